"""Prior distributions as they are written in a model file."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.inputs.toml_section import Section

Interval = tuple[float, float]
PROPORTION: Interval = (0.0, 1.0)
POSITIVE: Interval = (0.0, math.inf)
ANY: Interval = (-math.inf, math.inf)

_ARGUMENTS = {
    "beta": ("a", "b"),
    "gamma": ("shape", "rate"),
    "lognormal": ("meanlog", "sdlog"),
    "normal": ("mean", "sd"),
    "uniform": ("lower", "upper"),
}
_ANY_SIGN = {"mean", "meanlog", "lower", "upper"}
_NATURAL_SUPPORT = {"beta": PROPORTION, "gamma": POSITIVE, "lognormal": POSITIVE}


@dataclass(frozen=True)
class Prior:
    distribution: str
    arguments: tuple[float, float]
    support: Interval

    def quantile(self, share: float) -> float:
        return _quantile(self, share)

    def to_scipy(self) -> Any:
        from scipy import stats  # slow to import, and most commands never need it

        first, second = self.arguments
        match self.distribution:
            case "beta":
                return stats.beta(first, second)
            case "gamma":
                return stats.gamma(first, scale=1 / second)
            case "lognormal":
                return stats.lognorm(second, scale=math.exp(first))
            case "normal":
                lower, upper = ((bound - first) / second for bound in self.support)
                return stats.truncnorm(lower, upper, loc=first, scale=second)
            case _:
                return stats.uniform(first, second - first)

    def draw(self, shape: tuple[int, ...], generator: np.random.Generator) -> NDArray[np.float64]:
        if self.distribution == "beta":  # the usual case, spared the import of scipy.stats
            return generator.beta(*self.arguments, size=shape)
        return self.to_scipy().rvs(size=shape, random_state=generator)

    def mass_kept_by_truncation(self) -> float:
        if self.distribution != "normal":
            return 1.0
        mean, sd = self.arguments
        lower, upper = ((bound - mean) / (sd * math.sqrt(2)) for bound in self.support)
        return (math.erfc(lower) - math.erfc(upper)) / 2


@lru_cache(maxsize=1024)
def _quantile(prior: Prior, share: float) -> float:
    """SciPy takes a millisecond to set up a distribution, and most priors are repeated."""
    return float(prior.to_scipy().ppf(share))


def parse_prior(parent: Section, key: str, domain: Interval) -> Prior:
    """Read the prior at `key`, which must stay within the values its parameter can take."""
    section = parent.section(key, 'a prior such as { distribution = "beta", a = 6, b = 4 }')
    distribution = section.choice("distribution", _ARGUMENTS)
    names = _ARGUMENTS[distribution]
    bounds = ("lower", "upper") if distribution == "normal" else ()
    section.allow_only(("distribution", *names, *bounds), f" for a {distribution} prior")
    first, second = (section.number(name, positive=name not in _ANY_SIGN) for name in names)

    lower, upper = _NATURAL_SUPPORT.get(distribution) or (
        section.number("lower") if "lower" in section else -math.inf,
        section.number("upper") if "upper" in section else math.inf,
    )
    if lower >= upper:
        raise section.error("lower", f"{lower:g} is not below upper ({upper:g}). Swap them.")
    if lower < domain[0] or upper > domain[1]:
        allowed = "between 0 and 1" if domain == PROPORTION else "above 0"
        families = "beta" if domain == PROPORTION else "gamma or lognormal"
        raise section.error(
            "",
            f"this parameter lies {allowed}, but the prior covers {lower:g} to {upper:g}. "
            f"Use {families}, or uniform or normal with lower and upper inside that range.",
        )
    if distribution == "lognormal" and abs(first) > 100:
        raise section.error("meanlog", f"{first:g} is too large. Give the mean of the logarithm.")
    prior = Prior(distribution, (first, second), (lower, upper))
    if prior.mass_kept_by_truncation() < 1e-12:
        raise section.error("mean", "far outside lower and upper. Move it nearer, or raise sd.")
    return prior
