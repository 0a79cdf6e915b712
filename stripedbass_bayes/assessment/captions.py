"""What every table from a fit says about where it comes from and how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.prior_dominance import (
    prior_influences,
    strongest_dominant,
)
from stripedbass_bayes.assessment.reference_points import key_values
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import Document

_ALL_AGES = Phrase(
    "points_median_mortality",
    "Mortality varies by year in model {model}. The points take its long-term median, estimated "
    "over {years}, and not that of the latest years.",
)
_YOUNG_AGES = Phrase(
    "points_median_mortality_young",
    "Mortality varies by year in model {model}. Below age {age} the points take its long-term "
    "median, estimated over {years}; from that age, M from tagging.",
)
_DRIFT_AS_FISHING = Phrase(
    "drift_fishing_meaning",
    "That drift is taken as fishing, so M does not drift. The fit cannot tell; for the other "
    "reading, give --drift natural.",
)
_DRIFT_AS_NATURAL = Phrase(
    "drift_natural_meaning",
    "That drift is taken as natural, so M drifts too. M from tagging is that of {years}, and the "
    "points take its long-term median. The fit cannot tell; for the other reading, give --drift "
    "fishing.",
)
_NO_DRIFT = Phrase(
    "no_drift_in_model",
    "Mortality does not drift in model {model}, so --drift has no effect on it.",
)


def choices_of(*bases: Basis) -> str:
    """In words, the scenario and conventions that these share."""
    has_drift = any(each.drift for each in bases)
    return labels.describe_choices(bases[0].scenario, bases[0].conventions, has_drift=has_drift)


def prior_caution(fit: StockFit, results: Mapping[str, Array]) -> str:
    return caution_about(fit.with_priors(), results)


def caution_about(priors: Sequence[Estimated], results: Mapping[str, Array]) -> str:
    """One line if a prior sets one of these key points; otherwise none."""
    influence = strongest_dominant(prior_influences(priors, results))
    if influence is None:
        return ""
    return tr(
        "prior_sets_about_if",
        "The prior on {prior} sets {result} (about {change:+.0%} if twice as wide).",
        prior=influence.prior,
        result=tr(labels.IN_A_SENTENCE[influence.result]),
        change=influence.change,
    )


def from_fits(document: Document, *fits: StockFit) -> Document:
    return replace(
        document,
        notes=[*document.notes, labels.data_used(*fits)],
        warnings=list(dict.fromkeys([*labels.warnings_of(*fits), *document.warnings])),
        provenance={key: text for fit in fits for key, text in labels.provenance(fit).items()},
    )


def with_counts(document: Document, stock: StockData) -> Document:
    """For a table of counts that may not be the fit's own."""
    sources = {key: stock.sources[key] for key in ("totals", "at_age")}
    counts = replace(stock, sources=sources).describe_sources()
    return replace(
        document,
        data=document.data.assign(counts=counts),
        notes=[
            *document.notes,
            tr("counts_sources", "Counts: {sources}.", sources=counts),
            *stock.notes,
        ],
        warnings=[*document.warnings, *stock.cautions],
    )


def selectivity_notes(basis: Basis) -> list[str]:
    note = tr(
        "no_age_fully_recruited",
        "No age lies wholly in the slot: the highest F at any age is {peak:.2f} times the fully "
        "recruited F.",
        peak=np.median(basis.peak_selectivity),
    )
    return [note] if basis.spares_every_age else []


def unpublished_notes(*fits: StockFit) -> list[str]:
    return [
        tr(
            "model_is_not_the_reports",
            "Model {model} is a state-space model of this software. It is not one of Chaput and "
            "Douglas (2022), and has not been peer reviewed.",
            model=fit.model,
        )
        for fit in fits
        if fit.setup.is_state_space
    ]


def process_error_notes(basis: Basis) -> list[str]:
    """Whose model it is, and what an equilibrium makes of rates that vary from year to year."""
    notes, model = unpublished_notes(basis.fit), basis.fit.model
    if basis.fit.draws.process_error.recruitment_sd is not None:
        notes.append(
            tr(
                "points_at_mean_recruitment",
                "The points of model {model} are equilibria at mean recruitment. Most year classes "
                "are below the mean, so a stock held at a point's F is more often below it than "
                "above.",
                model=model,
            )
        )
    return [*notes, *_drift_notes(basis)]


def _drift_notes(basis: Basis) -> list[str]:
    model, settings = basis.fit.model, basis.fit.setup.point_settings
    if not basis.drift:
        return [tr(_NO_DRIFT, model=model)] if basis.scenario.drift else []
    if basis.scenario.mortality == "model":
        return [tr(_ALL_AGES, model=model, years=basis.mortality_years)]
    age, (first, last) = settings.tagging_from_age, settings.tagging_years
    varies = tr(_YOUNG_AGES, model=model, years=basis.mortality_years, age=age)
    if basis.drift == "fishing":
        return [f"{varies} {tr(_DRIFT_AS_FISHING)}"]
    tagged = year_ranges(
        year for year in basis.fit.setup.observations.years if first <= year <= last
    )
    return [f"{varies} {tr(_DRIFT_AS_NATURAL, years=tagged)}"]


def on_basis(
    document: Document, basis: Basis, results: Mapping[str, Array] | None = None
) -> Document:
    """For a table that rests on reference points: the key ones, unless `results` gives others."""
    growth, fit = basis.growth, basis.fit
    sizes = tr(
        "lengths_weights_age", "Lengths and weights at age: {growth}.", growth=growth.description
    )
    columns = {name: value for name, value in basis.columns.items() if name not in document.data}
    notes = list(document.notes)
    if growth.biology is not fit.setup.data.biology:
        notes.append(sizes)
    notes += [*selectivity_notes(basis), *process_error_notes(basis)]
    completed = replace(
        document,
        data=document.data.assign(**columns),
        notes=notes,
        warnings=[*basis.warnings, *document.warnings],
        prior_caution=prior_caution(fit, key_values(basis.points) if results is None else results),
    )
    return from_fits(completed, fit)
