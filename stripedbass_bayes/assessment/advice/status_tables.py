"""The tables of stock status, the recovery objectives and the traffic light."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.assessment.advice import status
from stripedbass_bayes.assessment.advice.abundance import (
    Assessed,
    Series,
    assessed_series,
    modelled_series,
)
from stripedbass_bayes.assessment.advice.pressure_tables import not_assessed_note
from stripedbass_bayes.assessment.advice.traffic_light import ZONES
from stripedbass_bayes.assessment.advice.zones import Choice, Zones, zones_by_quantity
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.captions import choices_of, on_basis, with_counts
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    NO_SIZE_LIMITS,
    RECOVERY_OBJECTIVES,
)
from stripedbass_bayes.equilibrium.summaries import estimate_of
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, readable, without_repeats

_FEWEST_IN_A_ZONE = 3
_LEAST_MOVE = 0.01
_ANSWERS = {
    "yes": Phrase("yes", "yes"),
    "no": Phrase("no", "no"),
    "unknown": Phrase("unknown", "unknown"),
}


def zone_notes(zones: Zones) -> list[str]:
    counted, unit = labels.ABUNDANCES[zones.quantity]
    notes = []
    for role, boundary in zones.boundaries.items():
        found = boundary.estimate
        note = tr(
            "role_point_quantity_value",
            "{role}, {point}. {quantity}: {value}. {note}",
            role=tr(labels.KEY_POINTS[role]),
            point=labels.point_name(boundary.choice),
            quantity=tr(counted),
            value=cells.interval(found.median / unit, found.p5 / unit, found.p95 / unit),
            note=found.note,
        )
        notes.append(note.strip())
    return notes


def moved_by_the_slot(basis: Basis, zones: Zones) -> list[str]:
    """A slot changes the spawners' sizes at each equilibrium, and so their number there."""
    if basis.scenario.slot == NO_SIZE_LIMITS:
        return []
    without_slot = replace(basis.scenario, slot=NO_SIZE_LIMITS, release_mortality=0.0)
    unlimited = replace(basis, scenario=without_slot).points
    quantity = "eggs" if zones.quantity == "eggs" else "spawner_number"
    moves = []
    for role, boundary in zones.boundaries.items():
        if boundary.choice in EQUILIBRIA:
            before = estimate_of(unlimited, str(boundary.choice), quantity).median
            if abs(boundary.estimate.median - before) > _LEAST_MOVE * before:
                moves.append(
                    tr(
                        "point_from_to",
                        "{point} from {before} to {after}",
                        point=tr(labels.IN_A_SENTENCE[role]),
                        before=readable(before),
                        after=readable(boundary.estimate.median),
                    )
                )
    moved = tr(
        "slot_moved_zones",
        "The slot has moved the zones: {moves}. To compare slots on the same zones, give --limit "
        "and --upper as numbers.",
        moves=tr("list_and", " and ").join(moves),
    )
    return [moved] if moves else []


def zone_warnings(zones: Zones) -> list[str]:
    crossed = tr(
        "limit_reference_point_not",
        "{quantity}: the limit reference point is not below the upper stock reference, so there is "
        "no cautious zone. Choose another --limit or --upper.",
        quantity=labels.result_name(zones.quantity),
    )
    given = [b.choice for b in zones.boundaries.values() if not isinstance(b.choice, str)]
    in_thousands = (
        _if_in_thousands(given, zones.lowest_count) if zones.quantity == "spawners" else []
    )
    if zones.are_crossed:
        return [crossed, *in_thousands]
    return in_thousands + [
        tr(
            "point_does_not_exist",
            "The point {point} does not exist here, so the zones that it bounds are left empty. "
            "Choose another with --{role}.",
            point=labels.point_name(boundary.choice),
            role=role,
        )
        for role, boundary in zones.boundaries.items()
        if math.isnan(boundary.estimate.median)
    ]


def _if_in_thousands(levels: Sequence[float], lowest_count: float) -> list[str]:
    warning = tr(
        "level_spawners_below_every",
        "A level of {level:,.10g} spawners is below every count. Give it in fish, not thousands.",
        level=min(levels, default=0),
    )
    return [warning] if levels and min(levels) < lowest_count else []


