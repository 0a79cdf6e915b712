"""The checks that a reviewer asks for: from the saved fit, and by refitting it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from stripedbass_bayes.api.delivery import as_list, check_output, command, deliver_tables
from stripedbass_bayes.api.opening import ChangeLike, PriorsLike, open_source, with_changes
from stripedbass_bayes.errors import InputError, require_choice, require_number, require_whole
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review import tag_check
from stripedbass_bayes.families.life_cycle.review.hindcast_tables import (
    later_hindcast,
    peel_hindcast,
)
from stripedbass_bayes.families.life_cycle.review.residual_tables import (
    comparison_documents,
    residual_documents,
)
from stripedbass_bayes.families.life_cycle.review.self_test import (
    run_self_test,
    self_test_documents,
)
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike, told_apart
from stripedbass_bayes.inputs.column_names import named_columns
from stripedbass_bayes.inputs.later_counts import with_later_counts
from stripedbass_bayes.inputs.sheets import TableLike, source_of
from stripedbass_bayes.maximum_likelihood.abilities import PeeledByLikelihood
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.review.retrospective import retrospective_documents
from stripedbass_bayes.presentation.review.sensitivity import sensitivity_documents
from stripedbass_bayes.review.refits import RefitOptions, Study, open_study
from stripedbass_bayes.review.retrospective import Peelable, sampled_peels
from stripedbass_bayes.review.sensitivity import WIDTHS
from stripedbass_bayes.stock.abilities import ModelledFit


@command
def compare(
    fits: Iterable[FitLike],
    *,
    change: ChangeLike = None,
    priors: PriorsLike = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Fits to the same counts, the best by leave-one-out cross-validation first.

    Parameters
    ----------
    table
        "models", or "counts", which has each count's ELPD and Pareto k.

    Returns
    -------
    pandas.DataFrame
        That table, or else the first, with the deviance, AIC', DIC and PSIS-LOO.

    Examples
    --------
    >>> sb.compare(["results/model4.nc", "results/model5.nc"])
    """
    check_output(out, table, ("models", "counts"))
    opened = [open_fit(source, LifeCycleFit) for source in as_list(fits)]
    opened = with_changes(opened, change, priors)
    return deliver_tables(comparison_documents(told_apart(opened)), table, out)


@command
def residuals(
    fit: FitLike, *, table: str | None = None, lang: str = "en", out: PathLike | None = None
) -> pd.DataFrame:
    """Log residuals by year and age.

    Parameters
    ----------
    table
        "residuals", "tests" (trend, autocorrelation and posterior predictive coverage) or
        "correlations" (of the parameters).

    Examples
    --------
    >>> sb.residuals("results/model5.nc", table="tests")
    """
    check_output(out, table, ("residuals", "tests", "correlations"))
    return deliver_tables(residual_documents(open_fit(fit, LifeCycleFit, whole=False)), table, out)


