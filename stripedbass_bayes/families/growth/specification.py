"""The growth model's error and priors, read from TOML."""

from dataclasses import dataclass

from stripedbass_bayes.errors import require_choice
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.priors import ANY, ERRORS, POSITIVE, Prior, parse_prior

SHORTEST_CM = 0.1  # for ages below a0, where the curve is negative


PARAMETERS = ("l_inf", "k", "a0", "sigma")


@dataclass(frozen=True)
class GrowthSpecification:
    file: ModelFile
    error: str
    priors: dict[str, Prior]  # l_inf, k, a0 and sigma


def parse_growth_specification(file: ModelFile, error: str | None = None) -> GrowthSpecification:
    """`error` overrides the file's."""
    root = file.contents("structure", "priors")
    root.require_all(["structure.error", *(f"priors.{name}" for name in PARAMETERS)])
    structure, priors = root.section("structure"), root.section("priors")
    structure.allow_only(("error",))
    in_file = structure.choice("error", ERRORS)
    error = in_file if error is None else require_choice("error", error, ERRORS)
    priors.allow_only(PARAMETERS)
    sigma = priors.section("sigma", "a [priors.sigma] table with a prior for each kind of error")
    sigma.allow_only(ERRORS)
    return GrowthSpecification(
        file,
        error,
        {
            "l_inf": parse_prior(priors, "l_inf", POSITIVE),
            "k": parse_prior(priors, "k", POSITIVE),
            "a0": parse_prior(priors, "a0", ANY),
            "sigma": parse_prior(sigma, error, POSITIVE),
        },
    )
