"""The HTML report."""

from collections.abc import Iterable
from pathlib import Path
from typing import cast

from stripedbass_bayes.api.delivery import as_list, check_output, command, warn
from stripedbass_bayes.assessment.advice.status import checked_objectives
from stripedbass_bayes.assessment.advice.zones import checked_choice
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.closed_loop.rule_file import RulesLike
from stripedbass_bayes.assessment.growth import GrowthCurveFit, choose_growth
from stripedbass_bayes.assessment.report import contents, markup
from stripedbass_bayes.assessment.report.analysis import Analysis
from stripedbass_bayes.assessment.report.brief import brief
from stripedbass_bayes.assessment.review.refits import RefitOptions, open_study
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    NO_SIZE_LIMITS,
    RECOVERY_OBJECTIVES,
    USUAL_POINTS,
    Scenario,
    conventions_named,
)
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.files import PathLike, as_path, atomic_write, check_writable
from stripedbass_bayes.inference.fit_file import Fit, FitLike, told_apart
from stripedbass_bayes.inputs.column_names import ColumnNames
from stripedbass_bayes.inputs.later_counts import with_later_counts
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.language import tr


@command
def report(
    fits: Iterable[FitLike],
    *,
    out: PathLike | None = None,
    stock: str | None = None,
    limit: str | float = "half_capacity",
    upper: str | float = "bmsy80",
    totals: TableLike | None = None,
    at_age: TableLike | None = None,
    recovery: tuple[float, float] | None = None,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    rules: RulesLike | None = None,
    refits: bool = True,
    figures: PathLike | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    progress: bool = True,
) -> Path:
    """Write one self-contained HTML report of one or more fits.

    Parameters
    ----------
    fits
        Fits, or their paths. A growth fit among them adds its figure and table.
    out
        The .html file, by default beside the first fit.
    stock, recovery
        The title and the recovery objectives. By default both are the southern Gulf's, if the fit
        has its counts and its biology.
    limit, upper, totals, at_age
        As in `status`.
    mortality, slot, release_mortality, conventions
        As in `refpoints`.
    rules
        The harvest rules to test, as in `mse`.
    refits
        Whether to include the retrospective and the wider priors.
    figures
        A folder for a PNG of each.
    columns
        As in `fit`.
    lang
        "en" or "fr".
    progress
        Whether to show that of the refits.

    Returns
    -------
    pathlib.Path
        The file written.

    Examples
    --------
    >>> sb.report("results/model5.nc", lang="fr", refits=False)
    """
    scenario = Scenario(mortality, slot, release_mortality)
    choices = checked_choice("limit", limit), checked_choice("upper", upper)
    conventions_named(conventions)
    either = cast(type[Fit], StockFit | GrowthCurveFit)
    opened = told_apart([open_fit(each, either) for each in as_list(fits)])
    growth = [fit for fit in opened if isinstance(fit, GrowthCurveFit)]
    if len(growth) == len(opened):
        raise InputError("fits: a report needs a life-cycle fit. Give one, such as model 5's.")
    path = _default_path([fit.path for fit in opened]) if out is None else as_path(out)
    require_choice(f"{path}, extension", path.suffix.lower(), [".html"])
    check_writable(path)
    check_output(None, figures=figures)

    stocks = [fit for fit in opened if isinstance(fit, StockFit)]
    first = stocks[0].setup.stock
    is_gulf_bass = first.sources["biology"] == "bundled" and first.is_gulf_bass
    usual = RECOVERY_OBJECTIVES if is_gulf_bass else None
    objectives = usual if recovery is None else checked_objectives(as_list(recovery))
    # Refits report the chosen points if they are equilibria, and otherwise the usual ones.
    points = USUAL_POINTS if set(choices) - set(EQUILIBRIA) else (str(choices[0]), str(choices[1]))
    of_refits = RefitOptions(
        *points, mortality, slot, release_mortality, conventions, progress=progress
    )
    analyses = [
        Analysis(
            Basis(fit, scenario, conventions, choose_growth(fit)),
            with_later_counts(fit.setup.stock, totals, at_age, columns),
            choices,
            open_study(fit, of_refits),
            refits,
            objectives,
        )
        for fit in stocks
    ]
    sections = contents.sections(analyses, growth, rules)
    briefs = list(map(brief, analyses))
    title = (
        tr("southern_gulf_st_lawrence", "Southern Gulf of St. Lawrence striped bass")
        if is_gulf_bass
        else tr("stock_assessment", "Stock assessment")
    )
    page = markup.render(
        title if stock is None else str(stock),
        briefs,
        contents.overview(analyses, briefs),
        sections,
    )
    if figures is not None:
        markup.save_figures(sections, as_path(figures))
    with atomic_write(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    warn(text for each in analyses for text in each.status["status"].warnings)
    return path


def _default_path(fits: list[Path | None]) -> Path:
    first = fits[0]
    if first is None:
        return Path(tr("report_html", "report.html"))
    return first.with_name(
        f"{first.stem}_{tr('report_html', 'report.html')}"
        if len(fits) == 1
        else tr("report_html", "report.html")
    )
