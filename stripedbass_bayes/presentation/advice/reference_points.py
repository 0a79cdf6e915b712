"""The table of a stock's reference points, and the draws behind it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.advice.pressure import msy_by_fleet
from stripedbass_bayes.equilibrium.named_points import PointDraws, Points
from stripedbass_bayes.equilibrium.scenario import FIXED_POINTS, PROPOSED_POINTS
from stripedbass_bayes.equilibrium.summaries import Outcome
from stripedbass_bayes.inference.fit_file import DRAWS
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.captions import choices_of, on_stock, spares_every_age
from stripedbass_bayes.presentation.document import (
    Document,
    Footnotes,
    has_range,
    readable,
    without_repeats,
)
from stripedbass_bayes.presentation.missing import row_of
from stripedbass_bayes.stock.record import IN_FISH, IN_WEIGHT, Stock

REFERENCES = (
    "unfished",
    "msy",
    "crash",
    "spr50",
    "spr30",
    "bmsy80",
    "bmsy40",
    "half_capacity",
    "half_equilibrium",
    "brecover",
    "unfished20",
    *PROPOSED_POINTS,
)
_REFERENCES_BY_WEIGHT = ("unfished", "msy", "b_lim", "b_trigger", "crash", "f01", "spr50", "spr30")
_UNITS = {
    "F": "per year",
    "highest_F": "per year",
    "exploitation_rate": "proportion",
    "total_biomass": "t",
    "total_number": "fish",
    "spawner_biomass": "t",
    "spawner_number": "fish",
    "eggs": "eggs",
    "eggs_per_spawner": "eggs per fish",
    "eggs_per_kg": "eggs per kg",
    "mean_age": "years",
    "mean_weight": "kg",
    "recruit_number": "fish",
    "recruit_spawners": "fish",
    "catch_biomass": "t",
    "catch_number": "fish",
    "loss_number": "fish",
    "lifetime_reproductive_rate": "recruits per recruit",
}
_UNITS_BY_WEIGHT = {"F": "per year", "ssb": "t", "yield": "t", "biomass": "t", "recruits": "fish"}
HEADLINE = (
    ("half_capacity", "spawner_number"),
    ("half_capacity", "eggs"),
    ("bmsy80", "spawner_number"),
    ("bmsy80", "eggs"),
    ("msy", "F"),
    ("msy", "catch_biomass"),
    ("brecover", "spawner_number"),
)


def references_of(stock: Stock) -> list[str]:
    if stock.measure == IN_WEIGHT:
        return list(_REFERENCES_BY_WEIGHT)
    return [name for name in REFERENCES if name not in FIXED_POINTS or name in stock.fixed_points]


def _units(stock: Stock, *, with_highest_f: bool = False) -> dict[str, str]:
    """By the quantities that are shown."""
    if stock.measure == IN_FISH:
        return {
            name: unit for name, unit in _UNITS.items() if name != "highest_F" or with_highest_f
        }
    units = _UNITS_BY_WEIGHT.items()
    return {name: unit if stock.origin.has_units or name == "F" else "" for name, unit in units}


def at_first_age(quantity: str, stock: Stock) -> str:
    """A quantity's name in a table, such as `age3_number` for `recruit_number`."""
    return quantity.replace("recruit_", f"age{stock.rates.ages[0]:.0f}_")


def points_table(stock: Stock, points: Points | None = None) -> pd.DataFrame:
    """A row for each quantity at each reference point: the stock's own, or those of its pool."""
    units = _units(stock, with_highest_f=points is None and spares_every_age(stock))
    by_fleet = msy_by_fleet(stock) if points is None else {}
    references = references_of(stock) if points is None else list(points)
    points = stock.points if points is None else points

    def rows(reference: str, point: PointDraws, ending: str = "") -> list[dict[str, object]]:
        return [
            {"reference": reference, "quantity": at_first_age(name, stock) + ending, "unit": unit}
            | row_of(point.estimate(name))
            for name, unit in units.items()
            if name in point
        ]

    table = []
    for reference in references:
        table += rows(reference, points[reference])
        for fleet, point in by_fleet.items() if reference == "msy" else ():
            table += rows(reference, point, f"[{fleet}]")
    return pd.DataFrame(table)


