"""What a table made from refits says about them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from stripedbass_bayes.advice.zones import key_estimates
from stripedbass_bayes.batch.runner import Batch
from stripedbass_bayes.errors import ConvergenceWarning
from stripedbass_bayes.language import Phrase, number, retold, tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.captions import choices_of, from_fits
from stripedbass_bayes.presentation.document import Document, headed
from stripedbass_bayes.presentation.missing import note_of
from stripedbass_bayes.review.refits import Study

_MOST_NAMED = 5
_UNCONVERGED = Phrase(
    "refits_unconverged",
    "In {count} of {total} cases the refit FAILED its convergence checks: {jobs}. These are "
    "included and marked. Raise --draws, --tune or --target-accept.",
    ConvergenceWarning,
)


def from_refits(
    document: Document, study: Study, batch: Batch, *, has_points: bool = True
) -> Document:
    recipe, settings = study.recipe, study.recipe.settings
    sampling = tr(
        "refits_chains_draws_seed",
        "Refits: {count}, each of {chains} chains of {draws:,} draws, from seed {seed}.",
        count=len(batch.results),
        chains=settings.chains,
        draws=settings.draws,
        seed=settings.seed,
    )
    stock = study.stock
    chosen = dict(zip(("limit_point", "upper_point"), recipe.points, strict=True))
    notes = list(document.notes)
    doubts = []
    if has_points:
        notes.append(
            labels.key_points_note(choices_of(stock), recipe.points, stock.measure.abundance)
        )
        doubts = [
            headed(labels.result_name(name), note_of(found))
            for name, found in key_estimates(stock, recipe.points).items()
            if math.isnan(found.median)
        ]
        doubts += stock.origin.of_slot(recipe.scenario.size_limits).cautions
        chosen |= {"drift": stock.drift} if stock.drift else {}
    if batch.results:
        notes.append(sampling)
    completed = replace(
        document,
        data=document.data.assign(model=study.fit.model, **chosen if has_points else {}),
        notes=notes,
        warnings=[*batch_warnings(batch), *doubts, *document.warnings],
    )
    return from_fits(completed, study.fit)


def batch_warnings(batch: Batch) -> list[str]:
    total = len(batch.results) + len(batch.failures)
    unconverged = [_job(name) for name, result in batch.results.items() if result["problems"]]
    failed = tr(
        "refits_could_not_run",
        "{count} of {total} refits could not be run and are left out: {jobs}. The same command "
        "will try only those again.",
        count=len(batch.failures),
        total=total,
        jobs=_some([f"{_job(name)} ({error})" for name, error in batch.failures.items()]),
    )
    doubtful = tr(
        _UNCONVERGED,
        count=len(unconverged),
        total=total,
        jobs=_some(unconverged),
    )
    warnings = [failed] if batch.failures else []
    if unconverged:
        warnings.append(doubtful)
    return warnings


def _job(name: str) -> str:
    prior, times, width = name.rpartition(" x ")
    return f"{prior}{times}{number(float(width), 'g')}" if times else retold(name)


def _some(names: Sequence[str]) -> str:
    return "; ".join(
        [*names[:_MOST_NAMED], tr("others", "others")] if len(names) > _MOST_NAMED else names
    )


def failure_mark(convergence: str) -> str:
    return tr("unconverged", " (unconverged)") if convergence == "failed" else ""
