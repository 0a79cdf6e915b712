"""Reading rules: from a TOML file, or from a mapping in Python."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stripedbass_bayes.advice.control_rules import LEAF_RULES
from stripedbass_bayes.advice.request import FleetChange, Request
from stripedbass_bayes.advice.request_file import OF_GEAR
from stripedbass_bayes.advice.zones import Choice
from stripedbass_bayes.closed_loop.rules import TARGETS, Aims, Observed, Rule
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    NAFO_POINTS,
    NAMED_RATES,
    PROPOSED_POINTS,
    USUAL_POINTS,
    Scenario,
)
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, bundled
from stripedbass_bayes.inputs.model_file import (
    ModelFile,
    bundled_models,
    open_model,
    parsed_toml,
    text_of,
)
from stripedbass_bayes.inputs.toml_section import Problems, Reader, Section
from stripedbass_bayes.stock.record import Stock

RulesLike = PathLike | Mapping[str, Mapping[str, Any] | Callable[[Observed], Any]]

HIGHEST_SHARE = 10.0  # a catch has young fish that the count of spawners lacks, so it may pass 1
HIGHEST_MULTIPLIER = 10.0
_MOST_RULES = 100
_OF_A_FIT = ("slot", "release_mortality", "refit_every", "refit_model")
_OF_THE_COUNTS = ("average_years", "lag", "count_every", "years_without_count")
_AS_GIVEN = (
    *_OF_THE_COUNTS,
    *("multiplier", "max_change", "refit_every", "refit_model", "fleet", "function"),
)
_MOST_YEARS = 50
_GIVE_A_TARGET = f"Give one of: {', '.join(TARGETS)}."


@dataclass(frozen=True)
class Context:
    """What the command gives a rule that does not say otherwise. By default there is no stock yet,
    and a rule is held only to what any stock would ask."""

    stock: Stock | None = None
    zones: tuple[Choice, Choice] = USUAL_POINTS
    years: range = range(1000, 10_000)

    @property
    def scenario(self) -> Scenario:
        return self.stock.scenario if self.stock else Scenario()


def usual_rules(context: Context) -> list[Rule]:
    return read_rules(bundled("models") / "rules.toml", context)


def read_rules(source: RulesLike | Request, context: Context) -> list[Rule]:
    if isinstance(source, Request):
        assert source.rules is not None
        rules, file = source.rules, source.file
    elif isinstance(source, Mapping):
        tables = {str(name): _as_in_a_file(each) for name, each in source.items()}
        rules, file = Section("rules", "", tables), None
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        file = ModelFile(path.name, str(path), text_of(path))
        root = parsed_toml(file.source, file.text, needs_version=False)
        if root.values.keys() & {"basis", "fleets", "options"}:
            raise InputError(f"{path}: an advice file. Give it as --advice, in place of --rules.")
        root.allow_only(("format_version", "rules"))
        rules = root.section("rules", "a table for each rule, headed as [rules.my_rule]")
    else:
        raise InputError(
            f"rules: a {type(source).__name__} is not valid. Give the path of a file, or a mapping "
            "from each rule's name to its keys or its function."
        )
    if not 0 < len(rules.values) <= _MOST_RULES:
        raise InputError(f"{rules.source}: {len(rules.values)} rules. Give 1 to {_MOST_RULES}.")
    problems = Problems()
    valid = valid_rules(rules, context, file, problems)
    problems.refuse()
    return valid


def valid_rules(
    rules: Section, context: Context, file: ModelFile | None, problems: Problems
) -> list[Rule]:
    wanted, valid = "a table of the rule's keys, headed as [rules.my_rule]", []
    readers = _readers(context, file)
    for name in rules.values:
        with problems.noted():
            keys = rules.section(name, wanted)
            given = problems.read(keys, readers)
            is_whole = given.keys() == keys.values.keys()  # or a bad key would also seem missing
            errors = [*_clashes(keys, given), *(_gaps(keys, given) if is_whole else [])]
            for error in errors:
                problems.add(error)
            if is_whole and not errors:
                valid.append(_rule(name, keys, given, context))
    return valid


def _readers(context: Context, file: ModelFile | None) -> dict[str, Reader]:
    def years_from(lowest: int) -> Reader:
        return partial(Section.whole_number, minimum=lowest, maximum=_MOST_YEARS)

    return {
        "F": partial(_name_or_number, names=NAMED_RATES, highest=HIGHEST_F),
        "quota": partial(_name_or_number, names=NAMED_RATES, highest=1e15),
        "quota_share": partial(_name_or_number, names=NAMED_RATES, highest=HIGHEST_SHARE),
        "multiplier": lambda keys, key: keys.within(key, 0, HIGHEST_MULTIPLIER, from_lowest=True),
        "ramp": Section.switch,
        "leaf": _leaf,
        "limit": partial(_end, stock=context.stock),
        "upper": partial(_end, stock=context.stock),
        "average_years": years_from(1),
        "lag": years_from(0),
        "max_change": _max_change,
        "count_every": years_from(1),
        "years_without_count": partial(_years_without_count, years=context.years),
        **OF_GEAR,
        "refit_every": years_from(1),
        "refit_model": partial(_refit_model, file=file),
        "fleet": lambda keys, key: keys.get(key, str, "a fleet's name, in quotes"),
        **({} if file else {"function": _function}),
    }


def _as_in_a_file(rule: object) -> object:
    """With Python's tuples, paths and NumPy's numbers in the forms that TOML has."""

    def plain(value: object) -> object:
        if isinstance(value, tuple | list | range | np.ndarray | np.generic):
            return np.asarray(value).tolist()
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    if isinstance(rule, Mapping):
        return {str(key): plain(value) for key, value in rule.items() if value is not None}
    return {"function": rule} if callable(rule) else rule


def _rule(name: str, keys: Section, given: Mapping[str, Any], context: Context) -> Rule:
    """`given` has the checked value of each key."""
    for key in _OF_A_FIT:
        if key in keys and context.stock and context.stock.lengths is None:
            problem = f"it applies to a life-cycle fit, not {context.stock.origin.kind}"
            raise keys.error(key, f"{problem}. Remove it.")
    shape = "ramp" if given.get("ramp") else given.get("leaf")
    kind = next((key for key in TARGETS if key in keys), "F")
    target = given.get(kind, "msy")
    limit, upper = NAFO_POINTS if shape in LEAF_RULES else context.zones
    others = {key: given[key] for key in _AS_GIVEN if key in given}
    if shape in LEAF_RULES and kind not in keys:
        others.setdefault("multiplier", context.scenario.nafo_ratios.f_target)
    scenario, gear = context.scenario, {key: given[key] for key in OF_GEAR if key in given}
    if "fleet" in keys:
        # The fleet must be able to land a quota, which each year's advice then sets.
        quota = None if kind == "F" else math.inf
        others["fleet_change"] = FleetChange(keys.place(), quota, **gear)
    else:
        scenario = _scenario(keys, gear, scenario)
    aims = Aims(kind, target, given.get("limit", limit), given.get("upper", upper), scenario)
    rule = Rule(name, keys.place(), aims, shape, **others)
    for key in (key for key in _OF_THE_COUNTS if key in keys and not rule.looks_at_counts):
        raise keys.error(key, "a constant F or quota looks at no count. Add a ramp, or remove it.")
    return rule


def _clashes(keys: Section, given: Mapping[str, Any]) -> Iterator[InputError]:
    """Keys that cannot stand together."""
    if len(kinds := [key for key in TARGETS if key in keys]) > 1:
        yield keys.error("", f"it has both {' and '.join(kinds[:2])}. {_GIVE_A_TARGET}")
    if given.get("ramp") and given.get("leaf"):
        yield keys.error("leaf", "a rule cannot follow both the ramp and the leaf. Keep one.")
    for key in (key for key in (*TARGETS, "ramp", "leaf") if key in keys and "function" in keys):
        yield keys.error(key, "a function sets the F or the quota itself. Remove one of the two.")
    if "refit_every" in keys and "fleet" in keys:
        yield keys.error("refit_every", "a rule for one fleet cannot refit. Remove one of the two.")
    for key in (key for key in kinds if isinstance(given.get(key), str) and "fleet" in keys):
        problem = "a named target is that of all the fisheries together"
        yield keys.error(key, f"{problem}. For one fleet, give a number.")


def _gaps(keys: Section, given: Mapping[str, Any]) -> Iterator[InputError]:
    """Keys that need another."""
    aims_at_f_msy = given.get("leaf") and "fleet" not in keys
    if not (aims_at_f_msy or any(key in keys for key in (*TARGETS, "function"))):
        yield keys.error("", f"it has no target. {_GIVE_A_TARGET}")
    has_ends = any(given.get(key) for key in ("ramp", "leaf", "function"))
    for key in (key for key in ("limit", "upper") if key in keys and not has_ends):
        yield keys.error(key, "it is an end of a ramp or leaf. Add ramp = true, or remove it.")
    if "kept_share" in keys and "fleet" not in keys:
        yield keys.error("kept_share", "it is one fleet's. Add the key fleet, or remove it.")
    if "refit_model" in keys and "refit_every" not in keys:
        yield keys.error("refit_model", "it needs the years between refits too. Add refit_every.")


def _scenario(keys: Section, gear: Mapping[str, Any], usual: Scenario) -> Scenario:
    try:
        return replace(usual, **gear)
    except InputError as error:
        raise keys.error("", str(error)) from None


def _function(keys: Section, key: str) -> Any:
    if not callable(keys.values[key]):
        raise keys.error(key, "not a function. Give one that takes what was observed.")
    return keys.values[key]


def _leaf(keys: Section, key: str) -> str | None:
    by_part = {part: shape for shape, part in LEAF_RULES.items()}
    if isinstance(keys.values[key], bool):
        return by_part["midrib"] if keys.values[key] else None
    return by_part[keys.choice(key, by_part)]


def _max_change(keys: Section, key: str) -> float:
    if not 0 < keys.number(key) <= 1:
        raise keys.error(key, "not valid. Give a share up to 1, as 0.2 for 20%.")
    return keys.number(key)


def _name_or_number(keys: Section, key: str, names: Sequence[str], highest: float) -> Choice:
    value = keys.values[key]
    if isinstance(value, str) and value in names:
        return value
    wanted = f"a number from 0 to {highest:g}, without quotes, or one of: {', '.join(names)}"
    if not 0 <= keys.get(key, (int, float), wanted) <= highest:
        raise keys.error(key, f"{value!r} is not valid. Give {wanted}.")
    return float(value)


def _end(keys: Section, key: str, stock: Stock | None) -> Choice:
    end = _name_or_number(keys, key, (*EQUILIBRIA, *NAFO_POINTS, *PROPOSED_POINTS), 1e15)
    if end not in PROPOSED_POINTS or stock is None:
        return end
    if end not in stock.fixed_points:
        raise keys.error(key, f"{stock.name} has no such point. Give a number.")
    return stock.fixed_points[str(end)].estimate("spawners").median  # no refit changes it


def _years_without_count(keys: Section, key: str, years: range) -> tuple[int, ...]:
    wanted = f"a list of years from {years[0]} to {years[-1]}, as [{years[-1]}]"
    listed = keys.get(key, list, wanted)
    for year in (each for each in listed if type(each) is not int or each not in years):
        raise keys.error(key, f"{year!r} is not valid. Give {wanted}.")
    return tuple(sorted(set(listed)))


def _refit_model(keys: Section, key: str, file: ModelFile | None) -> ModelFile:
    wanted = "a model's number, or the path of its file"
    model = keys.get(key, (int, str), wanted)
    if file and isinstance(model, str) and model not in bundled_models():
        model = file.path_in(keys, key, wanted)
    try:
        return open_model(model)
    except InputError as error:
        raise keys.error(key, str(error)) from None
