"""The two points that bound the critical, cautious and healthy zones."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.advice.abundance import Abundance, Series
from stripedbass_bayes.assessment.advice.traffic_light import cluster
from stripedbass_bayes.assessment.reference_points import values_of
from stripedbass_bayes.equilibrium.scenario import CANDIDATES
from stripedbass_bayes.equilibrium.summaries import Estimate, estimate, estimate_of
from stripedbass_bayes.errors import require_number
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array

Choice = str | float  # a candidate's name, or a number of spawners


@dataclass(frozen=True)
class Boundary:
    choice: Choice
    draws: Array  # one value, if it has no posterior
    estimate: Estimate

    @property
    def name(self) -> str:
        return self.choice if isinstance(self.choice, str) else "given"

    def level(self, *, uncertain: bool) -> Array:
        """Its draws or its median; NaN throughout if too few draws have it."""
        median = self.estimate.median
        return self.draws if uncertain and not np.isnan(median) else np.array([median])

    def chance_below(self, abundance: Abundance, *, uncertain: bool) -> float:
        """Over the draws in which the point exists."""
        level = self.level(uncertain=uncertain)
        if np.isnan(level).all():
            return np.nan
        below, exists = np.broadcast_arrays(abundance.below(level), ~np.isnan(level))
        return float(below[exists].mean())


@dataclass(frozen=True)
class Zones:
    quantity: str  # spawners or eggs
    limit: Boundary
    upper: Boundary
    lowest_count: float

    @property
    def boundaries(self) -> dict[str, Boundary]:
        return {"limit": self.limit, "upper": self.upper}

    @property
    def are_crossed(self) -> bool:
        return self.limit.estimate.median >= self.upper.estimate.median

    @property
    def drawn(self) -> dict[str, Array]:
        """The boundaries that a prior could set."""
        return {name: each.draws for name, each in self.boundaries.items() if each.draws.size > 1}


def fixed_at(choice: Choice, level: float) -> Boundary:
    return Boundary(choice, np.array([level]), estimate(np.array([level])))


def checked_choice(what: str, choice: object) -> Choice:
    if isinstance(choice, str) and choice in CANDIDATES:
        return str(choice)
    wanted = f"a number of spawners, or one of: {', '.join(CANDIDATES)}"
    return require_number(what, choice, wanted, lowest=1)


def zones_for(
    points: xr.Dataset,
    choices: tuple[Choice, Choice],
    quantity: str,
    assessed: Mapping[int, Abundance],
) -> Zones:
    """`assessed` is the series that the traffic light clusters."""

    def boundary(role: str, choice: Choice) -> Boundary:
        if choice == "traffic_light":
            medians = np.array([each.median for each in assessed.values()])
            level = getattr(cluster(medians, "log"), role)
        elif isinstance(choice, str):
            name = "eggs" if quantity == "eggs" else "spawner_number"
            draws = values_of(points, choice, name)
            fixed = choice == "brecover"
            return Boundary(
                choice, draws[:1] if fixed else draws, estimate_of(points, choice, name)
            )
        elif quantity == "eggs":
            note = tr(
                "number_spawners_no_equivalent", "A number of spawners has no equivalent in eggs."
            )
            return Boundary(
                choice, np.array([np.nan]), Estimate(np.nan, np.nan, np.nan, 1, 0, note)
            )
        else:
            level = choice
        return fixed_at(choice, level)

    lowest = min((each.median for each in assessed.values()), default=0)
    return Zones(quantity, boundary("limit", choices[0]), boundary("upper", choices[1]), lowest)


def zones_by_quantity(
    points: xr.Dataset, choices: tuple[Choice, Choice], assessed: Series
) -> list[Zones]:
    """In eggs too, unless both points are numbers of spawners."""
    in_eggs = assessed["eggs"] and any(isinstance(choice, str) for choice in choices)
    quantities = ["spawners", "eggs"] if in_eggs else ["spawners"]
    return [zones_for(points, choices, each, assessed[each]) for each in quantities]
