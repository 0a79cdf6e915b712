"""Reference points for a grid of size limits, worked out ahead so that the page needs no server."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from stripedbass_bayes.advice.zones import Choice
from stripedbass_bayes.equilibrium.named_points import Points
from stripedbass_bayes.equilibrium.scenario import (
    SWEPT_MAXIMA,
    SWEPT_MINIMA,
    SWEPT_RELEASE_MORTALITIES,
)
from stripedbass_bayes.language import number, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.reference_points import REFERENCES
from stripedbass_bayes.presentation.document import Footnotes, headed
from stripedbass_bayes.presentation.missing import note_of
from stripedbass_bayes.presentation.report.blocks import Explorer
from stripedbass_bayes.stock.record import Stock

_RELEASE_MORTALITIES = (*SWEPT_RELEASE_MORTALITIES, 0.2)
_AT_MSY = (
    "F",
    "exploitation_rate",
    "catch_biomass",
    "catch_number",
    "loss_number",
    "spawner_number",
)
Row = tuple[str, str]  # a reference point and a quantity


def explorer(stock: Stock, choices: tuple[Choice, Choice]) -> Explorer:
    own = (*stock.scenario.size_limits, stock.scenario.release_mortality)
    grids = (SWEPT_MINIMA, SWEPT_MAXIMA, _RELEASE_MORTALITIES)
    axes = [sorted({*grid, value}) for grid, value in zip(grids, own, strict=True)]
    names = _row_names(choices)
    states = {}
    for combination in product(*map(enumerate, axes)):
        positions, (low, high, released) = zip(*combination, strict=True)
        key = " ".join(map(str, positions))
        if low < high:
            scenario = replace(stock.scenario, slot=(low, high), release_mortality=released)
            states[key] = _state(stock.with_slot(scenario).points, list(names))
        else:
            note = tr("minimum_size_must_below", "The minimum size must be below the maximum.")
            states[key] = {"values": [tr("n_a", "n/a")] * len(names), "notes": [note]}
    controls = zip(
        (
            tr("minimum_size_cm", "Minimum fork length (cm)"),
            tr("maximum_size_cm", "Maximum fork length (cm)"),
            tr("release_mortality", "Release mortality"),
        ),
        (cells.plain, cells.plain, lambda share: number(share, ".1%")),
        axes,
        own,
        strict=True,
    )
    return Explorer(
        title=tr("slot_limit_explorer", "Slot-limit explorer for model {model}", model=stock.name),
        introduction=tr(
            "choose_fork_lengths_may",
            "Choose the fork lengths that may be kept and the share of released fish that die. "
            "Sizes of 30 and 150 cm stand for no limit. Values are medians (5th to 95th). "
            "Points in spawners move with the slot because it changes the spawners' sizes, and "
            "so the eggs that each lays.",
        ),
        controls=[
            (label, list(map(shown, axis)), axis.index(v)) for label, shown, axis, v in controls
        ],
        headings=[
            tr("quantity", "Quantity"),
            tr("your_choice", "Your choice"),
            tr("in_this_report", "In this report"),
        ],
        rows=list(
            zip(
                names.values(),
                _state(stock.points, list(names), marked=False)["values"],
                strict=True,
            )
        ),
        states=states,
    )


def _row_names(choices: tuple[Choice, Choice]) -> dict[Row, str]:
    """A point that is a given number, or a cluster of counts, does not move with the slot."""
    wanted = [
        (str(choice), quantity, tr(labels.KEY_POINTS[role]))
        for role, choice in zip(("limit", "upper"), choices, strict=True)
        for quantity in ("spawner_number", "eggs")
        if choice in REFERENCES
    ]
    wanted += [("msy", quantity, tr("msy", "MSY")) for quantity in _AT_MSY]
    return {
        (reference, quantity): headed(role, labels.quantity_label(quantity)[0])
        for reference, quantity, role in wanted
    }


def _state(points: Points, rows: Sequence[Row], *, marked: bool = True) -> dict[str, list[str]]:
    footnotes, values = Footnotes(), []
    for reference, quantity in rows:
        found, unit = points[reference].estimate(quantity), labels.quantity_label(quantity)[1]
        shown = cells.interval(found.median / unit, found.p5 / unit, found.p95 / unit)
        values.append(cells.on_two_lines(shown) + footnotes.mark(note_of(found)) * marked)
    return {"values": values, "notes": footnotes.lines()}
