"""The words for reference points, quantities and scenarios."""

import json
import re

from stripedbass_bayes._version import __version__
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inputs.specification import TOTAL
from stripedbass_bayes.language import phrase, tr

REFERENCES = {
    "unfished": "Unfished",
    "msy": "MSY",
    "crash": "Crash",
    "spr50": "50%SPR",
    "spr30": "30%SPR",
    "bmsy80": "80% B_MSY",
    "bmsy40": "40% B_MSY",
    "half_capacity": "Half K",
    "half_equilibrium": "Half equilibrium",
    "brecover": "B_recover",
}

# The label, with the report's unit, and what to divide by to get that unit.
_QUANTITIES = {
    "F": ("Fully recruited F", 1),
    "exploitation_rate": ("Exploitation rate", 1),
    "total_biomass": ("Total biomass (t)", 1),
    "total_number": ("Total number (thousands)", 1e3),
    "spawner_biomass": ("Spawner biomass (t)", 1),
    "spawner_number": ("Spawners (thousands)", 1e3),
    "eggs": ("Eggs (millions)", 1e6),
    "eggs_per_spawner": ("Eggs per spawner", 1),
    "eggs_per_kg": ("Eggs per kg of spawner", 1),
    "mean_age": ("Mean age of spawners (years)", 1),
    "mean_weight": ("Mean weight of spawners (kg)", 1),
    "catch_biomass": ("Catch (t)", 1),
    "catch_number": ("Catch (thousands)", 1e3),
    "loss_number": ("All fishing deaths (thousands)", 1e3),
    "lifetime_reproductive_rate": ("Lifetime reproductive rate", 1),
}

KEY_POINTS = {
    "limit": phrase("Limit reference point"),
    "upper": phrase("Upper stock reference"),
    "F_msy": phrase("F_MSY"),
}
_RESULTS = {
    "limit": phrase("Limit"),
    "upper": phrase("Upper"),
    "F_msy": phrase("F_MSY"),
    "spawners": phrase("Spawners"),
    "eggs": phrase("Eggs"),
    "recruits": phrase("Recruits"),
}
ZONES = {
    "critical": phrase("critical"),
    "cautious": phrase("cautious"),
    "healthy": phrase("healthy"),
}

ABUNDANCES = {"spawners": _QUANTITIES["spawner_number"], "eggs": _QUANTITIES["eggs"]}
CONVENTIONS = {
    "published": phrase("published conventions"),
    "standard": phrase("standard conventions"),
}
MORTALITIES = {"model": "M = Z from the model", "tagging": "M from tagging"}


def quantity_label(quantity: str) -> tuple[str, float]:
    if match := re.fullmatch(r"age([0-9]+)_(number|spawners)", quantity):
        return f"Age-{match[1]} {match[2]} (thousands)", 1e3
    return _QUANTITIES[quantity]


def zone_name(zone: str) -> str:
    return tr(ZONES[zone]) if zone else tr("n/a")


def point_name(choice: str | float) -> str:
    if not isinstance(choice, str):
        return tr("as given")
    return tr("traffic light") if choice == "traffic_light" else tr(REFERENCES[choice])


def result_name(name: str) -> str:
    """A parameter keeps its own."""
    return tr(_RESULTS[name]) if name in _RESULTS else name


def key_points_note(scenario: Scenario, conventions: str) -> str:
    return tr(
        "The limit is spawners at half K, and the upper reference spawners at 80% B_MSY: "
        "{choices}.",
        choices=describe_choices(scenario, conventions),
    )


def deviance_note() -> str:
    return tr(
        "Deviance is the posterior mean of -2 log-likelihood. OpenBUGS adds a constant for each "
        "truncated prior; AIC' (deviance + 2 x parameters) and DIC here leave it out. A negative "
        "pD means that the posterior mean fits poorly, and DIC is then of no use."
    )


def series_name(series: str) -> str:
    return tr("Total") if series == TOTAL else tr("Age {age}", age=series)


def describe_scenario(scenario: Scenario) -> str:
    return (
        f"{MORTALITIES[scenario.mortality]}, slot {scenario.slot[0]:g} to {scenario.slot[1]:g} cm, "
        f"release mortality {100 * scenario.release_mortality:g}%"
    )


def describe_choices(scenario: Scenario, conventions: str) -> str:
    return f"{describe_scenario(scenario)}, {tr(CONVENTIONS[conventions])}"


def provenance(fit: Fit) -> dict[str, str]:
    attrs, sizes, model = fit.tree.attrs, fit.posterior.sizes, f"Model {fit.model}"
    versions = ", ".join(" ".join(pair) for pair in json.loads(attrs["versions"]).items())
    origin = f"imported from {attrs['imported_from']}, " if "imported_from" in attrs else ""
    return {
        model: fit.model_file.description or "no description",
        f"{model} data": fit.describe_data(),
        f"{model} sampling": (
            f"{origin}{sizes['chain']} chains of {sizes['draw']} draws, seed {fit.seed}, "
            f"convergence checks {attrs['convergence']}"
        ),
        f"{model} fitted": f"{attrs['created_at']} with {versions}",
        "Table made with": f"stripedbass_bayes {__version__}",
    }


def data_used(*fits: Fit) -> str:
    return f"Data: {' and '.join(dict.fromkeys(fit.describe_data() for fit in fits))}."


def warnings_of(*fits: Fit) -> list[str]:
    return list(dict.fromkeys(warning for fit in fits for warning in fit.warnings))
