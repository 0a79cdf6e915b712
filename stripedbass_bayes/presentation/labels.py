"""The words for reference points, quantities and scenarios."""

import json
import math
import re
from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes._version import __version__
from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.equilibrium.scenario import Ratios, Scenario
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inputs.observations import AGES, TAGS
from stripedbass_bayes.inputs.stock_data import TOTAL
from stripedbass_bayes.language import Phrase, retold, tr
from stripedbass_bayes.presentation.cells import probability
from stripedbass_bayes.presentation.document import headed

REFERENCES = {
    "unfished": Phrase("unfished", "Unfished"),
    "msy": Phrase("msy", "MSY"),
    "crash": Phrase("crash", "Crash"),
    "spr50": Phrase("50_pct_spr", "50%SPR"),
    "spr30": Phrase("30_pct_spr", "30%SPR"),
    "bmsy80": Phrase("80_pct_b_msy", "80% B_MSY"),
    "bmsy40": Phrase("40_pct_b_msy", "40% B_MSY"),
    "half_capacity": Phrase("half_k", "Half K"),
    "half_equilibrium": Phrase("half_equilibrium", "Half equilibrium"),
    "brecover": Phrase("b_recover", "B_recover"),
    "f01": Phrase("f0_1", "F0.1"),
    "fmax": Phrase("fmax", "Fmax"),
    "unfished20": Phrase("20_pct_unfished", "20% of unfished"),
    "proposed_limit": Phrase("proposed_limit", "Proposed limit"),
    "proposed_upper": Phrase("proposed_upper", "Proposed upper"),
}

# The label, with the paper's unit, and what to divide by to get that unit.
_QUANTITIES = {
    "F": (Phrase("fully_recruited_f", "Fully recruited F"), 1),
    "highest_F": (Phrase("highest_f_any_age", "Highest F at any age"), 1),
    "exploitation_rate": (Phrase("exploitation_rate", "Exploitation rate"), 1),
    "total_biomass": (Phrase("total_biomass_t", "Total biomass (t)"), 1),
    "total_number": (Phrase("total_number_thousands", "Total number (thousands)"), 1e3),
    "spawner_biomass": (Phrase("spawner_biomass_t", "Spawner biomass (t)"), 1),
    "spawner_number": (Phrase("spawners_thousands", "Spawners (thousands)"), 1e3),
    "eggs": (Phrase("eggs_millions", "Eggs (millions)"), 1e6),
    "eggs_per_spawner": (Phrase("eggs_per_spawner", "Eggs per spawner"), 1),
    "eggs_per_kg": (Phrase("eggs_per_kg_spawner", "Eggs per kg of spawner"), 1),
    "mean_age": (Phrase("mean_age_spawners_years", "Mean age of spawners (years)"), 1),
    "mean_weight": (Phrase("mean_weight_spawners_kg", "Mean weight of spawners (kg)"), 1),
    "catch_biomass": (Phrase("catch_t", "Catch (t)"), 1),
    "catch_number": (Phrase("catch_thousands", "Catch (thousands)"), 1e3),
    "loss_number": (Phrase("all_fishing_deaths_thousands", "All fishing deaths (thousands)"), 1e3),
    "lifetime_reproductive_rate": (
        Phrase("lifetime_reproductive_rate", "Lifetime reproductive rate"),
        1,
    ),
}

