"""What peels, wider priors and self-tests share: a refit that keeps only its summaries."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, Self, TypeVar

from stripedbass_bayes.advice.zones import as_columns, key_estimates
from stripedbass_bayes.batch.jobs import Job
from stripedbass_bayes.batch.runner import Batch, Runner, runner_for
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    USUAL_POINTS,
    Scenario,
)
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.changes import NO_CHANGES, Changes
from stripedbass_bayes.inference.convergence import convergence_problems
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.posterior import checked_draws
from stripedbass_bayes.inference.sampling import compile_ahead, sample
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Element, Variables
from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.review.rebuilt import Rebuilt
from stripedbass_bayes.stock.abilities import ModelledFit, PopulationModel, pooled, refuse_options
from stripedbass_bayes.stock.record import Stock

_LIKE_THE_FIT = ("seed", "chains", "draws", "tune", "target_accept")


class Refittable(PopulationModel):
    """It can be fitted again under another prior, or to other counts of spawners."""

    data: StockData

    @property
    @abstractmethod
    def first_fitted_year(self) -> int: ...

    @abstractmethod
    def with_counts(self, data: StockData) -> Self:
        """From the same first year."""

    @abstractmethod
    def with_catches(
        self,
        catches: Mapping[int, float],
        shares: Mapping[str, tuple[float, float]],
        slot: tuple[float, float] | None,
    ) -> Self:
        """With the fish kept in later years. For each of them, `shares` has the fish that each
        fleet keeps and releases. `slot` is the one that all were caught under, if there is one."""

    @abstractmethod
    def with_prior(self, element: Element, prior: Prior) -> Self: ...

    @abstractmethod
    def with_model(self, file: ModelFile) -> Self:
        """Another model of the same family, on the same data."""


Model = TypeVar("Model", bound=PopulationModel)
Fitted = TypeVar("Fitted", bound=ModelledFit)


@dataclass(frozen=True)
class Refit(Generic[Model]):
    """A posterior that is kept only in memory. A fit has attributes of the same names."""

    setup: Model
    draws: Variables  # with the chains joined
    seed: int
    problems: str = ""  # the convergence checks that it fails


@dataclass(frozen=True)
class RefitOptions:
    """A sampler setting that is None is the fit's own."""

    limit: str | None = None
    upper: str | None = None
    mortality: str | None = None
    slot: tuple[float, float] | None = None
    release_mortality: float = 0.0
    conventions: str = "published"
    drift: str | None = None
    covariates: Mapping[str, float] | None = None
    seed: int | None = None
    chains: int | None = None
    draws: int | None = None
    tune: int | None = None
    target_accept: float | None = None
    sampler: str = Settings.sampler
    workers: int | None = None
    scheduler: str | None = None
    work: PathLike | None = None
    progress: bool = True

    def settings(self, of_the_fit: Mapping[Any, Any]) -> Settings:
        """From a fit's attributes. An imported run has no settings of its own."""
        own = {name: of_the_fit[name] for name in _LIKE_THE_FIT if name in of_the_fit}
        given = {name: value for name in _LIKE_THE_FIT if (value := vars(self)[name]) is not None}
        return Settings(**own | given, sampler=self.sampler)

    @property
    def only_for_refits(self) -> list[str]:
        """The options given that do nothing unless there is a refit."""
        names = ("chains", "draws", "tune", "target_accept", "sampler", "scheduler", "work")
        return [name for name in names if getattr(self, name) != getattr(RefitOptions, name)]

    def runner(self, seed: int) -> Runner:
        return runner_for(seed, self.workers, self.scheduler, self.work, self.progress)


@dataclass(frozen=True)
class Recipe:
    """How each refit is sampled, and which reference points it reports."""

    settings: Settings
    scenario: Scenario = field(default_factory=Scenario)
    points: tuple[str, str] = USUAL_POINTS  # the limit and the upper reference
    changes: Changes = NO_CHANGES

    def refit(self, setup: Model, seed: int) -> Refit[Model]:
        settings = replace(self.settings, seed=seed)
        model = Rebuilt.of(setup, self.changes, settings.sampler)
        start = setup.search(settings.sampler, progress=False).start
        sampled = sample(setup, model.pymc, start, settings)
        variables, free = model.variables_at(sampled.drawn), model.by_element(sampled.drawn)
        checked = checked_draws(setup.reported(variables) | free, free)
        problems = "; ".join(convergence_problems(checked, sampled.statistics))
        return Refit(setup, pooled(variables), seed, problems)

    def stock(self, refit: Refit) -> Stock:
        return refit.setup.stock(refit.draws, self.scenario, refit.seed)

    def key_points(self, stock: Stock) -> dict[str, float]:
        return as_columns(key_estimates(stock, self.points))

    def job(self, name: str, function: Callable[..., dict[str, Any]], *arguments: Any) -> Job:
        return Job(name, function, arguments, may_be_kept=not self.changes)

    def run(
        self,
        runner: Runner,
        setup: Setup,
        function: Callable[..., dict[str, Any]],
        cases: Iterable[tuple[Any, ...]],
    ) -> Batch:
        """Each case is a name, and the arguments that follow the seed and the recipe."""
        jobs = [self.job(name, function, self, *rest) for name, *rest in cases]
        return runner.run(jobs, partial(compile_ahead, setup, self.settings.sampler))


@dataclass(frozen=True)
class Study(Generic[Fitted]):
    """A fit with a way to refit it."""

    fit: Fitted
    stock: Stock
    recipe: Recipe
    runner: Runner

    def run(
        self, function: Callable[..., dict[str, Any]], cases: Iterable[tuple[Any, ...]]
    ) -> Batch:
        return self.checked(self.recipe.run(self.runner, self.fit.setup, function, cases))

    def checked(self, batch: Batch) -> Batch:
        if batch.failures and not batch.results:
            name, error = next(iter(batch.failures.items()))
            raise InputError(f"{self.fit.source}: every refit failed. The first, {name}: {error}")
        return batch


def open_study(fit: Fitted, options: RefitOptions) -> Study[Fitted]:
    scenario = Scenario(
        options.mortality,
        options.slot,
        options.release_mortality,
        options.drift,
        options.conventions,
        options.covariates,
    )
    refuse_options(fit.noun, fit.stock_options, scenario.given)
    stock = fit.stock(scenario)
    usual = stock.measure.usual_points
    names = dict.fromkeys([*EQUILIBRIA, *usual])
    limit = require_choice("limit", options.limit or usual[0], names)
    upper = require_choice("upper", options.upper or usual[1], names)
    settings = options.settings(fit.tree.attrs).for_model(fit.setup.file)
    fit.setup.check_size(settings.chains * settings.draws)
    recipe = Recipe(settings, scenario, (limit, upper), fit.own_changes)
    return Study(fit, stock, recipe, options.runner(settings.seed))


def convergence_of(problems: str) -> dict[str, str]:
    return {"convergence": "failed" if problems else "passed", "convergence_problems": problems}
