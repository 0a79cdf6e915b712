"""The HTML report."""

from collections.abc import Iterable
from pathlib import Path

from stripedbass_bayes.advice.status import checked_objectives
from stripedbass_bayes.advice.zones import checked_choice
from stripedbass_bayes.api.delivery import as_list, in_chosen_language, warn
from stripedbass_bayes.diagnostics.refits import Recipe, Study, settings_like
from stripedbass_bayes.equilibrium.basis import Basis
from stripedbass_bayes.equilibrium.growth_choice import choose_growth
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    NO_SIZE_LIMITS,
    RECOVERY_OBJECTIVES,
    USUAL_POINTS,
    Scenario,
    conventions_named,
)
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.files import PathLike, as_path, atomic_write, check_writable
from stripedbass_bayes.inference.batch.runner import Runner
from stripedbass_bayes.inference.fit_file import Fit, FitLike, open_fit, told_apart
from stripedbass_bayes.inference.growth_fit import GrowthFit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inputs.later_counts import with_later_counts
from stripedbass_bayes.language import tr
from stripedbass_bayes.reporting.page import contents, markup
from stripedbass_bayes.reporting.page.analysis import Analysis
from stripedbass_bayes.reporting.page.brief import brief


@in_chosen_language
def report(
    fits: Iterable[FitLike],
    *,
    out: PathLike | None = None,
    stock: str | None = None,
    limit: str | float = "half_capacity",
    upper: str | float = "bmsy80",
    totals: PathLike | None = None,
    at_age: PathLike | None = None,
    recovery: tuple[float, float] | None = None,
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    refits: bool = True,
    figures: PathLike | None = None,
    lang: str = "en",
    progress: bool = True,
) -> Path:
    """Write one self-contained HTML report of one or more fits, and return its path.

    A growth fit among `fits` adds its figure and table. `out` is by default beside the first fit.
    `stock` is the title, and `recovery` the recovery objectives; by default both are the southern
    Gulf's if the fit has its biology. `refits=False` leaves out the retrospective and the wider
    priors. `figures` is a folder for a PNG of each. The other options are those of `status`.
    """
    scenario = Scenario(mortality, slot, release_mortality)
    choices = checked_choice("limit", limit), checked_choice("upper", upper)
    conventions_named(conventions)
    kinds: tuple[type[Fit], ...] = (LifeCycleFit, GrowthFit)
    opened = told_apart([open_fit(each, *kinds, whole=False) for each in as_list(fits)])
    growth = [fit for fit in opened if isinstance(fit, GrowthFit)]
    if len(growth) == len(opened):
        raise InputError("fits: a report needs a life-cycle fit. Give one, such as model 5's.")
    path = _default_path([fit.path for fit in opened]) if out is None else as_path(out)
    require_choice(f"{path}, extension", path.suffix.lower(), [".html"])
    for destination in (path, *([] if figures is None else [as_path(figures) / "figure.png"])):
        check_writable(destination)

    life_cycles = [fit for fit in opened if isinstance(fit, LifeCycleFit)]
    is_gulf_bass = life_cycles[0].life_cycle.stock.sources["biology"] == "bundled"
    usual = RECOVERY_OBJECTIVES if is_gulf_bass else None
    objectives = usual if recovery is None else checked_objectives(as_list(recovery))
    # Refits report the chosen points if they are equilibria, and otherwise the usual ones.
    points = USUAL_POINTS if set(choices) - set(EQUILIBRIA) else (str(choices[0]), str(choices[1]))
    analyses = [
        Analysis(
            Basis(fit, scenario, conventions, choose_growth(fit)),
            with_later_counts(fit.life_cycle.stock, totals, at_age),
            choices,
            Study(
                fit,
                Recipe(settings_like(fit), scenario, conventions, points),
                Runner(fit.seed, progress=progress),
            ),
            refits,
            objectives,
        )
        for fit in life_cycles
    ]
    briefs, sections = list(map(brief, analyses)), contents.sections(analyses, growth)
    title = (
        tr("Southern Gulf of St. Lawrence striped bass") if is_gulf_bass else tr("Stock assessment")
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
        return Path(tr("report.html"))
    return first.with_name(
        f"{first.stem}_{tr('report.html')}" if len(fits) == 1 else tr("report.html")
    )