def status_document(title: str, series: Series, zones: Sequence[Zones], abundance: str) -> Document:
    tables = [status.status_table(series[each.quantity], each) for each in zones]
    display = pd.concat(map(_status_display, tables), ignore_index=True)
    exact = [year for year, each in series["spawners"].items() if not each.has_range]
    source = (
        tr(
            "abundance_assessed_count_own",
            "Abundance is the assessed count, with its own percentiles.",
        )
        if abundance == "assessed"
        else tr(
            "abundance_model_which_no",
            "Abundance is the model's, which smooths over the counts.",
        )
    )
    reading = tr(
        "zone_compares_medians_probabilities",
        "The zone compares medians; where it is close, the chances beside it allow for the "
        "uncertainty of the points. The last two columns are against the median points and, in "
        "brackets, with that uncertainty.",
    )
    no_range = tr(
        "totals_no_percentiles_probabilities",
        "The totals of {years} have no percentiles, so their probabilities leave out the error of "
        "the count. Give columns such as p5 and p95 with --totals.",
        years=year_ranges(exact),
    )
    warnings = zone_warnings(zones[0])
    warnings += [text for each in zones[1:] if each.are_crossed for text in zone_warnings(each)]
    if exact:
        warnings.append(no_range)
    warnings += _inferred_percentiles(series, (5, 95))
    return Document(
        title=title,
        data=pd.concat(tables, ignore_index=True).assign(abundance=abundance),
        display=without_repeats(display, 1),
        label_columns=3,
        notes=[*(note for each in zones for note in zone_notes(each)), f"{source} {reading}"],
        warnings=warnings,
    )


def _inferred_percentiles(series: Series, percents: Sequence[int]) -> list[str]:
    warnings = []
    for percent in percents:
        counts = series["spawners"].items()
        years = [
            year for year, each in counts if isinstance(each, Assessed) and each.infers(percent)
        ]
        if years:
            warnings.append(
                tr(
                    "percentile_inferred",
                    "The totals of {years} have no p{percent:d}. It is inferred from their other "
                    "percentiles, as if the error were lognormal, and the chances rest on that.",
                    years=year_ranges(years),
                    percent=percent,
                )
            )
    return warnings


def zones_with_chances(table: pd.DataFrame) -> list[str]:
    rows = table[["zone", "p_below_limit_uncertain", "p_above_upper_uncertain"]]
    return [labels.zone_with_chances(*row) for row in rows.itertuples(index=False)]


def _status_display(table: pd.DataFrame) -> pd.DataFrame:
    def chances(name: str) -> list[str]:
        pairs = table[[name, f"{name}_uncertain"]].map(cells.probability).to_numpy()
        return [f"{fixed} ({uncertain})" for fixed, uncertain in pairs]

    counted, unit = labels.ABUNDANCES[table["quantity"].iloc[0]]
    return pd.DataFrame(
        {
            tr("quantity", "Quantity"): tr(counted),
            tr("year", "Year"): table["year"].map(str),
            tr("zone", "Zone"): zones_with_chances(table),
            tr("median_5th_to_95th", "Median (5th to 95th)"): cells.intervals(
                table, "median", unit
            ),
            tr("p_below_limit", "P(below limit)"): chances("p_below_limit"),
            tr("p_above_upper", "P(above upper)"): chances("p_above_upper"),
        }
    )


def recovery_document(series: Series, objectives: tuple[float, float]) -> Document:
    data = status.recovery_table(series["spawners"], *objectives)
    display = {
        tr("year", "Year"): data["year"].map(str),
        tr("spawners_5th_percentile", "Spawners, 5th percentile"): data["p5"].map(readable),
        tr("years_at_limit", "Years at limit"): data["years_at_limit"].map(str),
        tr("limit_met", "Limit met"): data["limit_met"].map(lambda answer: tr(_ANSWERS[answer])),
        tr("years_at_target", "Years at target"): data["years_at_target"].map(str),
        tr("target_met", "Target met"): data["target_met"].map(lambda answer: tr(_ANSWERS[answer])),
    }
    never = tr("no_year", "no year")
    return Document(
        title=tr(
            "recovery_objectives_limit_spawners",
            "Recovery objectives: a limit of {limit:,.0f} spawners and a target of {target:,.0f}",
            limit=objectives[0],
            target=objectives[1],
        ),
        data=data,
        display=pd.DataFrame(display),
        label_columns=1,
        notes=[
            tr(
                "limit_met_target",
                "Limit met: {limit}. Target met: {target}.",
                limit=year_ranges(data["year"][data["limit_met"] == "yes"]) or never,
                target=year_ranges(data["year"][data["target_met"] == "yes"]) or never,
            ),
            tr(
                "5th_percentile_must_reach",
                "The 5th percentile must reach the limit in 5 of the last 6 years and, with that, "
                "the target in 3 (Douglas et al. 2006). It is unknown where years without a "
                "5th percentile could decide it.",
            ),
        ],
        warnings=[
            *_if_in_thousands(objectives, min(each.median for each in series["spawners"].values())),
            *_inferred_percentiles(series, (5,)),
        ],
    )


