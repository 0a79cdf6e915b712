"""A stock-recruit model's form, and its priors read from TOML."""

import math
from dataclasses import dataclass

from stripedbass_bayes.errors import require_choice, require_number
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.priors import ERRORS, POSITIVE, Interval, Prior, parse_prior

STEEPNESS: dict[str, Interval] = {"beverton_holt": (0.2, 1.0), "ricker": (0.2, math.inf)}


@dataclass(frozen=True)
class RecruitmentSpecification:
    file: ModelFile
    curve: str
    error: str
    steepness: float | None  # if it is fixed
    priors: dict[str, Prior]  # relative_r0, sigma and, if it is estimated, steepness

    def domain(self, name: str) -> Interval:
        return STEEPNESS[self.curve] if name == "steepness" else POSITIVE


def checked_steepness(curve: str, steepness: object) -> float:
    lowest, highest = STEEPNESS[require_choice("curve", curve, STEEPNESS)]
    wanted = "a number above 0.2" + (
        " and at most 1 for Beverton-Holt" if highest == 1 else ", as 0.75"
    )
    return require_number("steepness", steepness, wanted, lowest + 1e-6, min(highest, 20))


def parse_recruitment_specification(
    file: ModelFile, curve: str, error: str, steepness: float | None
) -> RecruitmentSpecification:
    require_choice("curve", curve, STEEPNESS)
    require_choice("error", error, ERRORS)
    section = file.contents("priors").section("priors")
    section.allow_only(("relative_r0", "steepness", "sigma"))
    section.require_all(("relative_r0", "steepness", f"sigma.{error}"))
    by_curve, by_error = section.section("steepness"), section.section("sigma")
    by_curve.allow_only(STEEPNESS)
    by_error.allow_only(ERRORS)
    priors = {
        "sigma": parse_prior(by_error, error, POSITIVE),
        "relative_r0": parse_prior(section, "relative_r0", POSITIVE),
    }
    if steepness is not None:
        fixed = checked_steepness(curve, steepness)
        return RecruitmentSpecification(file, curve, error, fixed, priors)
    prior, (lowest, highest) = parse_prior(by_curve, curve, POSITIVE), STEEPNESS[curve]
    if prior.support[0] < lowest or prior.support[1] > highest:
        raise by_curve.error(
            curve,
            f"steepness lies between {lowest:g} and {highest:g}. Use a uniform prior, or a normal "
            "with bounds, inside that range.",
        )
    return RecruitmentSpecification(file, curve, error, None, priors | {"steepness": prior})
