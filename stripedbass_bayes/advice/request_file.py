"""Reading an advice file. Every problem is noted, and what is valid is kept."""

import math
from collections.abc import Collection, Iterator
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from stripedbass_bayes.advice.request import FleetChange, GivenFleet, Option, Request, Trips
from stripedbass_bayes.equilibrium import scenario
from stripedbass_bayes.equilibrium.scenario import Scenario, checked_ratios, checked_slot
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.model_file import ModelFile, parsed_toml, text_of
from stripedbass_bayes.inputs.toml_section import Problems, Reader, Section
from stripedbass_bayes.stock.fishing import Gear

HIGHEST_SD = 3  # of year classes, on the log scale
HIGHEST_RISK_LEVEL = 0.99
CATCH_KEYS = ("kept", "released", "low", "high")
GEAR_KEYS = tuple(field.name for field in fields(Gear))
_TRIP_KEYS = tuple(field.name for field in fields(Trips))
_MOST_MEMBERS = {"fleets": 20, "options": 100, "rules": 100}
_LONGEST_NAME, _LARGEST_BAG = 60, 1000


def _choice(choices: Collection[str]) -> Reader:
    return lambda keys, key: keys.choice(key, choices)


def _from_zero(highest: float) -> Reader:
    return lambda keys, key: keys.within(key, 0, highest, from_lowest=True)


def _above_zero(highest: float) -> Reader:
    return lambda keys, key: keys.within(key, 0, highest)


def _name_or(names: Collection[str], number: Reader) -> Reader:
    def read(keys: Section, key: str) -> Any:
        value = keys.values[key]
        if isinstance(value, str) and value not in names:
            wanted = f"a number without quotes, or one of: {', '.join(names)}"
            raise keys.error(key, f"{value!r} is not valid. Give {wanted}.")
        return value if isinstance(value, str) else number(keys, key)

    return read


def _numbers(keys: Section, key: str, wanted: str) -> list[float]:
    values = keys.get(key, list, wanted)
    if not all(type(value) in (int, float) and 0 <= value < 1e9 for value in values):
        raise keys.error(key, f"{values!r} is not valid. Give {wanted}.")
    return values


def _slot(keys: Section, key: str) -> tuple[float, float]:
    return checked_slot(keys.place(key), _numbers(keys, key, "two fork lengths in cm, as [47, 61]"))


def _ratios(keys: Section, key: str) -> list[float]:
    given = _numbers(keys, key, "three ratios, as [0.3, 0.75, 0.85]")
    checked_ratios(given, keys.place(key))
    return given


def _covariates(keys: Section, key: str) -> dict[str, float]:
    held = keys.section(key, "a value for each name, as { june_temperature = 17 }")
    return {name: held.number(name) for name in held.values}


def _amount(keys: Section, key: str) -> float:
    keys.get(key, (int, float), "a plain number: of fish for a life-cycle fit, or else of tonnes")
    return keys.within(key, 0, 1e15, from_lowest=True)


def _share(keys: Section, key: str) -> float:
    if not 0 <= (share := keys.number(key)) <= 1:
        raise keys.error(key, f"{share:g} is not valid. Give a share from 0 to 1, as 0.09 for 9%.")
    return share


_POINT = _name_or((*scenario.CANDIDATES, *scenario.NAFO_POINTS), _above_zero(math.inf))
_OF_THE_SCENARIO: dict[str, Reader] = {
    "mortality": _choice(scenario.MORTALITIES),
    "drift": _choice(scenario.DRIFTS),
    "slot": _slot,
    "release_mortality": _share,
    "covariates": _covariates,
    "conventions": _choice(scenario.CONVENTIONS),
}
_OF_THE_BASIS: dict[str, Reader] = _OF_THE_SCENARIO | {
    "growth_uncertainty": Section.switch,
    "limit": _POINT,
    "upper": _POINT,
    "zones_in": _choice(scenario.ZONE_MEASURES),
    "nafo_ratios": _ratios,
    "from_year": lambda keys, key: keys.whole_number(key, 1000),
    "weights": lambda keys, key: _numbers(keys, key, "a number for each fit, as [1, 1, 2]"),
    "recruitment_sd": _name_or([scenario.FROM_RESIDUALS], _from_zero(HIGHEST_SD)),
    "curve_as": _choice(scenario.CURVE_READINGS),
    "risk": _choice(scenario.RISKS),
    "risk_level": _from_zero(HIGHEST_RISK_LEVEL),
    "find_quota": lambda keys, key: keys.get(key, str, "a fleet's name, in quotes"),
}
OF_GEAR: dict[str, Reader] = {"slot": _slot, "kept_share": _share, "release_mortality": _share}
_OF_A_FLEET: dict[str, Reader] = {
    "kept": _amount,
    "released": _amount,
    "low": _above_zero(1e15),
    "high": _above_zero(1e15),
    "quota": _amount,
    **OF_GEAR,
    "bag_limit": lambda keys, key: keys.whole_number(key, 1, _LARGEST_BAG),
    "legal_per_trip": lambda keys, key: keys.within(key, 0.001, 1000, from_lowest=True),
    "trip_dispersion": lambda keys, key: keys.within(key, 0.001, 1000, from_lowest=True),
}
_OF_A_CHANGE: dict[str, Reader] = {
    "quota": _amount,
    "multiplier": _from_zero(100),
    **OF_GEAR,
    "bag_limit": lambda keys, key: keys.whole_number(key, 0, _LARGEST_BAG),
}


