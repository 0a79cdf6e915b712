"""The HTML report."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from stripedbass_bayes.advice.zones import checked_choices
from stripedbass_bayes.api.advice_file import advised, open_request
from stripedbass_bayes.api.delivery import as_list, check_output, command, warn
from stripedbass_bayes.api.opening import ChangeLike, PriorsLike, open_previous, with_changes
from stripedbass_bayes.closed_loop.rule_file import RulesLike
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    RECOVERY_OBJECTIVES,
    USUAL_POINTS,
    Scenario,
)
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.report import contents
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.status import checked_objectives
from stripedbass_bayes.files import PathLike, as_path, atomic_write, check_writable
from stripedbass_bayes.inference.fit_file import Fit, FitLike, told_apart
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation.captions import under_request
from stripedbass_bayes.presentation.report import markup
from stripedbass_bayes.presentation.report.blocks import Summary
from stripedbass_bayes.presentation.report.chapters import summary_and_section
from stripedbass_bayes.presentation.report.repeats import said_once
from stripedbass_bayes.review.refits import RefitOptions, open_study
from stripedbass_bayes.stock.record import IN_FISH


@command
@advised
def report(
    fits: Iterable[FitLike],
    *,
    advice: PathLike | None = None,
    out: PathLike | None = None,
    stock: str | None = None,
    limit: str | float | None = None,
    upper: str | float | None = None,
    totals: TableLike | None = None,
    at_age: TableLike | None = None,
    recovery: tuple[float, float] | None = None,
    mortality: str | None = None,
    drift: str | None = None,
    slot: tuple[float, float] | None = None,
    release_mortality: float = 0.0,
    covariates: Mapping[str, float] | None = None,
    conventions: str = "published",
    rules: RulesLike | None = None,
    previous: Iterable[FitLike] | None = None,
    log_scale: bool = False,
    refits: bool = True,
    change: ChangeLike = None,
    priors: PriorsLike = None,
    figures: PathLike | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    progress: bool = True,
) -> Path:
    """Write one self-contained HTML report of one or more fits.

    Parameters
    ----------
    fits
        Fits of any kind, or their paths. The life-cycle fits share one summary; each other fit has
        its own section.
    out
        The .html file, by default beside the first fit.
    stock
        The title. By default it is the southern Gulf's, if the fit has its counts and its biology.
    recovery
        The limit and the target of the recovery objectives, in spawners. By default they are those
        of the southern Gulf, if the fit has its counts and its biology.
    advice
        An advice file. The report then answers its options and tests its rules, and its basis
        stands for any option that is not given here.
    rules
        A file of harvest rules to test, as in `mse`.
    previous
        An earlier fit for each life-cycle fit, in the same order, to show what has changed.
    log_scale
        Whether the status figure has a logarithmic axis.
    refits
        Whether to include the retrospective and the wider priors.
    totals
        Later totals, which add or replace years without a refit.
    at_age
        Later counts at age, which add or replace years without a refit.

    Returns
    -------
    pathlib.Path
        The file written.

    Examples
    --------
    >>> sb.report("results/model5.nc", lang="fr", refits=False)
    """
    request = open_request(advice)
    ratios = request.nafo_ratios
    scenario = Scenario(mortality, slot, release_mortality, drift, conventions, covariates, ratios)
    zones_in = request.basis.get("zones_in", "spawners")
    choices = checked_choices(IN_FISH, limit, upper, zones_in)
    opened = told_apart([open_fit(source, Fit) for source in as_list(fits)])
    opened = with_changes(opened, change, priors)
    if not opened:
        raise InputError("fits: none given. Give one or more.")
    path = _default_path([fit.path for fit in opened]) if out is None else as_path(out)
    require_choice(f"{path}, extension", path.suffix.lower(), [".html"])
    check_writable(path)
    check_output(None, figures=figures)

    stocks, earlier = [fit for fit in opened if isinstance(fit, LifeCycleFit)], as_list(previous)
    if not stocks:
        _refuse_unused(
            advice=advice is not None,
            limit=choices[0] != USUAL_POINTS[0],
            upper=choices[1] != USUAL_POINTS[1],
            totals=totals is not None,
            at_age=at_age is not None,
            recovery=recovery is not None,
            mortality="mortality" in scenario.given,
            drift=drift is not None,
            slot="slot" in scenario.given,
            release_mortality=bool(scenario.release_mortality),
            conventions=conventions != "published",
            covariate=bool(scenario.covariates),
            rules=rules is not None,
            previous=bool(earlier),
            log_scale=log_scale,
        )
    if earlier and len(earlier) != len(stocks):
        raise InputError(
            f"previous: {len(earlier)} given for {len(stocks)} life-cycle fits. Give one for each, "
            "in the same order."
        )
    is_gulf_bass = any(_is_gulf_bass(fit) for fit in stocks[:1])
    usual = RECOVERY_OBJECTIVES if is_gulf_bass else None
    objectives = usual if recovery is None else checked_objectives(as_list(recovery))
    # Refits report the chosen points if they are equilibria, and otherwise the usual ones.
    points = USUAL_POINTS if set(choices) - set(EQUILIBRIA) else (str(choices[0]), str(choices[1]))
    of_refits = RefitOptions(
        *points,
        mortality,
        slot,
        release_mortality,
        conventions,
        drift,
        covariates,
        progress=progress,
    )
    with named_columns(columns):
        bases = [
            fit.stock(scenario, totals=totals, at_age=at_age, **request.growth) for fit in stocks
        ]
    analyses = [
        Analysis(
            under_request(basis, request),
            choices,
            open_study(stocks[place], of_refits),
            refits,
            objectives,
            open_previous(earlier[place], basis) if earlier else None,
            log_scale,
            zones_in,
        )
        for place, basis in enumerate(bases)
    ]
    parts = contents.sections(analyses, rules, request) if analyses else []
    others = [summary_and_section(fit) for fit in opened if not isinstance(fit, LifeCycleFit)]
    parts += [part for pair in others for part in pair]
    sections = said_once(sorted(parts, key=lambda part: not isinstance(part, Summary)))
    title = (
        tr("southern_gulf_st_lawrence", "Southern Gulf of St. Lawrence striped bass")
        if is_gulf_bass
        else tr("stock_assessment", "Stock assessment")
    )
    page = markup.render(title if stock is None else str(stock), sections)
    if figures is not None:
        markup.save_figures(sections, as_path(figures))
    with atomic_write(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    warn(text for analysis in analyses for text in analysis.warnings)
    warn(text for summary, _ in others for text in summary.warnings)
    return path


def _is_gulf_bass(fit: LifeCycleFit) -> bool:
    return fit.setup.data.sources["biology"] == "bundled" and fit.setup.data.is_gulf_bass


def _refuse_unused(**is_given: bool) -> None:
    for name in (name for name, given in is_given.items() if given):
        flag = name.replace("_", "-")
        raise InputError(f"--{flag}: is for life-cycle fits, and none was given. Leave it out.")


def _default_path(fits: list[Path | None]) -> Path:
    first = fits[0]
    if first is None:
        return Path(tr("report_html", "report.html"))
    return first.with_name(
        f"{first.stem}_{tr('report_html', 'report.html')}"
        if len(fits) == 1
        else tr("report_html", "report.html")
    )
