"""The choices that reference points depend on, besides the fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from stripedbass_bayes.errors import InputError, require_choice, require_number

MORTALITIES = ("tagging", "model")
DRIFTS = ("fishing", "natural")
CURVE_READINGS = ("mean", "median")  # what the recruitment curve is, of varying year classes
FROM_RESIDUALS = "residuals"  # in place of a number, for the SD of future year classes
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
PROPOSED_POINTS = ("proposed_limit", "proposed_upper")  # as published for a stock, if it has any
FIXED_POINTS = ("brecover", *PROPOSED_POINTS)  # they have no posterior
CANDIDATES = (*EQUILIBRIA, *FIXED_POINTS, "traffic_light")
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


def checked_ratios(given: Sequence[object], what: str = "nafo ratios") -> Ratios:
    wanted = "B_lim and a higher B_trigger as shares of B_MSY, then F_target as a share of F_MSY"
    ratios = [require_number(what, each, wanted, 1e-6, 5) for each in given]
    if len(ratios) != 3 or ratios[0] >= ratios[1]:
        raise InputError(f"{what}: {list(given)!r} is not valid. Give {wanted}.")
    return Ratios(*ratios)


def checked_slot(what: str, slot: Any) -> tuple[float, float]:
    try:
        lower, upper = (float(limit) for limit in slot)
    except (TypeError, ValueError):
        lower = upper = math.nan
    if not 0 <= lower < upper or isinstance(slot, str):
        raise InputError(
            f"{what}: {slot!r} is not valid. Give a minimum of 0 or more and a larger "
            "maximum, as fork lengths in cm, such as 47 and 61."
        )
    return lower, upper


@dataclass(frozen=True)
class Scenario:
    """What is None was left to the stock. The properties say what it then takes."""

    mortality: str | None = None
    slot: tuple[float, float] | None = None
    release_mortality: float = 0.0
    drift: str | None = None
    conventions: str = "published"
    covariates: Mapping[str, float] | None = field(default=None, hash=False)  # values, by name
    nafo_ratios: Ratios = Ratios(*NAFO_RATIOS)
    has_fleets: bool = False  # set by a life cycle whose removals are fitted

    @property
    def source_of_m(self) -> str:
        return self.mortality or ("model" if self.has_fleets else "tagging")

    @property
    def takes_z_as_m(self) -> bool:
        """Whether past fishing is hidden in its M."""
        return self.mortality == "model" and not self.has_fleets

    @property
    def is_fleets_mix(self) -> bool:
        """Whether F is that of the fitted fleets together, and not of one fishery in one slot."""
        return self.has_fleets and self.slot is None

    @property
    def size_limits(self) -> tuple[float, float]:
        return self.slot or NO_SIZE_LIMITS

    @property
    def held(self) -> Mapping[str, float]:
        """The values that the user holds covariates at."""
        return self.covariates or {}

    @property
    def drift_reading(self) -> str:
        """What a fitted drift in mortality is taken for."""
        return self.drift or ("natural" if self.takes_z_as_m or self.has_fleets else "fishing")

    @property
    def given(self) -> list[str]:
        """The options that are not at their defaults. Any stock takes the ratios."""
        usual = {"mortality": "tagging", "slot": NO_SIZE_LIMITS}
        return [
            name
            for name, value in vars(self).items()
            if name not in ("nafo_ratios", "has_fleets")
            and value not in (getattr(Scenario, name), usual.get(name))
        ]

    def __post_init__(self) -> None:
        if self.mortality is not None:
            require_choice("mortality", self.mortality, MORTALITIES)
        require_choice("conventions", self.conventions, CONVENTIONS)
        if self.drift is not None:
            require_choice("drift", self.drift, DRIFTS)
        if self.has_fleets and self.drift == "fishing":
            raise InputError(
                "drift: this model's fleets account for the fishing, so its drift is in M alone. "
                "Leave this option out."
            )
        if (self.mortality, self.drift) == ("model", "fishing"):
            raise InputError(
                "drift: --mortality model takes all of Z as natural, its drift included. Leave "
                "one of the two out."
            )
        if self.slot is not None:
            object.__setattr__(self, "slot", checked_slot("slot", self.slot))
        object.__setattr__(self, "covariates", _checked_covariates(self.covariates) or None)
        share: object = self.release_mortality
        if not isinstance(share, Real) or not 0 <= float(share) <= 1:
            raise InputError(
                f"release mortality: {share!r} is not valid. "
                "Give a proportion from 0 to 1, such as 0.09 for 9%."
            )
        if self.is_fleets_mix and self.release_mortality:
            raise InputError(
                "release mortality: each of this model's fleets has its own. To replace them all "
                "with one fishery, give a slot too."
            )


def _checked_covariates(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping | None):
        wanted = 'a mapping such as {"june_temperature": 17}'
        raise InputError(f"covariates: {given!r:.60} is not valid. Give {wanted}.")
    wanted = "a number, in the unit of the series"
    return {
        str(name): require_number(f"covariates, {name}", value, wanted, -math.inf)
        for name, value in (given or {}).items()
    }
