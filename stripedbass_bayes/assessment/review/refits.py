"""What peels, wider priors and self-tests share: a refit that keeps only its summaries."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import xarray as xr

from stripedbass_bayes.assessment.reference_points import key_point_draws, key_points, key_values
from stripedbass_bayes.assessment.review.rebuilt import Rebuilt
from stripedbass_bayes.assessment.stock import Draws, StockFit, StockSetup
from stripedbass_bayes.batch.jobs import Job
from stripedbass_bayes.batch.runner import Batch, Runner, runner_for
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    NO_SIZE_LIMITS,
    USUAL_POINTS,
    Scenario,
    conventions_named,
)
from stripedbass_bayes.equilibrium.summaries import estimate_columns, estimate_of
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.changes import NO_CHANGES, Changes
from stripedbass_bayes.inference.convergence import convergence_problems
from stripedbass_bayes.inference.posterior import checked_draws
from stripedbass_bayes.inference.sampling import compile_ahead, sample
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Element
from stripedbass_bayes.inputs.priors import Prior
from stripedbass_bayes.population.age_structure import Array

_LIKE_THE_FIT = ("seed", "chains", "draws", "tune", "target_accept")


class Refittable(StockSetup):
    """A stock that can be fitted again: to other counts, or under another prior."""

    @abstractmethod
    def with_prior(self, element: Element, prior: Prior) -> Self: ...

    @abstractmethod
    def with_model(self, file: ModelFile) -> Self:
        """Another model of the same family, on the same data."""

    @abstractmethod
    def bare(self) -> Self:
        """Without what no refit reads, since every job carries a copy."""


@dataclass(frozen=True)
class RefitOptions:
    """A sampler setting that is None is the fit's own."""

    limit: str = USUAL_POINTS[0]
    upper: str = USUAL_POINTS[1]
    mortality: str = "tagging"
    slot: tuple[float, float] = NO_SIZE_LIMITS
    release_mortality: float = 0.0
    conventions: str = "published"
    drift: str | None = None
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
    scenario: Scenario
    conventions: str
    points: tuple[str, str]  # the limit and the upper reference
    changes: Changes = NO_CHANGES

    def refit(self, setup: Refittable, seed: int) -> tuple[Draws, str]:
        """The draws, and the convergence checks that they fail."""
        settings = replace(self.settings, seed=seed)
        model = Rebuilt.of(setup, self.changes, settings.sampler)
        start = setup.search(settings.sampler, progress=False).start
        sampled = sample(setup, model.pymc, start, settings)
        draws, free = model.draws_at(sampled.drawn, seed), model.by_element(sampled.drawn)
        checked = checked_draws(setup.reported(draws.variables) | free, free)
        return draws, "; ".join(convergence_problems(checked, sampled.statistics))

    def job(self, name: str, function: Callable[..., dict[str, Any]], *arguments: Any) -> Job:
        return Job(name, function, arguments, may_be_kept=not self.changes)

    def key_points(self, draws: Draws) -> dict[str, float]:
        return estimate_columns(self._solved(draws), key_points(self.points))

    def key_values(self, draws: Draws) -> dict[str, Array]:
        return key_values(self._solved(draws), self.points)

    def missing_points(self, draws: Draws) -> dict[str, str]:
        """Why each of the key points has no value, if it has none."""
        solved = self._solved(draws)
        found = {name: estimate_of(solved, *at) for name, at in key_points(self.points).items()}
        return {name: each.note for name, each in found.items() if math.isnan(each.median)}

    def _solved(self, draws: Draws) -> xr.Dataset:
        return key_point_draws(draws, self.scenario, self.conventions, self.points)


@dataclass(frozen=True)
class Study:
    fit: StockFit
    recipe: Recipe
    runner: Runner

    @property
    def setup(self) -> Refittable:
        setup = self.fit.setup
        assert isinstance(setup, Refittable)
        return setup.bare()

    @cached_property
    def missing_points(self) -> dict[str, str]:
        return self.recipe.missing_points(self.fit.draws)

    def run(
        self, function: Callable[..., dict[str, Any]], cases: Iterable[tuple[Any, ...]]
    ) -> Batch:
        """Each case is a name and the arguments that follow the seed and the recipe."""
        jobs = [self.recipe.job(name, function, self.recipe, *rest) for name, *rest in cases]
        prepare = partial(compile_ahead, self.setup, self.recipe.settings.sampler)
        batch = self.runner.run(jobs, prepare)
        if jobs and not batch.results:
            name, error = next(iter(batch.failures.items()))
            raise InputError(f"{self.fit.source}: every refit failed. The first, {name}: {error}")
        return batch


def open_study(fit: StockFit, options: RefitOptions) -> Study:
    scenario = Scenario(options.mortality, options.slot, options.release_mortality, options.drift)
    conventions_named(options.conventions)
    limit = require_choice("limit", options.limit, EQUILIBRIA)
    upper = require_choice("upper", options.upper, EQUILIBRIA)
    settings = options.settings(fit.tree.attrs).for_model(fit.setup.file)
    fit.setup.check_size(settings.chains * settings.draws)
    recipe = Recipe(settings, scenario, options.conventions, (limit, upper), fit.own_changes)
    return Study(fit, recipe, options.runner(settings.seed))


def convergence_of(problems: str) -> dict[str, str]:
    return {"convergence": "failed" if problems else "passed", "convergence_problems": problems}
