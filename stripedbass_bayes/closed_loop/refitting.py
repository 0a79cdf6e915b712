"""The assessment in the loop: a model refitted to each replicate's counts and catches."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from stripedbass_bayes.batch.runner import Runner
from stripedbass_bayes.closed_loop.rules import Aims, Rule, controls_of
from stripedbass_bayes.equilibrium.per_recruit import sum_over_ages
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.changes import NO_CHANGES
from stripedbass_bayes.inference.sampling import compile_ahead
from stripedbass_bayes.inputs.stock_data import StockData, stock_until
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.review.refits import Recipe, RefitOptions, Refittable
from stripedbass_bayes.stock.abilities import ModelledFit
from stripedbass_bayes.stock.record import Stock

FAILURES = ("unconverged", "no_points", "not_run")
_RESULTS = ("estimate", "limit", "upper", "target")


@dataclass(frozen=True)
class Assessment:
    """All that a refit needs but the simulated data. Rules that share one share its results."""

    setup: Refittable  # on the real data
    recipe: Recipe
    aims: Aims
    has_ends: bool
    average_years: int
    catch_shares: Mapping[str, tuple[float, float]]  # empty if the model takes no catches


def assessment_for(rule: Rule, stock: Stock, options: RefitOptions) -> Assessment:
    """The first fit's model is sampled as that fit was, and another as its file says."""
    fit = stock.origin.fit
    if not (isinstance(fit, ModelledFit) and isinstance(fit.setup, Refittable)):
        raise InputError(f"{rule.place}: {stock.name} cannot be refitted. Remove refit_every.")
    setup = fit.setup.with_counts(stock.origin.counts or fit.setup.data)
    if rule.refit_model is None:
        fit.require_rebuildable("a refit in the loop")
        settings, changes = options.settings(fit.tree.attrs).for_model(setup.file), fit.own_changes
    else:
        try:
            setup = setup.with_model(rule.refit_model)
        except InputError as error:
            raise InputError(f"{rule.place}, refit_model: {error}") from None
        settings, changes = options.settings({}).for_model(setup.file), NO_CHANGES
    setup.check_size(settings.chains * settings.draws)
    if stock.last_counted_year + 1 - rule.lag < setup.first_fitted_year:
        raise InputError(f"{rule.place}: its lag leaves no counts to refit. Shorten it.")
    recipe = Recipe(settings, stock.scenario, changes=changes)
    shares = _catch_shares(stock) if setup.data.removals is not None else {}
    # A number is not refitted, so the same refits serve whatever the number is.
    aims = rule.aims if isinstance(rule.aims.target, str) else replace(rule.aims, target=0.0)
    return Assessment(setup.bare(), recipe, aims, rule.has_ends, rule.average_years, shares)


def _catch_shares(stock: Stock) -> dict[str, tuple[float, float]]:
    """By fleet: the fish that it keeps and those that it releases, for each fish that the recent
    mix keeps from the last fitted year's stock."""
    assert stock.fleet_history is not None
    numbers, caught = stock.last_population.numbers, {}
    for fleet, share in zip(stock.fleets, stock.fleet_history.mix.T, strict=True):
        caught[fleet.name] = [
            float(np.median(share * sum_over_ages(numbers, by_age)))
            for by_age in (fleet.retained, 1 - fleet.retained)
        ]
    total = sum(kept for kept, _ in caught.values()) or 1
    return {name: (kept / total, released / total) for name, (kept, released) in caught.items()}


@dataclass
class Refitter:
    """Refits for one run of a rule, and counts how they went."""

    assessment: Assessment
    target: float  # used unless it is a reference point
    runner: Runner
    tally: Callable[[int], object]  # of the replicates done
    refits: int = 0
    failures: dict[str, int] = field(default_factory=lambda: dict.fromkeys(FAILURES, 0))
    first_error: str = ""

    def __call__(
        self, counts: Mapping[int, Array], catches: Mapping[int, Array]
    ) -> dict[str, Array]:
        """Replicates with the same data, as all have at first, share a refit."""
        assessment, catches = self.assessment, catches if self.assessment.catch_shares else {}
        by_replicate = np.column_stack([*counts.values(), *catches.values()])
        _, firsts, same_as = np.unique(by_replicate, axis=0, return_index=True, return_inverse=True)
        jobs = [
            assessment.recipe.job(
                f"{max(counts)}, replicate {n + 1}",
                _refit,
                assessment,
                {year: float(values[n]) for year, values in counts.items()},
                {year: float(values[n]) for year, values in catches.items()},
            )
            for n in firsts
        ]
        prepare = partial(compile_ahead, assessment.setup, assessment.recipe.settings.sampler)
        batch = self.runner.run(jobs, prepare, self.tally)
        self.tally(len(by_replicate) - len(jobs))
        if not self.refits:  # a model that cannot fit the real counts will fit no others
            batch.with_results()
        self.first_error = self.first_error or next(iter(batch.failures.values()), "")
        found = [batch.results.get(job.name, {"failure": "not_run"}) for job in jobs]
        results = [found[place] for place in same_as.ravel()]
        self.refits += len(results)
        for failure in (result["failure"] for result in results if "failure" in result):
            self.failures[failure] += 1
        columns = {
            key: np.array([result.get(key, np.nan) for result in results]) for key in _RESULTS
        }
        if not isinstance(assessment.aims.target, str):
            columns["target"][:] = self.target
        return columns


def _refit(
    seed: int, assessment: Assessment, counts: Mapping[int, float], catches: Mapping[int, float]
) -> dict[str, Any]:
    setup, recipe = assessment.setup, assessment.recipe
    if catches:
        setup = setup.with_catches(catches, assessment.catch_shares, assessment.aims.scenario.slot)
    refit = recipe.refit(setup.with_counts(with_totals(setup.data, counts)), seed)
    if refit.problems:
        return {"failure": "unconverged"}
    stock = recipe.stock(refit)
    controls = controls_of(assessment.aims, stock)
    if controls.problem(has_ends=assessment.has_ends):
        return {"failure": "no_points"}
    latest = stock.series("spawners")[:, -assessment.average_years :]
    return {"estimate": np.median(latest.mean(axis=-1)), **asdict(controls)}


def with_totals(stock: StockData, counts: Mapping[int, float]) -> StockData:
    """The real data as far as the last of these counts, and any later ones as totals alone."""
    known = stock_until(stock, max(counts))
    later = np.arange(known.years[-1] + 1, max(counts) + 1)
    totals = [counts.get(year, np.nan) for year in later.tolist()]
    if 0 in totals:
        raise ArithmeticError("a count of 0 cannot be fitted")
    return replace(
        known,
        years=np.concatenate([known.years, later]),
        at_age=np.pad(known.at_age, ((0, len(later)), (0, 0)), constant_values=np.nan),
        totals=np.concatenate([known.totals, totals]),
    )