def read_request(path: Path, problems: Problems) -> Request:
    file = ModelFile(path.name, str(path), text_of(path))
    root = parsed_toml(file.source, file.text, needs_version=False)
    if not root.values.keys() - {"format_version"}:
        raise InputError(f"{path}: it asks nothing. 'stripedbass template' writes a file to edit.")
    root = problems.known(root, ("format_version", "basis", *_MOST_MEMBERS))
    basis = _basis(root, file, problems)
    fleets = {name: _fleet(keys, problems) for name, keys in _members(root, "fleets", problems)}
    options = {
        name: _option(keys, fleets, problems) for name, keys in _members(root, "options", problems)
    }
    rules = {name: keys.values for name, keys in _members(root, "rules", problems)}
    weights = basis.pop("weights", ())
    of_rules = Section(file.source, "rules", rules) if rules else None
    return Request(file, basis, fleets, options, of_rules, weights)


def _basis(root: Section, file: ModelFile, problems: Problems) -> dict[str, Any]:
    basis: dict[str, Any] = {}
    growth = partial(file.path_in, wanted="the path of a growth fit")
    if "basis" in root:
        with problems.noted():
            keys = root.section("basis", "a table, headed as [basis]")
            basis = problems.read(keys, _OF_THE_BASIS | {"growth": growth})
            try:
                Scenario(**{key: basis[key] for key in _OF_THE_SCENARIO if key in basis})
            except InputError as error:
                raise keys.error("", str(error)) from None
    return basis


def _members(root: Section, key: str, problems: Problems) -> list[tuple[str, Section]]:
    wanted, members = f"a table for each, headed as [{key}.NAME]", []
    if key in root:
        with problems.noted():
            section = root.section(key, wanted)
            if len(section.values) > _MOST_MEMBERS[key]:
                raise section.error("", f"over the limit of {_MOST_MEMBERS[key]}. Give fewer.")
            members = list(_tables_in(section, wanted, problems))
    return members


def _tables_in(section: Section, wanted: str, problems: Problems) -> Iterator[tuple[str, Section]]:
    for name in section.values:
        if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
            remedy = f"Use 1 to {_LONGEST_NAME} characters, on one line."
            problems.add(section.error("", f"{name!r:.70} is not a valid name. {remedy}"))
        elif isinstance(section.values[name], dict):
            yield name, section.section(name)
        else:
            problems.add(section.error(name, f"not a table. Give {wanted}."))


def _fleet(keys: Section, problems: Problems) -> GivenFleet:
    given = problems.read(keys, _OF_A_FLEET)
    catch = trips = None
    with problems.noted():
        catch = _catch(keys, given)
    shares: dict[str, Any] = {"kept_share": 0.0} if "released" in keys else {}
    gear = Gear(**shares | {key: given[key] for key in GEAR_KEYS if key in given})
    if missing := [key for key in _TRIP_KEYS if key not in keys]:
        if len(missing) < len(_TRIP_KEYS):
            needed = f"A bag limit needs all of: {', '.join(_TRIP_KEYS)}."
            problems.add(keys.error("", f"it lacks {' and '.join(missing)}. {needed}"))
    elif given.keys() >= set(_TRIP_KEYS):
        trips = Trips(**{key: given[key] for key in _TRIP_KEYS})
    if trips and catch and ("kept_share" in given or "kept_share" not in keys):
        with problems.noted():
            check_kept_share(keys.place("kept_share"), gear.kept_share, trips)
    return GivenFleet(keys, gear, catch, given.get("quota"), trips)


def _catch(keys: Section, given: dict[str, Any]) -> tuple[float, float] | None:
    stated = [key for key in CATCH_KEYS if key in keys]
    if not given.keys() >= set(stated):  # that is a problem already
        return None
    if stated == ["kept", "released"] and given["kept"] == 0:
        if given.get("kept_share"):
            raise keys.error("kept_share", "kept is 0, so no legal fish were kept. Remove one.")
        stated = ["released"]
    match stated:
        case []:
            return None
        case ["kept" | "released" as key]:
            return given[key], given[key]
        case ["low", "high"] if given["low"] < given["high"]:
            return given["low"], given["high"]
        case ["low", "high"]:
            raise keys.error("high", "not above low. Swap them, or give kept.")
    raise keys.error(
        "",
        f"it has {' and '.join(stated)}{' alone' if len(stated) == 1 else ''}. Give one catch: "
        "kept; or low and high, as its 5th and 95th percentiles; or, for a fleet that keeps no "
        "fish, released.",
    )


def check_kept_share(place: str, share: float, trips: Trips) -> None:
    if share > trips.highest_kept_share:
        most = math.floor(1000 * trips.highest_kept_share) / 1000
        raise InputError(
            f"{place}: a kept_share of {share:g} is too high. With these figures by trip, a bag "
            f"limit of {trips.bag_limit} lets anglers keep {most:g} of the legal fish at most. "
            "Lower the share, or check legal_per_trip and trip_dispersion."
        )


def _option(keys: Section, fleets: dict[str, GivenFleet], problems: Problems) -> Option:
    changes = {}
    wanted = "a fleet's name with its changes, as commercial = { quota = 175_000 }"
    for name, changed in _tables_in(keys, wanted, problems):
        for first, second in (("quota", "multiplier"), ("bag_limit", "kept_share")):
            if first in changed and second in changed:
                problems.add(changed.error("", f"it has both {first} and {second}. Keep one."))
        if "bag_limit" in changed and not (name in fleets and "bag_limit" in fleets[name].keys):
            remedy = f"Give {', '.join(_TRIP_KEYS)} under [fleets.{name}]."
            problems.add(changed.error("bag_limit", f"today's limit is not known. {remedy}"))
        changes[name] = FleetChange(changed.place(), **problems.read(changed, _OF_A_CHANGE))
    return changes