def traffic_light_document(data: pd.DataFrame, scale: str) -> Document:
    display = {
        tr("year", "Year"): data["year"].map(str),
        tr("zone", "Zone"): data["zone"].map(labels.zone_name),
        tr("excluded", "Excluded"): data["excluded"].map(
            lambda is_out: tr("yes", "yes") if is_out else ""
        ),
        tr("spawners", "Spawners"): data["spawners"].map(readable),
    }
    sizes = data["zone"][~data["excluded"]].value_counts()
    return Document(
        title=tr("traffic_light_scale", "Traffic light, {scale}", scale=tr(labels.SCALES[scale])),
        data=data.assign(scale=scale),
        display=pd.DataFrame(display),
        label_columns=3,
        notes=[
            tr(
                "proxy_limit_reference_point",
                "Proxy limit reference point: {limit} spawners. Proxy upper stock reference: "
                "{upper}. Each lies midway between the centres of two of the three clusters.",
                limit=readable(data["limit"].iloc[0]),
                upper=readable(data["upper"].iloc[0]),
            ),
            tr(
                "zones_describe_past_only",
                "These zones describe the past only, and move as years are added.",
            ),
        ],
        warnings=[
            tr(
                "zone_rests_alone",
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
            tr("last_year", "Last year"): str(last),
            tr("zone_of_each_year", "Zone of each year"): "".join(
                str(ZONES.index(zone) + 1) for zone in table["zone"]
            ),
            tr("limit", "Limit"): readable(table["limit"].iloc[0]),
            tr("upper", "Upper"): readable(table["upper"].iloc[0]),
        }
        for last, table in data.groupby("last_year")
    ]
    key = tr(
        "one_digit_1_critical",
        "One digit for each of {years}: 1 is critical, 2 cautious and 3 healthy.",
        years=year_ranges(sorted(set(data["year"]))),
    )
    title = tr(
        "traffic_light_year_added",
        "Traffic light as each year was added, {scale}",
        scale=tr(labels.SCALES[scale]),
    )
    return Document(title, data.assign(scale=scale), pd.DataFrame(rows), 2, [key])


def status_documents(
    basis: Basis,
    stock: StockData,
    choices: tuple[Choice, Choice],
    abundance: str,
    objectives: tuple[float, float],
) -> dict[str, Document]:
    assessed = assessed_series(stock, basis.fit.setup.eggs_per_spawner)
    zones = zones_by_quantity(basis.points, choices, assessed)
    title = tr(
        "status_model_scenario",
        "Status by model {model}: {scenario}",
        model=basis.fit.model,
        scenario=choices_of(basis),
    )
    series = assessed if abundance == "assessed" else modelled_series(basis.fit.draws)
    by_year = status_document(title, series, zones, abundance)
    notes = [*by_year.notes, *moved_by_the_slot(basis, zones[0]), not_assessed_note()]
    by_year = replace(by_year, notes=notes)
    recovery = recovery_document(assessed, objectives)
    if objectives == RECOVERY_OBJECTIVES and not basis.is_gulf_bass:
        borrowed = tr(
            "bass_recovery_objectives",
            "These recovery objectives are those of southern Gulf striped bass, which these "
            "counts do not look like. Give your own with --recovery.",
        )
        recovery = replace(recovery, warnings=[borrowed, *recovery.warnings])
    return {
        "status": on_basis(with_counts(by_year, stock), basis, zones[0].drawn),
        "recovery": with_counts(recovery, stock),
    }
