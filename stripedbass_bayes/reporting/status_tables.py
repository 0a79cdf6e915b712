"""The tables of stock status, the recovery objectives and the traffic light."""

import math
from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.advice import status
from stripedbass_bayes.advice.abundance import Series
from stripedbass_bayes.advice.traffic_light import ZONES
from stripedbass_bayes.advice.zones import Zones
from stripedbass_bayes.inputs.stock import year_ranges
from stripedbass_bayes.language import phrase, tr
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.document import Document, readable, without_repeats

_SCALES = {"log": phrase("log scale"), "natural": phrase("natural scale")}
_FEWEST_IN_A_ZONE = 3


def zone_notes(zones: Zones) -> list[str]:
    counted, unit = labels.ABUNDANCES[zones.quantity]
    notes = []
    for role, boundary in zones.boundaries.items():
        found = boundary.estimate
        note = tr(
            "{role}, {point}. {quantity}: {value}. {note}",
            role=tr(labels.KEY_POINTS[role]),
            point=labels.point_name(boundary.choice),
            quantity=tr(counted),
            value=cells.interval(found.median / unit, found.p5 / unit, found.p95 / unit),
            note=found.note,
        )
        notes.append(note.strip())
    return notes


def zone_warnings(zones: Zones) -> list[str]:
    crossed = tr(
        "{quantity}: the limit reference point is not below the upper stock reference, so there is "
        "no cautious zone. Choose another --limit or --upper.",
        quantity=labels.result_name(zones.quantity),
    )
    if zones.are_crossed:
        return [crossed]
    return [
        tr(
            "The point {point} does not exist here, so the zones that it bounds are left empty. "
            "Choose another with --{role}.",
            point=labels.point_name(boundary.choice),
            role=role,
        )
        for role, boundary in zones.boundaries.items()
        if math.isnan(boundary.estimate.median)
    ]


def status_document(title: str, series: Series, zones: Sequence[Zones], abundance: str) -> Document:
    tables = [status.status_table(series[each.quantity], each) for each in zones]
    display = pd.concat(map(_status_display, tables), ignore_index=True)
    exact = [year for year, each in series["spawners"].items() if not each.has_range]
    source = (
        tr("Abundance is the assessed count, with its own percentiles.")
        if abundance == "assessed"
        else tr("Abundance is the model's, which has no process error and smooths over the counts.")
    )
    reading = tr(
        "The zone compares medians. Probabilities are against the median points and, in brackets, "
        "with their uncertainty."
    )
    no_range = tr(
        "The totals of {years} have no percentiles, so their probabilities leave out the error of "
        "the count. Give columns such as p5 and p95 with --totals.",
        years=year_ranges(exact),
    )
    return Document(
        title=title,
        data=pd.concat(tables, ignore_index=True).assign(abundance=abundance),
        display=without_repeats(display, 1),
        label_columns=3,
        notes=[*(note for each in zones for note in zone_notes(each)), f"{source} {reading}"],
        warnings=[
            *zone_warnings(zones[0]),
            *(text for each in zones[1:] if each.are_crossed for text in zone_warnings(each)),
            *[no_range] * bool(exact),
        ],
    )


def _status_display(table: pd.DataFrame) -> pd.DataFrame:
    def chances(name: str) -> list[str]:
        pairs = table[[name, f"{name}_uncertain"]].map(cells.probability).to_numpy()
        return [f"{fixed} ({uncertain})" for fixed, uncertain in pairs]

    counted, unit = labels.ABUNDANCES[table["quantity"].iloc[0]]
    return pd.DataFrame(
        {
            tr("Quantity"): tr(counted),
            tr("Year"): table["year"].map(str),
            tr("Zone"): table["zone"].map(labels.zone_name),
            tr("Median (5th to 95th)"): cells.intervals(table, "median", unit),
            tr("P(below limit)"): chances("p_below_limit"),
            tr("P(above upper)"): chances("p_above_upper"),
        }
    )


def recovery_document(series: Series, objectives: tuple[float, float]) -> Document:
    data = status.recovery_table(series["spawners"], *objectives)
    display = {
        tr("Year"): data["year"].map(str),
        tr("Spawners, 5th percentile"): data["p5"].map(readable),
        tr("Years at limit"): data["years_at_limit"].map(str),
        tr("Limit met"): data["limit_met"].map(cells.yes_or_no),
        tr("Years at target"): data["years_at_target"].map(str),
        tr("Target met"): data["target_met"].map(cells.yes_or_no),
    }
    never = tr("no year")
    return Document(
        title=tr(
            "Recovery objectives: a limit of {limit:,.0f} spawners and a target of {target:,.0f}",
            limit=objectives[0],
            target=objectives[1],
        ),
        data=data,
        display=pd.DataFrame(display),
        label_columns=1,
        notes=[
            tr(
                "Limit met: {limit}. Target met: {target}.",
                limit=year_ranges(data["year"][data["limit_met"]]) or never,
                target=year_ranges(data["year"][data["target_met"]]) or never,
            ),
            tr(
                "The 5th percentile must reach the limit in 5 of the last 6 years and, with that, "
                "the target in 3 (Douglas et al. 2006). A year without one does not count."
            ),
        ],
    )


def traffic_light_document(data: pd.DataFrame, scale: str) -> Document:
    display = {
        tr("Year"): data["year"].map(str),
        tr("Zone"): data["zone"].map(labels.zone_name),
        tr("Excluded"): data["excluded"].map(lambda is_out: tr("yes") if is_out else ""),
        tr("Spawners"): data["spawners"].map(readable),
    }
    sizes = data["zone"][~data["excluded"]].value_counts()
    return Document(
        title=tr("Traffic light, {scale}", scale=tr(_SCALES[scale])),
        data=data.assign(scale=scale),
        display=pd.DataFrame(display),
        label_columns=3,
        notes=[
            tr(
                "Proxy limit reference point: {limit} spawners. Proxy upper stock reference: "
                "{upper}. Each lies midway between the centres of two of the three clusters.",
                limit=readable(data["limit"].iloc[0]),
                upper=readable(data["upper"].iloc[0]),
            ),
            tr("These zones describe the past only, and move as years are added."),
        ],
        warnings=[
            tr(
                "The {zone} zone rests on {years} alone.",
                zone=labels.zone_name(zone),
                years=year_ranges(data["year"][(data["zone"] == zone) & ~data["excluded"]]),
            )
            for zone in ZONES
            if sizes[zone] < _FEWEST_IN_A_ZONE
        ],
    )


def year_by_year_document(data: pd.DataFrame, scale: str) -> Document:
    rows = [
        {
            tr("Last year"): str(last),
            tr("Zone of each year"): "".join(str(ZONES.index(zone) + 1) for zone in table["zone"]),
            tr("Limit"): readable(table["limit"].iloc[0]),
            tr("Upper"): readable(table["upper"].iloc[0]),
        }
        for last, table in data.groupby("last_year")
    ]
    key = tr(
        "One digit for each of {years}: 1 is critical, 2 cautious and 3 healthy.",
        years=year_ranges(sorted(set(data["year"]))),
    )
    title = tr("Traffic light as each year was added, {scale}", scale=tr(_SCALES[scale]))
    return Document(title, data.assign(scale=scale), pd.DataFrame(rows), 2, [key])
