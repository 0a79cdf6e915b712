"""Prior distributions as they are written in a model file."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.inputs.toml_section import Section

Interval = tuple[float, float]
PROPORTION: Interval = (0.0, 1.0)
POSITIVE: Interval = (0.0, math.inf)
ANY: Interval = (-math.inf, math.inf)

ERRORS = ("lognormal", "additive")  # the forms of error that a sigma can have a prior for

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

    def __str__(self) -> str:
        """As a model file names its arguments."""
        values = dict(zip(_ARGUMENTS[self.distribution], self.arguments, strict=True))
        if self.distribution == "normal":
            values |= dict(zip(("lower", "upper"), self.support, strict=True))
        listed = (f"{name} = {value:.6g}" for name, value in values.items() if math.isfinite(value))
        return f"{self.distribution}({', '.join(listed)})"

    def quantile(self, share: float) -> float:
        return _quantile(self, share)

    def share_below(self, value: float) -> float:
        """Without `scipy.stats`, since every command asks."""
        from scipy import special

        (first, second), (lower, upper) = self.arguments, self.support
        if not lower < value < upper:
            return float(value >= upper)
        match self.distribution:
            case "beta":
                return float(special.betainc(first, second, value))
            case "gamma":
                return float(special.gammainc(first, second * value))
            case "lognormal":
                return float(special.ndtr((math.log(value) - first) / second))
            case "normal":
                below = replace(self, support=(lower, value))
                return below.mass_kept_by_truncation() / self.mass_kept_by_truncation()
        return (value - first) / (second - first)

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
        if self.distribution == "uniform":
            return generator.uniform(*self.arguments, size=shape)
        return self.to_scipy().rvs(size=shape, random_state=generator)

    def log_kernel(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """The log density without its constant; a lognormal's is that of the logarithm."""
        first, second = self.arguments
        with np.errstate(divide="ignore", invalid="ignore"):
            match self.distribution:
                case "beta":
                    kernel = (first - 1) * np.log(values) + (second - 1) * np.log1p(-values)
                case "gamma":
                    kernel = (first - 1) * np.log(values) - second * values
                case "lognormal":
                    kernel = -(((np.log(values) - first) / second) ** 2) / 2
                case "normal":
                    kernel = -(((values - first) / second) ** 2) / 2
                case _:
                    kernel = np.zeros(values.shape)
        return np.where((values >= self.support[0]) & (values <= self.support[1]), kernel, -np.inf)

    def widened(self, factor: float, domain: Interval) -> "Prior":
        """`factor` times as wide: the kernel to the power 1 / factor**2, and the bounds stretched.

        That multiplies a normal's SD by `factor`, keeps the mode, and takes a beta towards flat.
        """
        (first, second), power = self.arguments, factor**-2

        def shape(value: float) -> float:
            return max(1 + (value - 1) * power, value / 2 if value < 1 else 1)

        match self.distribution:
            case "beta":
                return replace(self, arguments=(shape(first), shape(second)))
            case "gamma":
                return replace(self, arguments=(shape(first), second * power))
            case "lognormal":
                return replace(self, arguments=(first, second * factor))
            case "normal":
                centre = min(max(first, self.support[0]), self.support[1])
                bounds = _stretched(self.support, centre, factor, domain)
                return Prior("normal", (first, second * factor), bounds)
        at_limit = [bound for bound in self.support if bound in domain]
        centre = at_limit[0] if at_limit else (first + second) / 2
        bounds = _stretched(self.support, centre, factor, domain)
        return Prior("uniform", bounds, bounds)

    def mass_kept_by_truncation(self) -> float:
        if self.distribution != "normal":
            return 1.0
        mean, sd = self.arguments
        lower, upper = ((bound - mean) / (sd * math.sqrt(2)) for bound in self.support)
        return (math.erfc(lower) - math.erfc(upper)) / 2


def _stretched(bounds: Interval, centre: float, factor: float, domain: Interval) -> Interval:
    """A bound that is the parameter's own limit is no choice of the prior's, and stays."""
    lower, upper = (
        bound if bound in domain else centre + (bound - centre) * factor for bound in bounds
    )
    return max(lower, domain[0]), min(upper, domain[1])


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
