"""The table of fishing pressure, for a life-cycle fit and for a life table."""

import math
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.assessment.advice.pressure import implied_pressure
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.captions import on_basis
from stripedbass_bayes.equilibrium.summaries import estimate_of
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document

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


def implied_pressure_document(basis: Basis) -> Document:
    """Only with M from tagging, since M = Z leaves no F."""
    setup = basis.fit.setup
    caveat = tr(
        "f_is_inferred",
        "This F is not a fishing rate, so do not quote it or its chance of overfishing. No catches "
        "are known, and it is the fitted Z less M from tagging. Tags measure total mortality too, "
        "so it is mostly the conflict between two estimates of Z.",
    )
    if not basis.mortality_years:
        caveat += " " + tr(
            "z_is_the_same_every_year",
            "This model has one Z for all years, so it cannot show a recent change in fishing.",
        )
    ages = tr(
        "pressure_over_ages",
        "Z and M are means over the last year's fish of age {age:d} and over. Their difference "
        "varies with age, so F is the one fully recruited rate, under these size limits, that "
        "leaves as many eggs per recruit. It is 0 where M alone leaves as few.",
        age=setup.observations.ages[setup.tagged_ages][0],
    )
    missing = estimate_of(basis.points, "msy", "F").note
    document = pressure_document(
        implied_pressure(basis).assign(caveat=caveat),
        tr("model_inline", "model {model}", model=basis.fit.model),
        [ages, *([missing] if missing else [])],
    )
    return on_basis(replace(document, warnings=[caveat]), basis)
