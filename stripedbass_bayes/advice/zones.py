"""The two points that bound the three zones, and where each year stands among them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.traffic_light import cluster, zone_of
from stripedbass_bayes.equilibrium.named_points import PointDraws, Points
from stripedbass_bayes.equilibrium.scenario import CANDIDATES, EQUILIBRIA, FIXED_POINTS, NAFO_POINTS
from stripedbass_bayes.equilibrium.summaries import Estimate, estimate
from stripedbass_bayes.errors import InputError, require_number
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.abundance import Abundance
from stripedbass_bayes.stock.record import IN_FISH, Measure, Stock

KEY_POINTS = ("limit", "upper", "F_msy")

Choice = str | float  # a point's name, or a level in the stock's own measure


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
    quantity: str  # "spawners", "eggs" or "ssb"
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
        return {
            name: boundary.draws
            for name, boundary in self.boundaries.items()
            if boundary.draws.size > 1
        }


def checked_choices(
    measure: Measure, limit: object, upper: object, zones_in: str = "spawners"
) -> tuple[Choice, Choice]:
    """None stands for the usual point."""

    def checked(role: str, choice: object) -> Choice:
        names = CANDIDATES if measure == IN_FISH else (*NAFO_POINTS, *EQUILIBRIA)
        if isinstance(choice, str) and choice in names:
            return str(choice)
        level, lowest = (
            ("a number of spawners", 1) if measure == IN_FISH else ("a spawning biomass", 1e-300)
        )
        number = require_number(role, choice, f"{level}, or one of: {', '.join(names)}", lowest)
        if zones_in == "eggs":
            raise InputError(
                "zones in: a number of spawners has no equivalent in eggs. Name a point."
            )
        return number

    usual_limit, usual_upper = measure.usual_points
    return (
        checked("limit", usual_limit if limit is None else limit),
        checked("upper", usual_upper if upper is None else upper),
    )


def zones_of(
    stock: Stock, choices: tuple[Choice, Choice], quantity: str = "", points: Points | None = None
) -> Zones:
    """In the stock's own measure and by its own points, unless others are given."""
    quantity, points = (
        quantity or stock.measure.abundance,
        stock.points if points is None else points,
    )
    counts = np.array([abundance.median for abundance in stock.counted(quantity).values()])

    def boundary(role: str, choice: Choice) -> Boundary:
        if choice == "traffic_light":
            level = getattr(cluster(counts, "log"), role)
        elif choice == "brecover" and choice not in points:
            raise InputError(f"{role}: {stock.name} has no recovery years. Choose another point.")
        elif choice in FIXED_POINTS and choice not in points:
            raise InputError(
                f"{role}: {choice} was proposed for southern Gulf striped bass, which the counts "
                f"of model {stock.name} do not look like. Give a number, or another point."
            )
        elif isinstance(choice, str):
            draws = points[choice][quantity]
            return Boundary(
                choice,
                draws[:1] if choice in FIXED_POINTS else draws,
                points[choice].estimate(quantity),
            )
        else:
            level = np.nan if quantity == "eggs" else choice  # it was given in spawners
        return Boundary(choice, np.array([level]), estimate(np.array([level])))

    lowest = min(counts, default=0)
    return Zones(quantity, boundary("limit", choices[0]), boundary("upper", choices[1]), lowest)


def zones_in_each_quantity(
    stock: Stock, choices: tuple[Choice, Choice], points: Points | None = None
) -> list[Zones]:
    """In the stock's own measure. Also in eggs if it has them, unless both points are numbers."""
    own, *others = stock.measure.quantities
    has_named_point = any(isinstance(choice, str) for choice in choices)
    quantities = [own, *(name for name in others if has_named_point and stock.counted(name))]
    return [zones_of(stock, choices, name, points) for name in quantities]


def key_points(
    stock: Stock, chosen: tuple[str, str] | None = None
) -> dict[str, tuple[PointDraws, str]]:
    """The point and the quantity of the limit, the upper reference and the removal reference."""
    limit, upper = chosen or stock.measure.usual_points
    return {
        "limit": (stock.points[limit], stock.measure.abundance),
        "upper": (stock.points[upper], stock.measure.abundance),
        "F_msy": (stock.points["msy"], "F"),
    }


def key_draws(stock: Stock, chosen: tuple[str, str] | None = None) -> dict[str, Array]:
    return {name: point[quantity] for name, (point, quantity) in key_points(stock, chosen).items()}


def key_estimates(stock: Stock, chosen: tuple[str, str] | None = None) -> dict[str, Estimate]:
    points = key_points(stock, chosen).items()
    return {name: point.estimate(quantity) for name, (point, quantity) in points}


def as_columns(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    """For each name: the median, `name_p5` and `name_p95`."""
    return {
        key: value
        for name, found in estimates.items()
        for key, value in found.columns(name).items()
    }


def status_table(series: Mapping[int, Abundance], zones: Zones) -> pd.DataFrame:
    limit, upper = zones.limit, zones.upper

    def row(year: int, abundance: Abundance) -> dict[str, object]:
        chances = {}
        for suffix, uncertain in (("", False), ("_uncertain", True)):
            for name, boundary in (("p_below_limit", limit), ("p_above_upper", upper)):
                below = boundary.chance_below(abundance, uncertain=uncertain)
                # One exact number against another would pass for certainty.
                has_doubt = abundance.has_range or (uncertain and boundary.draws.size > 1)
                chance = below if boundary is limit else 1 - below
                chances[name + suffix] = chance if has_doubt else np.nan
        return {
            "year": year,
            "quantity": zones.quantity,
            "median": abundance.median,
            "p5": abundance.quantile(0.05),
            "p95": abundance.quantile(0.95),
            "zone": zone_of(abundance.median, limit.estimate.median, upper.estimate.median),
            **chances,
            **limit.estimate.columns("limit"),
            **upper.estimate.columns("upper"),
            "limit_point": limit.name,
            "upper_point": upper.name,
        }

    return pd.DataFrame(row(*item) for item in series.items())