@command
def retrospective(
    fit: FitLike,
    *,
    peels: int = 5,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Mohn's rho, from refits that each drop one more calendar year.

    Parameters
    ----------
    fit
        A fit, or its path. A two-sex model, as a file or a fit, is peeled by maximum likelihood,
        and takes no scenario or sampler's settings.
    table
        "rho", "peels" or "series".
    **options
        `limit` and `upper`, as in `status`; the scenario and conventions of `refpoints`; the
        sampler's settings of `fit`, by default the fit's own; and `workers` (local processes),
        `scheduler` (a Dask address), `work` (a folder that keeps finished refits) and `progress`. A
        model file also takes `columns`, as in `fit`. A saved fit that was changed in Python needs
        the `change` and `priors` that it was fitted with; one in memory has them.

    Examples
    --------
    >>> sb.retrospective("results/model5.nc", peels=3, workers=1)
    """
    check_output(out, table, ("rho", "peels", "series"))
    setup, source = open_source(fit, Peelable, options.pop("columns", None))
    given = options.pop("change", None), options.pop("priors", None)
    opened = next(iter(with_changes([source] if source else [], *given)), None)
    if isinstance(setup, PeeledByLikelihood):
        if opened is not None:
            opened.refuse_if_modified("a retrospective by maximum likelihood")
        return deliver_tables(
            setup.retrospective(opened, peels, RefitOptions(**options)), table, out
        )
    if not isinstance(opened, ModelledFit):
        raise InputError(f"{setup.file.source}: this model is peeled from its fit. Give that.")
    opened.require_rebuildable("a retrospective")
    study = open_study(opened, RefitOptions(**options))
    return deliver_tables(retrospective_documents(study, sampled_peels(study, peels)), table, out)


@command
def hindcast(
    fit: FitLike,
    *,
    peels: int = 5,
    horizon: int = 3,
    totals: TableLike | None = None,
    at_age: TableLike | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecast skill (MASE and log score), against counts that a fit did not see.

    Parameters
    ----------
    horizon
        The number of years ahead that each refit is scored for.
    totals
        Later totals. With these there is no refit: the fit itself is scored on all their years.
    at_age
        Later counts at age, which are scored in the same way.
    table
        "skill" or "forecasts".
    **options
        As in `retrospective`, with `columns` for the later counts.

    Examples
    --------
    >>> sb.hindcast("results/model5.nc", peels=3, workers=1)
    """
    check_output(out, table, ("skill", "forecasts"))
    require_whole("horizon", horizon, 1, 500)
    require_whole("peels", peels, 1, 500)
    columns = options.pop("columns", None)
    study = _study(fit, options)
    has_later_counts = totals is not None or at_age is not None
    stock = with_later_counts(study.fit.setup.data, totals, at_age, columns)
    if not has_later_counts:
        study.fit.require_rebuildable("a hindcast from peels")
        documents = peel_hindcast(study, sampled_peels(study, peels), horizon)
    else:
        documents = later_hindcast(study, stock)
    if not documents:
        given = [source_of(each) for each in (totals, at_age) if each is not None]
        raise InputError(
            f"{[*given, study.fit.source][0]}: no count of a fitted series comes after the "
            "last year fitted, so there is nothing to score. Give "
            + ("later years." if has_later_counts else "more --peels.")
        )
    return deliver_tables(documents, table, out)


@command
def sensitivity(
    fit: FitLike,
    *,
    priors: Sequence[str | Mapping[str, Any]] | str | Mapping[str, Any] | None = None,
    widths: Sequence[float] | float = WIDTHS,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """What each prior does to the reference points, and whether the counts and tags agree.

    Parameters
    ----------
    priors
        The priors to widen, by default all those in the model file. In Python, a dict, alone or
        among the names, is the `priors` that a saved fit was made with.
    widths
        How many times as wide to make each prior. There is a refit for each prior and width.
    table
        "refits"; "power-scaling", which covers every parameter and needs no refit; or "survival",
        which compares the model's survival with that of the tags.
    **options
        As in `retrospective`. Also `tags`, with their `columns`: acoustic tags to check the
        survival against, by default the fit's own, or the bundled ones for the bundled stock.

    Examples
    --------
    >>> sb.sensitivity("results/model5.nc", priors="capacity", workers=1)
    """
    check_output(out, table, ("refits", "power-scaling", "survival"))
    wanted = "factors from 0.01 to 1,000, such as 10 for ten times as wide"
    factors = sorted({require_number("widths", w, wanted, 0.01, 1000) for w in as_list(widths)})
    tags, columns = options.pop("tags", None), options.pop("columns", None)
    listed = [priors] if isinstance(priors, Mapping) else as_list(priors)
    replaced = {k: v for each in listed if isinstance(each, Mapping) for k, v in each.items()}
    names = [each for each in listed if not isinstance(each, Mapping)]
    study = _study(fit, options | {"priors": replaced or None})
    study.fit.require_rebuildable("prior sensitivity")
    with named_columns(columns):
        known = tag_check.known_tags(study.fit.setup, tags)
    if table == "survival" and known is None:
        raise InputError("tags: there are none for this stock and these years. Give --tags.")
    documents: dict[str, Document] = {}
    if table != "survival":
        documents |= sensitivity_documents(
            study, names, [] if table == "power-scaling" else factors
        )
    if known is not None and table in (None, "survival"):
        documents["survival"] = tag_check.survival_document(study, known)
    return deliver_tables(documents, table, out)


@command
def self_test(
    fit: FitLike,
    *,
    replicates: int = 100,
    truth: str = "posterior",
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Bias and interval coverage of parameters and reference points, on simulated counts.

    Parameters
    ----------
    replicates
        The number of simulations and refits.
    truth
        Where each replicate's true values come from: the "posterior", or the "prior" for
        simulation-based calibration.
    table
        "summary" or "replicates".
    **options
        As in `retrospective`.

    Examples
    --------
    >>> sb.self_test("results/model5.nc", replicates=4, workers=1)
    """
    check_output(out, table, ("summary", "replicates"))
    require_choice("truth", truth, ("posterior", "prior"))
    require_whole("replicates", replicates, 1, 100_000)
    study = _study(fit, options)
    study.fit.require_rebuildable("a self-test")
    batch = run_self_test(study, replicates, truth)
    return deliver_tables(self_test_documents(study, batch, truth), table, out)


def _study(fit: FitLike, options: dict[str, Any]) -> Study[LifeCycleFit]:
    opened = open_fit(fit, LifeCycleFit, whole=False)
    (opened,) = with_changes([opened], options.pop("change", None), options.pop("priors", None))
    return open_study(opened, RefitOptions(**options))