KEY_POINTS = {
    "limit": Phrase("limit_reference_point", "Limit reference point"),
    "upper": Phrase("upper_stock_reference", "Upper stock reference"),
    "F_msy": Phrase("f_msy", "F_MSY"),
}
IN_A_SENTENCE = {
    "limit": Phrase("the_limit_reference_point", "the limit reference point"),
    "upper": Phrase("the_upper_stock_reference", "the upper stock reference"),
    "msy": Phrase("the_highest_lasting_catch", "the highest lasting catch"),
    "ssb": Phrase("the_latest_ssb", "the latest SSB"),
    "F": Phrase("f", "F"),
    "F_msy": Phrase("f_msy", "F_MSY"),
}
_RESULTS = {
    "limit": Phrase("limit", "Limit"),
    "upper": Phrase("upper", "Upper"),
    "F_msy": Phrase("f_msy", "F_MSY"),
    "spawners": Phrase("spawners", "Spawners"),
    "eggs": Phrase("eggs", "Eggs"),
    "recruits": Phrase("recruits", "Recruits"),
    "ssb": Phrase("ssb", "SSB"),
}
_SERIES = {
    TOTAL: Phrase("total", "Total"),
    AGES: Phrase("ages_series", "Ages"),
    TAGS: Phrase("tags_series", "Tags"),
}
_READINGS = {
    "kept": Phrase("kept_inline", "kept"),
    "released": Phrase("released_inline", "released"),
    "low": Phrase("lower_bound_inline", "lower bound"),
    "high": Phrase("upper_bound_inline", "upper bound"),
    "index": Phrase("index_inline", "index"),
}
SCALES = {
    "log": Phrase("log_scale", "log scale"),
    "natural": Phrase("natural_scale", "natural scale"),
}
ZONES = {
    "critical": Phrase("critical", "critical"),
    "cautious": Phrase("cautious", "cautious"),
    "healthy": Phrase("healthy", "healthy"),
}
_CLEAR_ZONE = 0.9  # the chance from which a zone is named alone

ABUNDANCES = {
    "spawners": _QUANTITIES["spawner_number"],
    "eggs": _QUANTITIES["eggs"],
    "ssb": (Phrase("ssb", "SSB"), 1),
}
NAFO_POINTS = {"b_lim": Phrase("b_lim", "B_lim"), "b_trigger": Phrase("b_trigger", "B_trigger")}

_IN_A_LOOP = {
    POOLED: Phrase("pooled", "pooled"),
    "no_fishing": Phrase("rule_no_fishing", "no_fishing"),
    "constant_F": Phrase("rule_constant_f", "constant_F"),
    "ramp_F": Phrase("rule_ramp_f", "ramp_F"),
    "ramp_quota": Phrase("rule_ramp_quota", "ramp_quota"),
    "leaf_F": Phrase("rule_leaf_f", "leaf_F"),
}
CONVENTIONS = {
    "published": Phrase("published_conventions", "published conventions"),
    "standard": Phrase("standard_conventions", "standard conventions"),
}
MORTALITIES = {
    "model": Phrase("m_z_model", "M = Z from the model"),
    "tagging": Phrase("m_from_tagging", "M from tagging"),
}
_DRIFTS = {
    "fishing": Phrase("drift_as_fishing", "drift taken as fishing"),
    "natural": Phrase("drift_as_natural", "drift taken as natural"),
}


def item_and_owner(name: str) -> tuple[str, str]:
    """Of a name such as `kept[commercial]`. One without brackets has no owner."""
    item, _, owner = name.removesuffix("]").partition("[")
    return item, owner


def quantity_label(quantity: str) -> tuple[str, float]:
    item, fleet = item_and_owner(quantity)
    if fleet:
        label, divisor = quantity_label(item)
        return f"{label}, {fleet}", divisor
    if match := re.fullmatch(r"age([0-9]+)_number", quantity):
        return tr("age_number_thousands", "Age-{age} number (thousands)", age=match[1]), 1e3
    if match := re.fullmatch(r"age([0-9]+)_spawners", quantity):
        return tr("age_spawners_thousands", "Age-{age} spawners (thousands)", age=match[1]), 1e3
    phrase, unit = _QUANTITIES[quantity]
    return tr(phrase), unit


def model_name(model: str) -> str:
    return tr("model_named", "Model {model}", model=model)


def listed(names: Sequence[str]) -> str:
    """As in "a, b and c"."""
    *others, last = names
    return tr("list_and", " and ").join([", ".join(others), last]) if others else last


def quoted(name: str) -> str:
    return tr("in_quotes", "'{name}'", name=name)


def models_in_a_sentence(models: Sequence[str]) -> str:
    if len(models) == 1:
        return tr("one_model_inline", "model {model}", model=models[0])
    return tr("several_models_inline", "models {models}", models=listed(models))


def loop_name(name: str) -> str:
    """Of a rule or a stock. Only the usual ones are translated."""
    return tr(_IN_A_LOOP[name]) if name in _IN_A_LOOP else name


def group_name(group: str) -> str:
    return tr("all_inline", "all") if group == "all" else group


def description(fit: Fit) -> str:
    return retold(fit.model_file.description)


def convergence_name(fit: Fit) -> str:
    return tr("passed", "passed") if fit.converged else tr("failed", "failed")


