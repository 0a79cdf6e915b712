"""The words for reference points, quantities and scenarios."""

import json
import re

from stripedbass_bayes._version import __version__
from stripedbass_bayes.equilibrium.scenario import USUAL_POINTS, Scenario
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inputs.specification import TOTAL
from stripedbass_bayes.language import phrase, retold, tr

REFERENCES = {
    "unfished": phrase("Unfished"),
    "msy": phrase("MSY"),
    "crash": phrase("Crash"),
    "spr50": phrase("50%SPR"),
    "spr30": phrase("30%SPR"),
    "bmsy80": phrase("80% B_MSY"),
    "bmsy40": phrase("40% B_MSY"),
    "half_capacity": phrase("Half K"),
    "half_equilibrium": phrase("Half equilibrium"),
    "brecover": phrase("B_recover"),
}

# The label, with the report's unit, and what to divide by to get that unit.
_QUANTITIES = {
    "F": (phrase("Fully recruited F"), 1),
    "exploitation_rate": (phrase("Exploitation rate"), 1),
    "total_biomass": (phrase("Total biomass (t)"), 1),
    "total_number": (phrase("Total number (thousands)"), 1e3),
    "spawner_biomass": (phrase("Spawner biomass (t)"), 1),
    "spawner_number": (phrase("Spawners (thousands)"), 1e3),
    "eggs": (phrase("Eggs (millions)"), 1e6),
    "eggs_per_spawner": (phrase("Eggs per spawner"), 1),
    "eggs_per_kg": (phrase("Eggs per kg of spawner"), 1),
    "mean_age": (phrase("Mean age of spawners (years)"), 1),
    "mean_weight": (phrase("Mean weight of spawners (kg)"), 1),
    "catch_biomass": (phrase("Catch (t)"), 1),
    "catch_number": (phrase("Catch (thousands)"), 1e3),
    "loss_number": (phrase("All fishing deaths (thousands)"), 1e3),
    "lifetime_reproductive_rate": (phrase("Lifetime reproductive rate"), 1),
}

KEY_POINTS = {
    "limit": phrase("Limit reference point"),
    "upper": phrase("Upper stock reference"),
    "F_msy": phrase("F_MSY"),
}
IN_A_SENTENCE = {
    "limit": phrase("the limit reference point"),
    "upper": phrase("the upper stock reference"),
    "msy": phrase("the highest lasting catch"),
    "ssb": phrase("the latest SSB"),
    "F": phrase("F"),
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
SCALES = {"log": phrase("log scale"), "natural": phrase("natural scale")}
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
MORTALITIES = {"model": phrase("M = Z from the model"), "tagging": phrase("M from tagging")}


def quantity_label(quantity: str) -> tuple[str, float]:
    if match := re.fullmatch(r"age([0-9]+)_number", quantity):
        return tr("Age-{age} number (thousands)", age=match[1]), 1e3
    if match := re.fullmatch(r"age([0-9]+)_spawners", quantity):
        return tr("Age-{age} spawners (thousands)", age=match[1]), 1e3
    label, unit = _QUANTITIES[quantity]
    return tr(label), unit


def model_name(model: str) -> str:
    return tr("Model {model}", model=model)


def group_name(group: str) -> str:
    return tr("all") if group == "all" else group


def description(fit: Fit) -> str:
    return retold(fit.model_file.description)


def convergence_name(fit: Fit) -> str:
    return tr("passed") if fit.converged else tr("failed")


def zone_name(zone: str) -> str:
    return tr(ZONES[zone]) if zone else tr("n/a")


def point_name(choice: str | float) -> str:
    if choice in REFERENCES:
        return tr(REFERENCES[str(choice)])
    return tr("traffic light") if choice == "traffic_light" else tr("as given")


def result_name(name: str) -> str:
    """A parameter keeps its own."""
    return tr(_RESULTS[name]) if name in _RESULTS else name


def key_points_note(
    scenario: Scenario, conventions: str, points: tuple[str | float, str | float] = USUAL_POINTS
) -> str:
    return tr(
        "Limit and Upper are in spawners ({limit}; {upper}). Basis: {choices}.",
        limit=point_name(points[0]),
        upper=point_name(points[1]),
        choices=describe_choices(scenario, conventions),
    )


def on_top_of_past_fishing() -> str:
    return tr("With M = Z, F and the catch are on top of the past fishing that Z includes.")


def deviance_note() -> str:
    return tr(
        "Deviance is the posterior mean of -2 log-likelihood. OpenBUGS adds a constant for each "
        "truncated prior; AIC' (deviance + 2 x parameters) and DIC here leave it out. A negative "
        "pD means that the posterior mean fits poorly, and DIC is then of no use."
    )


def series_name(series: str) -> str:
    return tr("Total") if series == TOTAL else tr("Age {age}", age=series)


def describe_scenario(scenario: Scenario) -> str:
    return tr(
        "{mortality}, slot {low:g} to {high:g} cm, release mortality {percent:g}%",
        mortality=tr(MORTALITIES[scenario.mortality]),
        low=scenario.slot[0],
        high=scenario.slot[1],
        percent=100 * scenario.release_mortality,
    )


def describe_choices(scenario: Scenario, conventions: str) -> str:
    return f"{describe_scenario(scenario)}, {tr(CONVENTIONS[conventions])}"


def provenance(fit: Fit) -> dict[str, str]:
    attrs, sizes, model = fit.tree.attrs, fit.posterior.sizes, fit.model
    versions = ", ".join(" ".join(pair) for pair in json.loads(attrs["versions"]).items())
    sampling = tr(
        "{chains} chains of {draws} draws, seed {seed}, convergence checks {outcome}",
        chains=sizes["chain"],
        draws=sizes["draw"],
        seed=fit.seed,
        outcome=convergence_name(fit),
    )
    if "imported_from" in attrs:
        sampling = tr("imported from {file}, {run}", file=attrs["imported_from"], run=sampling)
    return {
        model_name(model): description(fit) or tr("no description"),
        tr("Model {model} data", model=model): fit.describe_data(),
        tr("Model {model} sampling", model=model): sampling,
        tr("Model {model} fitted", model=model): tr(
            "{time} with {versions}", time=attrs["created_at"], versions=versions
        ),
        tr("Table made with"): f"stripedbass_bayes {__version__}",
    }


def data_used(*fits: Fit) -> str:
    sources = dict.fromkeys(fit.describe_data() for fit in fits)
    return tr("Data: {data}.", data=tr(" and ").join(sources))


def warnings_of(*fits: Fit) -> list[str]:
    return list(dict.fromkeys(warning for fit in fits for warning in fit.warnings))
