"""The choices that reference points depend on, besides the fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from stripedbass_bayes.errors import InputError, require_choice, require_number

MORTALITIES = ("tagging", "model")
DRIFTS = ("fishing", "natural")
CURVE_READINGS = ("mean", "median")  # what the recruitment curve is, of varying year classes
ZONE_MEASURES = ("spawners", "eggs")
NO_SIZE_LIMITS = (30.0, 150.0)
# What may bound a zone, and the rates that have names.
EQUILIBRIA = (
    "half_capacity",
    "half_equilibrium",
    "unfished20",
    "bmsy40",
    "spr30",
    "bmsy80",
    "spr50",
    "msy",
)
CANDIDATES = (*EQUILIBRIA, "brecover", "traffic_light")
USUAL_POINTS = ("half_capacity", "bmsy80")  # the limit and the upper reference
NAFO_POINTS = ("b_lim", "b_trigger")
# The chances of being below the limit that a harvest rule can be held to.
RISKS = (
    "p_below_limit",
    "p_below_limit_worst_year",
    "p_ever_below_limit",
    "p_below_limit_long_term",
)
# B_lim and B_trigger over B_MSY, and F_target over F_MSY; then the values of Gullage et al. (2024).
NAFO_RATIOS = (0.3, 0.75, 0.85)
USUAL_SPR_PERCENTS = (30, 40)
PAPER_STEEPNESS = (0.9, 0.75, 0.7, 0.65, 0.5)
NAMED_RATES = ("msy", "spr50", "spr30")
RECOVERY_OBJECTIVES = (21_600.0, 31_200.0)  # the limit and target of Douglas et al. (2006)
# The sweep of regulations includes the paper's 47 to 61 cm and its maximum of 65 cm.
SWEPT_MINIMA = (30.0, 35.0, 40.0, 47.0, 50.0, 55.0)
SWEPT_MAXIMA = (61.0, 65.0, 70.0, 75.0, 85.0, 150.0)
SWEPT_RELEASE_MORTALITIES = (0.0, 0.09)


@dataclass(frozen=True)
class Conventions:
    spr_has_plus_group: bool
    catch_at_mid_year_weight: bool
    one_tagging_draw_for_all_ages: bool
    crash_by_forward_run: bool


CONVENTIONS = {
    "published": Conventions(
        spr_has_plus_group=False,
        catch_at_mid_year_weight=False,
        one_tagging_draw_for_all_ages=False,
        crash_by_forward_run=True,
    ),
    "standard": Conventions(
        spr_has_plus_group=True,
        catch_at_mid_year_weight=True,
        one_tagging_draw_for_all_ages=True,
        crash_by_forward_run=False,
    ),
}


@dataclass(frozen=True)
class Ratios:
    b_lim: float  # of B_MSY
    b_trigger: float
    f_target: float  # of F_MSY


def checked_ratios(given: Sequence[object]) -> Ratios:
    wanted = "B_lim and a higher B_trigger as shares of B_MSY, then F_target as a share of F_MSY"
    ratios = [require_number("nafo ratios", each, wanted, 1e-6, 5) for each in given]
    if len(ratios) != 3 or ratios[0] >= ratios[1]:
        raise InputError(f"nafo ratios: {list(given)!r} is not valid. Give {wanted}.")
    return Ratios(*ratios)


@dataclass(frozen=True)
class Scenario:
    mortality: str = "tagging"
    slot: tuple[float, float] = NO_SIZE_LIMITS
    release_mortality: float = 0.0
    drift: str | None = None  # as the user gave it
    conventions: str = "published"
    nafo_ratios: Ratios = Ratios(*NAFO_RATIOS)

    @property
    def drift_reading(self) -> str:
        """What a fitted drift in mortality is taken for. Where M is Z, it can only be natural."""
        return self.drift or ("natural" if self.mortality == "model" else "fishing")

    @property
    def given(self) -> list[str]:
        """The options that are not at their defaults. Any stock takes the ratios."""
        names = (name for name in vars(self) if name != "nafo_ratios")
        return [name for name in names if getattr(self, name) != getattr(Scenario, name)]

    def __post_init__(self) -> None:
        require_choice("mortality", self.mortality, MORTALITIES)
        require_choice("conventions", self.conventions, CONVENTIONS)
        if self.drift is not None:
            require_choice("drift", self.drift, DRIFTS)
        if (self.mortality, self.drift) == ("model", "fishing"):
            raise InputError(
                "drift: --mortality model takes all of Z as natural, its drift included. Leave "
                "one of the two out."
            )
        try:
            lower, upper = (float(limit) for limit in self.slot)
        except (TypeError, ValueError):
            lower = upper = math.nan
        if not 0 <= lower < upper or isinstance(self.slot, str):
            raise InputError(
                f"slot: {self.slot!r} is not valid. Give a minimum of 0 or more and a larger "
                "maximum, as fork lengths in cm, such as 47 and 61."
            )
        object.__setattr__(self, "slot", (lower, upper))
        share: object = self.release_mortality
        if not isinstance(share, Real) or not 0 <= float(share) <= 1:
            raise InputError(
                f"release mortality: {share!r} is not valid. "
                "Give a proportion from 0 to 1, such as 0.09 for 9%."
            )
