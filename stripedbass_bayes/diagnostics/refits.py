"""What peels, wider priors and self-tests share: a refit that keeps only its summaries."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import xarray as xr

from stripedbass_bayes.diagnostics.convergence import convergence_problems
from stripedbass_bayes.equilibrium.reference_points import key_point_draws, key_points, key_values
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import estimate_columns
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.batch.jobs import Job
from stripedbass_bayes.inference.batch.runner import Batch, Runner
from stripedbass_bayes.inference.life_cycle_blueprint import life_cycle_blueprint
from stripedbass_bayes.inference.life_cycle_fit import Draws, LifeCycleFit
from stripedbass_bayes.inference.life_cycle_groups import labelled_parameters
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.life_cycle import LifeCycle


@dataclass(frozen=True)
class Recipe:
    """How each refit is sampled, and which reference points it reports."""

    settings: Settings
    scenario: Scenario
    conventions: str
    points: tuple[str, str]  # the limit and the upper reference

    def refit(self, life_cycle: LifeCycle, seed: int) -> tuple[Draws, str]:
        """The draws, and the convergence checks that they fail."""
        from stripedbass_bayes.inference.sampling import sample

        settings = replace(self.settings, seed=seed)
        parameters, statistics = sample(life_cycle_blueprint(life_cycle), settings, progress=False)
        problems = convergence_problems(labelled_parameters(life_cycle, parameters), statistics)
        return Draws(life_cycle, parameters, seed), "; ".join(problems)

    def key_points(self, draws: Draws) -> dict[str, float]:
        return estimate_columns(self._solved(draws), key_points(self.points))

    def key_values(self, draws: Draws) -> dict[str, Array]:
        return key_values(self._solved(draws), self.points)

    def _solved(self, draws: Draws) -> xr.Dataset:
        return key_point_draws(draws, self.scenario, self.conventions, self.points)


@dataclass(frozen=True)
class Study:
    fit: LifeCycleFit
    recipe: Recipe
    runner: Runner

    @property
    def life_cycle(self) -> LifeCycle:
        """Without what no refit reads, since every job carries a copy."""
        whole = self.fit.life_cycle
        file = replace(whole.spec.file, source="")
        return LifeCycle(replace(whole.spec, file=file), replace(whole.stock, percentiles=None))

    def run(
        self, function: Callable[..., dict[str, Any]], cases: Iterable[tuple[Any, ...]]
    ) -> Batch:
        """Each case is a name and the arguments that follow the seed and the recipe."""

        def compile_once() -> None:
            from stripedbass_bayes.inference.code_cache import compiled_functions

            compiled_functions(life_cycle_blueprint(self.life_cycle), progress=False)

        jobs = [Job(name, function, (self.recipe, *arguments)) for name, *arguments in cases]
        batch = self.runner.run(jobs, compile_once)
        if jobs and not batch.results:
            name, error = next(iter(batch.failures.items()))
            raise InputError(f"{self.fit.source}: every refit failed. The first, {name}: {error}")
        return batch


def settings_like(fit: LifeCycleFit, **changes: Any) -> Settings:
    """The fit's own, where it has them: an imported run does not."""
    attrs = fit.tree.attrs
    own = {field.name: attrs[field.name] for field in fields(Settings) if field.name in attrs}
    return Settings(**own | {name: value for name, value in changes.items() if value is not None})


def convergence_of(problems: str) -> dict[str, str]:
    return {"convergence": "failed" if problems else "passed", "convergence_problems": problems}