def points_dataset(stock: Stock, posterior: xr.Dataset) -> xr.Dataset:
    """By chain, draw and reference. A quantity is NaN at a point that it does not apply to."""
    points = {name: stock.points[name] for name in references_of(stock)}
    shape, missing = [posterior.sizes[name] for name in DRAWS], np.full(stock.draws, np.nan)
    coords = {name: posterior[name].to_numpy() for name in DRAWS} | {"reference": list(points)}

    def variable(by_reference: list[np.ndarray], **attrs: object) -> xr.Variable:
        return xr.Variable(
            (*DRAWS, "reference"), np.transpose(by_reference).reshape(*shape, -1), attrs
        )

    variables = {
        at_first_age(quantity, stock): variable(
            [
                point[quantity] if quantity in point else missing  # noqa: SIM401
                for point in points.values()
            ],
            units=unit,
            references=" ".join(name for name, point in points.items() if quantity in point),
        )
        for quantity, unit in _units(stock).items()
    }
    if by_fleet := msy_by_fleet(stock):
        coords["fleet"] = list(by_fleet)
        for quantity in next(iter(by_fleet.values())).quantities:
            values = np.transpose([point[quantity] for point in by_fleet.values()])
            variables[f"msy_{quantity}_by_fleet"] = xr.Variable(
                (*DRAWS, "fleet"), values.reshape(*shape, -1), {"units": _UNITS[quantity]}
            )
    variables["outcome"] = variable(
        [point.outcome for point in points.values()],
        flag_values=[outcome.value for outcome in Outcome],
        flag_meanings=" ".join(outcome.name.lower() for outcome in Outcome),
    )
    return xr.Dataset(variables, coords, dict(stock.origin.columns))


def refpoints_document(stock: Stock, only: Sequence[tuple[str, str]] = ()) -> Document:
    """Every reference point and quantity, or `only` these."""
    data = points_table(stock)
    if only:
        data = data.set_index(["reference", "quantity"]).loc[list(only)].reset_index()
    if stock.measure == IN_WEIGHT:
        title = tr("reference_points_of_file", "Reference points of {file}", file=stock.name)
    else:
        title = tr(
            "reference_points_model",
            "Reference points of model {model}: {scenario}",
            model=stock.name,
            scenario=choices_of(stock),
        )
    return on_stock(points_document(title, data, stock), stock)


def points_document(title: str, data: pd.DataFrame, stock: Stock) -> Document:
    footnotes, rows = Footnotes(), []
    for row in data.to_dict("records"):
        if stock.measure == IN_WEIGHT:
            label, unit = tr(labels.IN_OWN_UNITS[row["quantity"]]), 1.0
        else:
            label, unit = labels.quantity_label(row["quantity"])
        median, p5, p95 = (readable(row[name] / unit) for name in ("median", "p5", "p95"))
        is_range = has_range(row["p5"], row["p95"])
        rows.append(
            {
                tr("reference", "Reference"): labels.point_name(row["reference"]),
                tr("quantity", "Quantity"): label + footnotes.mark(row["note"]),
                tr("median", "Median"): median,
                tr("5th", "5th"): p5 if is_range else "",
                tr("95th", "95th"): p95 if is_range else "",
            }
        )
    notes = [*footnotes.lines(), *stock.origin.of_points]
    if stock.measure == IN_WEIGHT:
        notes.append(labels.nafo_ratios_note(stock.scenario.nafo_ratios))
    return Document(title, data, without_repeats(pd.DataFrame(rows), 1), 2, notes)
