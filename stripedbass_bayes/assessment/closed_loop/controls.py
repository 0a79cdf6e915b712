"""From the reference points that a rule names to the numbers that it acts on."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import xarray as xr

from stripedbass_bayes.assessment.advice.managed import Measure
from stripedbass_bayes.assessment.advice.nafo import Ratios
from stripedbass_bayes.assessment.advice.zones import Choice
from stripedbass_bayes.assessment.closed_loop.rules import Aims
from stripedbass_bayes.equilibrium.scenario import NAFO_POINTS, Scenario
from stripedbass_bayes.equilibrium.summaries import estimate_of

PointsUnder = Callable[[Scenario], xr.Dataset]


@dataclass(frozen=True)
class Controls:
    """NaN where a point does not exist."""

    limit: float
    upper: float
    target: float

    def problem(self, *, has_ends: bool) -> str:
        """Why a rule cannot act on them; empty if it can."""
        for name in ("target", "limit", "upper") if has_ends else ("target",):
            if math.isnan(getattr(self, name)):
                return f"its {name} is a reference point that does not exist"
        if has_ends and self.limit >= self.upper:
            return f"its limit ({self.limit:,.0f}) is not below its upper ({self.upper:,.0f})"
        return ""


@dataclass(frozen=True)
class Framework:
    """A rule's slot moves its named target, but not the ends of its ramp."""

    scenario: Scenario
    measure: Measure
    ratios: Ratios

    def controls(self, aims: Aims, points: PointsUnder) -> Controls:
        limit, upper = (self._level(each, points) for each in (aims.limit, aims.upper))
        return Controls(limit, upper, self._target(aims, points))

    def references(self, aims: Aims) -> list[str]:
        """Those that `controls` reads."""
        named = [each for each in (aims.limit, aims.upper, aims.target) if isinstance(each, str)]
        return sorted({"msy" if each in NAFO_POINTS else each for each in named})

    def _level(self, choice: Choice, points: PointsUnder) -> float:
        if not isinstance(choice, str):
            return choice
        if choice in NAFO_POINTS:
            return getattr(self.ratios, choice) * self._level("msy", points)
        return estimate_of(points(self.scenario), choice, self.measure.abundance_point).median

    def _target(self, aims: Aims, points: PointsUnder) -> float:
        if not isinstance(aims.target, str):
            return aims.target

        def median(quantity: str) -> float:
            return estimate_of(points(aims.scenario), str(aims.target), quantity).median

        if aims.kind == "F":
            return median("F")
        catch, abundance = median(self.measure.catch_point), median(self.measure.abundance_point)
        if aims.kind == "quota":
            return catch
        return catch / abundance if abundance > 0 else math.nan