def zone_name(zone: str) -> str:
    return tr(ZONES[zone]) if zone else tr("n_a", "n/a")


def zone_chances(below_limit: float, above_upper: float) -> dict[str, float]:
    between = max(1 - below_limit - above_upper, 0)
    return dict(zip(ZONES, (below_limit, between, above_upper), strict=True))


def zone_with_chances(zone: str, below_limit: float, above_upper: float) -> str:
    """Its name or, where it is close, its chance and that of the likeliest other zone."""
    chances = zone_chances(below_limit, above_upper)
    if not zone or math.isnan(below_limit + above_upper) or chances[zone] >= _CLEAR_ZONE:
        return zone_name(zone)
    rival = max((name for name in ZONES if name != zone), key=chances.__getitem__)
    return ", ".join(f"{zone_name(name)} {probability(chances[name])}" for name in (zone, rival))


def point_name(choice: str | float) -> str:
    if choice in (named := REFERENCES | NAFO_POINTS):
        return tr(named[str(choice)])
    return (
        tr("traffic_light", "traffic light")
        if choice == "traffic_light"
        else tr("as_given", "as given")
    )


def result_name(name: str) -> str:
    """A parameter keeps its own."""
    return tr(_RESULTS[name]) if name in _RESULTS else name


def key_points_note(
    choices: str, points: tuple[str | float, str | float], quantity: str = "spawners"
) -> str:
    in_spawners = Phrase(
        "limit_upper_spawners_basis",
        "Limit and Upper are in spawners ({limit}; {upper}). Basis: {choices}.",
    )
    in_ssb = Phrase(
        "limit_upper_ssb_basis", "Limit and Upper are in SSB ({limit}; {upper}). Basis: {choices}."
    )
    limit, upper = map(point_name, points)
    return tr(
        in_ssb if quantity == "ssb" else in_spawners, limit=limit, upper=upper, choices=choices
    )


def on_top_of_past_fishing() -> str:
    return tr(
        "m_z_f_catch", "With M = Z, F and the catch are on top of the past fishing that Z includes."
    )


def deviance_note() -> str:
    return tr(
        "deviance_note",
        "Deviance is the posterior mean of -2 log-likelihood. OpenBUGS adds a constant for each "
        "truncated prior; AIC' (deviance + 2 x parameters) and DIC here leave it out. A negative "
        "pD means that the posterior mean fits poorly, and DIC is then of no use.",
    )


def series_name(series: str) -> str:
    if series in _SERIES:
        return tr(_SERIES[series])
    item, name = item_and_owner(series)
    if name:
        return headed(name, tr(_READINGS[item]))
    return tr("age_named", "Age {age}", age=series)


def mortality_name(scenario: Scenario) -> str:
    if scenario.has_fleets and scenario.source_of_m == "model":
        return tr("m_as_fitted", "M as fitted")
    return tr(MORTALITIES[scenario.source_of_m])


def slot_columns(scenario: Scenario) -> dict[str, float]:
    """For an exported table. A mix of fleets has no one slot."""
    values = (*scenario.size_limits, float(scenario.release_mortality))
    columns = dict(zip(("min_cm", "max_cm", "release_mortality"), values, strict=True))
    return dict.fromkeys(columns, math.nan) if scenario.is_fleets_mix else columns


def describe_scenario(scenario: Scenario) -> str:
    if scenario.is_fleets_mix:
        return tr(
            "fleets_recent_mix",
            "{mortality}, the fleets' recent mix",
            mortality=mortality_name(scenario),
        )
    return tr(
        "slot_cm_release_mortality",
        "{mortality}, slot {low:g} to {high:g} cm fork length, release mortality {percent:g}%",
        mortality=mortality_name(scenario),
        low=scenario.size_limits[0],
        high=scenario.size_limits[1],
        percent=100 * scenario.release_mortality,
    )


def describe_choices(scenario: Scenario, *, has_drift: bool) -> str:
    choices = f"{describe_scenario(scenario)}, {tr(CONVENTIONS[scenario.conventions])}"
    return f"{choices}, {tr(_DRIFTS[scenario.drift_reading])}" if has_drift else choices


