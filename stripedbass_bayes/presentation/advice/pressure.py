"""The table of fishing pressure, for any stock."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.pressure import against_each_years_mix, against_msy
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.captions import on_stock
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.missing import note_of
from stripedbass_bayes.stock.fishing import reported_f
from stripedbass_bayes.stock.record import Stock

_ROWS = {
    "Z": Phrase("z_as_fitted", "Z, as fitted"),
    "M": Phrase("m_from_tagging", "M from tagging"),
    "F": Phrase("f", "F"),
    "F_reference": Phrase("removal_reference_f_msy", "Removal reference (F_MSY)"),
    "F_over_reference": Phrase("f_over_f_msy", "F / F_MSY"),
}


def has_one_f(data: pd.DataFrame) -> bool:
    """For several years."""
    return len(data) > 1 and data["F"].nunique(dropna=False) == 1


def _latest_years(data: pd.DataFrame) -> str:
    years = data["year"].astype(int).tolist()
    return year_ranges(years if has_one_f(data) else years[-1:])


def latest_pressure(data: pd.DataFrame) -> str:
    """In a sentence."""
    latest = data.iloc[-1:]
    if "measured" in data and not latest["measured"].item():
        return tr(
            "latest_year_not_measured",
            "Catches do not measure the F of {years}, so it cannot be judged against the removal "
            "reference.",
            years=_latest_years(data),
        )
    if "measured" in data and latest["F"].item() == 0:
        return tr("no_fleet_fished", "No fleet fished in {years}.", years=_latest_years(data))
    if math.isnan(latest["F_reference"].item()):
        return tr("no_removal_reference", "There is no removal reference to set F against.")
    if math.isnan(latest["F"].item()):
        return tr("no_f_in_this_slot", "No F within this slot would match the fitted mortality.")
    values = {"years": _latest_years(data), "ratio": cells.intervals(latest, "F_over_reference")[0]}
    if "Z" in data:
        sentence = tr(
            "inferred_f_times_the_reference",
            "If all of Z less M in {years} were fishing, F would be {ratio} times the removal "
            "reference.",
            **values,
        )
    else:
        sentence = tr(
            "f_times_the_reference",
            "In {years}, F was {ratio} times the removal reference.",
            **values,
        )
    chance = latest["p_above_reference"].item()
    odds = tr("chance_f_above", "The chance that it was above is {p}.", p=cells.probability(chance))
    return sentence if math.isnan(chance) else f"{sentence} {odds}"


def pressure_document(data: pd.DataFrame, subject: str, notes: list[str]) -> Document:
    latest, shown = data.iloc[-1:], [name for name in _ROWS if name in data]
    display = {
        tr("quantity", "Quantity"): [tr(_ROWS[name]) for name in shown],
        tr("median_5th_to_95th", "Median (5th to 95th)"): [
            cells.intervals(latest, name)[0] for name in shown
        ],
    }
    title = tr(
        "fishing_pressure_in_year",
        "Fishing pressure in {years}: {subject}",
        years=_latest_years(data),
        subject=subject,
    )
    others = [tr("data_hold_every_year", "The exported data have a row for each year.")]
    notes = [latest_pressure(data), *notes, *(others if len(data) > 1 else [])]
    return Document(title, data, pd.DataFrame(display), 1, notes, is_annex=True)


def not_assessed_note() -> str:
    return tr(
        "fishing_not_assessed",
        "Fishing cannot be judged against the removal reference, because the catches are unknown.",
    )


def fleets_pressure_document(stock: Stock) -> Document:
    assert stock.fishing is not None
    one_mix = tr(
        "f_msy_for_one_mix",
        "F_MSY is that of the recent mix of fleets. In a year with another mix, the ratio is "
        "only a guide.",
    )
    notes = [note_of(stock.points["msy"].estimate("F")), one_mix if len(stock.fleets) > 1 else ""]
    return on_stock(
        pressure_document(
            against_msy(stock, reported_f(stock.fleets, stock.fishing)),
            stock.name,
            list(filter(None, notes)),
        ),
        stock,
    )


def yearly_mix_document(stock: Stock, by_fleet: Mapping[str, Array]) -> Document:
    """`by_fleet` are further columns of its data, each by draw and year."""
    data = against_each_years_mix(stock, **by_fleet)
    is_closed, unmeasured = data["F"] == 0, year_ranges(data["year"][~data["measured"]])
    display = {
        tr("year", "Year"): data["year"].map(str) + np.where(data["measured"], "", " *"),
        **{
            tr(_ROWS[name]): np.where(is_closed, if_closed, cells.intervals(data, name))
            for name, if_closed in (("F", "0"), ("F_reference", ""), ("F_over_reference", "0"))
        },
        tr("above_f_msy", "Above F_MSY"): np.where(
            is_closed | ~data["measured"], "", data["p_above_reference"].map(cells.probability)
        ),
    }
    own_mix = tr(
        "f_msy_of_each_mix",
        "Medians (5th to 95th percentile). F is the sum over the fleets, and F_MSY is for that "
        "year's mix of fleets and size limits, so compare only the ratio between years. CSV and "
        "Excel files give each fleet's F, and its fish kept and released.",
    )
    unexplained = tr(
        "years_f_not_measured",
        "In {years} (*), catches do not measure the F of every open fleet. Such an F takes up any "
        "unexplained mortality, so no chance of overfishing is given.",
        years=unmeasured,
    )
    title = tr(
        "fishing_pressure_by_year",
        "Fishing pressure by year, model {model}: {mortality}",
        model=stock.name,
        mortality=labels.mortality_name(stock.scenario),
    )
    notes = [latest_pressure(data), own_mix, note_of(stock.points["msy"].estimate("F"))]
    if without := year_ranges(data["year"][data["F_reference"].isna() & ~is_closed]):
        notes.append(
            tr(
                "years_without_f_msy",
                "There is no F_MSY for {years}, and the Kobe plot skips them. Their fleets kept no "
                "fish, or their catch would never peak.",
                years=without,
            )
        )
    document = Document(
        title,
        data,
        pd.DataFrame(display),
        1,
        list(filter(None, notes)),
        [unexplained] if unmeasured else [],
        is_annex=True,
    )
    return on_stock(document, stock)
