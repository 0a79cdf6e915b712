"""Whether the counts and the acoustic tags agree on survival.

The tags are held out: a fit that has not seen them predicts the survival of the tagged ages in
their years, and that is set beside what they say alone.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betainc, betaincinv

from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.likelihood import survival_of_tagged_ages
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit, Posterior
from stripedbass_bayes.families.life_cycle.setup import LifeCycle
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inputs.observations import YearlyTags, tags_in
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.sheets import TableLike, name_of, source_of
from stripedbass_bayes.inputs.tags import read_tags, tags_by_year, tags_left_out
from stripedbass_bayes.language import Phrase, retold, tr
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.review.refit_captions import failure_mark, from_refits
from stripedbass_bayes.review.refits import Recipe, Study, convergence_of

CONFLICT_BELOW = 0.05
_SHARES = {"Z": 0.5, "Z_p5": 0.95, "Z_p95": 0.05}  # of survival, which falls as Z rises
_SOURCES = {
    "tags": Phrase("tags_alone", "The tags alone"),
    "counts": Phrase("model_without_tags", "The model, without the tags"),
    "both": Phrase("model_with_tags", "The model, with the tags"),
}


@dataclass(frozen=True)
class KnownTags:
    yearly: YearlyTags
    source: str
    remarks: Remarks


def known_tags(setup: Structure, path: TableLike | None = None) -> KnownTags | None:
    """Those that the model fits, or else the user's, or else the bundled ones if they apply."""
    observations = setup.observations
    if observations.tags is not None:
        if path is not None:
            raise InputError("tags: this model fits its own. To check others, refit with them.")
        return KnownTags(observations.tags, setup.data.sources["tags"], Remarks())
    if path is None and not setup.data.is_gulf_bass:
        return None
    rows, remarks = read_tags(path)
    by_year = tags_by_year(rows)
    yearly = tags_in(observations.years, by_year)
    if path is None:
        return None if yearly is None else KnownTags(yearly, "bundled", Remarks())
    if yearly is None:
        years = year_ranges(observations.years)
        raise InputError(
            f"{source_of(path)}: no tag is from the modelled years, {years}. Give others."
        )
    return KnownTags(yearly, name_of(path), remarks + tags_left_out(by_year, observations.years))


def _pooled_survival(fit: Posterior, tags: YearlyTags) -> dict[str, Any]:
    """Over the tags' years, each weighted by its tags."""
    by_year = survival_of_tagged_ages(fit.setup, fit.draws)[:, tags.rows]
    survival = by_year @ tags.available / tags.available.sum()
    tags_are_lower = float(betainc(*_beta_of(tags), survival).mean())
    return {name: -np.log(np.quantile(survival, share)) for name, share in _SHARES.items()} | {
        "p_conflict": 2 * min(tags_are_lower, 1 - tags_are_lower)
    }


def _beta_of(tags: YearlyTags) -> tuple[int, int]:
    """The posterior of their survival, from a uniform prior."""
    return 1 + int(tags.detected.sum()), 1 + int((tags.available - tags.detected).sum())


def _without_tags(seed: int, recipe: Recipe, setup: LifeCycle, tags: YearlyTags) -> dict[str, Any]:
    refit = recipe.refit(setup.with_counts(replace(setup.data, tags=None)), seed)
    return _pooled_survival(refit, tags) | {"problems": refit.problems}


def survival_document(
    study: Study[LifeCycleFit], known: KnownTags, *, may_refit: bool = True
) -> Document:
    fit, tags, batch = study.fit, known.yearly, Batch({}, {})
    alone = {name: -np.log(betaincinv(*_beta_of(tags), share)) for name, share in _SHARES.items()}
    as_fitted = _pooled_survival(fit, tags) | {"problems": fit.problems}
    rows = {"tags": alone | {"problems": ""}}
    if fit.setup.observations.tags is None:
        rows["counts"] = as_fitted
    else:
        if may_refit:
            batch = study.run(_without_tags, [("without tags", study.fit.setup.bare(), tags)])
            rows["counts"] = dict(batch.results["without tags"])
        rows["both"] = as_fitted | {"p_conflict": np.nan}  # it has seen them
    data = pd.DataFrame(
        {"source": source, **convergence_of(row.pop("problems")), **row}
        for source, row in rows.items()
    )[["source", *_SHARES, "p_conflict", "convergence", "convergence_problems"]]
    age = int(fit.setup.observations.ages[fit.setup.tagged_ages][0])
    display = {
        tr("source", "Source"): data["source"].map(lambda key: tr(_SOURCES[key]))
        + data["convergence"].map(failure_mark),
        tr("z_5th_to_95th", "Z (5th to 95th)"): cells.intervals(data, "Z"),
        "p": data["p_conflict"].map(cells.p_value),
    }
    note = tr(
        "survival_check_meaning",
        "Z of ages {age} and over, in the years of the tags: {years}. p is the two-sided chance of "
        "so wide a gap between the tags and a model that has not seen them, were both right. Tags: "
        "{source}.",
        age=age,
        years=year_ranges(fit.setup.observations.years[tags.rows]),
        source=retold(known.source),
    )
    document = Document(
        tr(
            "survival_by_source_model", "Survival by source of data, model {model}", model=fit.model
        ),
        data,
        pd.DataFrame(display),
        1,
        [note, *known.remarks.notes],
        [*conflict(data), *known.remarks.cautions],
        is_annex=True,
    )
    return from_refits(document, study, batch, has_points=False)


def conflicting_z(table: pd.DataFrame) -> list[dict[str, float]]:
    """Z from the counts and from the tags, if the two disagree."""
    in_conflict = table["Z"][table["p_conflict"] < CONFLICT_BELOW]
    return [{"counts": counts, "tags": table["Z"].iloc[0]} for counts in in_conflict]


def conflict(table: pd.DataFrame) -> list[str]:
    """In words, if there is one."""
    return [
        tr(
            "counts_and_tags_disagree",
            "The ages and the tags disagree on survival: Z is {counts:.2f} from the counts at age, "
            "and {tags:.2f} from the tags. Old fish that are missed by the count would look like "
            "this, and so would tagged fish that are unlike the rest. These data cannot say which.",
            **pair,
        )
        for pair in conflicting_z(table)
    ]