def provenance(fit: Fit) -> dict[str, str]:
    attrs, sizes, model = fit.tree.attrs, fit.posterior.sizes, fit.model
    versions = ", ".join(" ".join(pair) for pair in json.loads(attrs["versions"]).items())
    sampling = tr(
        "chains_draws_seed_convergence",
        "{chains} chains of {draws} draws, seed {seed}, convergence checks {outcome}",
        chains=sizes["chain"],
        draws=sizes["draw"],
        seed=fit.seed,
        outcome=convergence_name(fit),
    )
    if "imported_from" in attrs:
        sampling = tr(
            "imported_from_file_run",
            "imported from {file}, {run}",
            file=attrs["imported_from"],
            run=sampling,
        )
    return {
        model_name(model): description(fit) or tr("no_description", "no description"),
        tr("model_data", "Model {model} data", model=model): fit.describe_data(),
        tr("model_sampling", "Model {model} sampling", model=model): sampling,
        tr("model_fitted", "Model {model} fitted", model=model): tr(
            "time_with_versions",
            "{time} with {versions}",
            time=attrs["created_at"],
            versions=versions,
        ),
        tr("table_made_with", "Table made with"): f"stripedbass_bayes {__version__}",
    }


def data_used(*fits: Fit) -> str:
    sources = dict.fromkeys(fit.describe_data() for fit in fits)
    return tr("data_named", "Data: {data}.", data=tr("list_and", " and ").join(sources))


def warnings_of(*fits: Fit) -> list[str]:
    return list(dict.fromkeys(warning for fit in fits for warning in fit.warnings))


LEAF_PARTS = {
    "lower": Phrase("lower_edge", "lower edge"),
    "midrib": Phrase("midrib", "midrib"),
    "upper": Phrase("upper_edge", "upper edge"),
}

RATE_NAMES = {
    "msy": Phrase("f_msy", "F_MSY"),
    "spr50": Phrase("f50_pct_spr", "F50%SPR"),
    "spr30": Phrase("f30_pct_spr", "F30%SPR"),
}


IN_OWN_UNITS = {
    "F": Phrase("f", "F"),
    "spr": Phrase("spr", "SPR"),
    "yield_per_recruit": Phrase("yield_per_recruit", "Yield per recruit"),
    "ssb_per_recruit": Phrase("ssb_per_recruit", "SSB per recruit"),
    "recruits": Phrase("recruits", "Recruits"),
    "ssb": Phrase("ssb", "SSB"),
    "yield": Phrase("yield", "Yield"),
    "biomass": Phrase("total_biomass", "Total biomass"),
}


def reference_name(reference: str) -> str:
    if reference.startswith("spr"):
        return tr(
            "f_percent_pct_spr", "F{percent:g}%SPR", percent=float(reference.removeprefix("spr"))
        )
    return tr((REFERENCES | NAFO_POINTS)[reference])


# A life table's units are the user's own, so its columns do not claim tonnes or fish.
_OWN_WORDS = {"catch_t": "yield", "catch_fish": "catch_number", "spawners": "ssb"}


def in_own_units(column: str) -> str:
    for usual, own in _OWN_WORDS.items():
        column = column.replace(usual, own)
    return column


def in_usual_names(column: str) -> str:
    for usual, own in _OWN_WORDS.items():
        column = column.replace(own, usual)
    return column


def nafo_ratios_note(ratios: Ratios) -> str:
    return tr(
        "b_msy_spawning_biomass",
        "B_MSY is a spawning biomass. B_lim = {b_lim:g} B_MSY, B_trigger = {b_trigger:g} B_MSY "
        "and F_target = {f_target:g} F_MSY.",
        **vars(ratios),
    )


def catch_heading(quantity: str) -> str:
    """For a stock whose zones are in this quantity."""
    return tr("yield", "Yield") if quantity == "ssb" else tr("catch_t", "Catch (t)")


def with_weight_unit(label: str, table: pd.DataFrame) -> str:
    """For an axis of a stock that is counted by weight, whose unit may not be known."""
    return f"{label} ({table['weight_unit'].iloc[0]})" if "weight_unit" in table else label


def count_low_note() -> str:
    return tr(
        "count_low_chance_year",
        "'Count low' is the chance that the year's assessment reads below the median limit, given "
        "how far past counts fell from the model.",
    )


def advice_file_note(file: str) -> str:
    return tr("advice_file_named", "Advice file: {file}.", file=file)
