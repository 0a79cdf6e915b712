"""The tables of stock status and the recovery objectives, and what is said of any zones."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.zones import Choice, Zones, status_table, zones_in_each_quantity
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    NO_SIZE_LIMITS,
    PROPOSED_POINTS,
)
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.pressure import not_assessed_note
from stripedbass_bayes.presentation.captions import (
    choices_of,
    on_stock,
    proposed_points_note,
    with_counts,
)
from stripedbass_bayes.presentation.document import Document, headed, readable, without_repeats
from stripedbass_bayes.presentation.missing import note_of
from stripedbass_bayes.stock.abundance import Assessed, Series
from stripedbass_bayes.stock.record import IN_WEIGHT, Stock

_LEAST_MOVE = 0.01


def zone_notes(zones: Zones) -> list[str]:
    counted, unit = labels.ABUNDANCES[zones.quantity]
    no_eggs = tr("number_spawners_no_equivalent", "A number of spawners has no equivalent in eggs.")
    notes = []
    for role, boundary in zones.boundaries.items():
        found = boundary.estimate
        is_given_in_spawners = zones.quantity == "eggs" and not isinstance(boundary.choice, str)
        note = tr(
            "role_point_quantity_value",
            "{role}, {point}. {quantity}: {value}. {note}",
            role=tr(labels.KEY_POINTS[role]),
            point=labels.point_name(boundary.choice),
            quantity=tr(counted),
            value=cells.interval(found.median / unit, found.p5 / unit, found.p95 / unit),
            note=no_eggs if is_given_in_spawners else note_of(found),
        )
        notes.append(note.strip())
    return notes


def moved_by_the_slot(stock: Stock, zones: Zones) -> list[str]:
    """A slot changes the spawners' sizes at each equilibrium, and so their number there."""
    if stock.scenario.size_limits == NO_SIZE_LIMITS:
        return []
    without_slot = replace(stock.scenario, slot=NO_SIZE_LIMITS, release_mortality=0.0)
    unlimited = stock.with_slot(without_slot).points
    moves = []
    for role, boundary in zones.boundaries.items():
        if boundary.choice in EQUILIBRIA:
            before = unlimited[str(boundary.choice)].estimate(zones.quantity).median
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
        if_in_thousands(given, zones.lowest_count) if zones.quantity == "spawners" else []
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


def if_in_thousands(levels: Sequence[float], lowest_count: float) -> list[str]:
    warning = tr(
        "level_spawners_below_every",
        "A level of {level:,.10g} spawners is below every count. Give it in fish, not thousands.",
        level=min(levels, default=0),
    )
    return [warning] if levels and min(levels) < lowest_count else []


def status_document(title: str, stock: Stock, zones: Sequence[Zones], abundance: str) -> Document:
    abundance = abundance if stock.assessed else "model"
    series_of = stock.counted if abundance == "assessed" else stock.modelled
    series = {quantity: series_of(quantity) for quantity in stock.measure.quantities}
    tables = [status_table(series[each.quantity], each) for each in zones]
    display = pd.concat(map(_status_display, tables), ignore_index=True)
    exact = [year for year, each in series.get("spawners", {}).items() if not each.has_range]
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
    if stock.measure == IN_WEIGHT:
        source = (
            tr(
                "ssb_is_exact",
                "The SSB is taken as exact. Where a reference point is exact too, no chance can be "
                "given (n/a).",
            )
            if stock.assessed
            else tr("ssb_is_modelled", "The SSB is the model's.")
        )
    reading = tr(
        "zone_compares_medians_probabilities",
        "The zone compares the median abundance with the median points. Where that is close, the "
        "chances of the two likeliest zones are given. In the last two columns, the first chance "
        "takes the points as exact, and the one in brackets allows for their uncertainty.",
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
    warnings += inferred_percentiles(series, (5, 95))
    return Document(
        title=title,
        data=pd.concat(tables, ignore_index=True).assign(abundance=abundance),
        display=without_repeats(display, 1),
        label_columns=3,
        notes=[*(note for each in zones for note in zone_notes(each)), f"{source} {reading}"],
        warnings=warnings,
    )


def inferred_percentiles(series: Series, percents: Sequence[int]) -> list[str]:
    warnings = []
    for percent in percents:
        counts = series.get("spawners", {}).items()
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


def status_by_year(
    stock: Stock, choices: tuple[Choice, Choice], abundance: str = "assessed"
) -> Document:
    zones = zones_in_each_quantity(stock, choices)
    if stock.measure == IN_WEIGHT:
        title = tr("status_of_stock", "Status of {stock}", stock=stock.name)
    else:
        title = tr(
            "status_model_scenario",
            "Status by model {model}: {scenario}",
            model=stock.name,
            scenario=choices_of(stock),
        )
    by_year = status_document(title, stock, zones, abundance)
    notes = [*by_year.notes, *moved_by_the_slot(stock, zones[0])]
    if not stock.fleets:
        notes.append(not_assessed_note())
    return on_stock(
        with_counts(replace(by_year, notes=notes), stock.origin.counts), stock, zones[0]
    )


def latest_status(by_year: Document, stock: Stock, findings: Sequence[str] = ()) -> Document:
    """Against the chosen points, and beside them against any that were proposed for the stock.

    `findings` are what other tables say of that year.
    """
    first, tables = by_year.data.iloc[0], [by_year.data]
    of_proposed = proposed_points_note(stock)
    if of_proposed and (first["limit_point"], first["upper_point"]) != PROPOSED_POINTS:
        tables.append(status_by_year(stock, PROPOSED_POINTS, first["abundance"]).data)
    latest = [table.groupby("quantity", sort=False).tail(1) for table in tables]
    data = pd.concat(latest, ignore_index=True)
    rows = [data.iloc[[row]] for row in range(len(data))]
    display = pd.concat(map(_latest_display, rows), ignore_index=True)
    return replace(
        by_year,
        title=headed(tr("latest_year", "Latest year"), by_year.title),
        data=data,
        display=without_repeats(display, 1),
        label_columns=4,
        notes=[*findings, *of_proposed, *by_year.notes],
        is_annex=True,
        is_headline=True,
    )


def _latest_display(row: pd.DataFrame) -> pd.DataFrame:
    display, (_, unit) = _status_display(row), labels.ABUNDANCES[row["quantity"].item()]
    names = (labels.point_name(row[f"{role}_point"].item()) for role in ("limit", "upper"))
    display.insert(0, tr("points", "Points"), ", ".join(dict.fromkeys(names)))
    for place, role in enumerate(("limit", "upper"), start=5):
        display.insert(place, labels.result_name(role), readable(row[role].item() / unit))
    return display
