"""Reading rules: from a TOML file, or from a mapping in Python."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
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
from stripedbass_bayes.inputs.toml_section import Problems, Section
from stripedbass_bayes.stock.record import Stock

RulesLike = PathLike | Mapping[str, Mapping[str, Any] | Callable[[Observed], Any]]

HIGHEST_SHARE = 10.0  # a catch has young fish that the count of spawners lacks, so it may pass 1
HIGHEST_MULTIPLIER = 10.0
_MOST_RULES = 100
_OF_A_FIT = ("slot", "release_mortality", "refit_every", "refit_model")
_OF_THE_COUNTS = ("average_years", "lag", "count_every", "years_without_count")
_WHOLE_NUMBERS = {"average_years": 1, "lag": 0, "count_every": 1, "refit_every": 1}  # the lowest
_MOST_YEARS = 50
_KEYS = (
    *TARGETS,
    *("multiplier", "ramp", "leaf", "limit", "upper", "average_years", "lag", "max_change"),
    *("count_every", "years_without_count", *_OF_A_FIT, "fleet", "kept_share"),
)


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
    for name in rules.values:
        with problems.noted():
            keys = rules.section(name, wanted)
            known = problems.known(keys, _KEYS if file else (*_KEYS, "function"))
            if known == keys:  # or a misspelt key would also be a missing one
                valid.append(_rule(name, keys, context, file))
    return valid


def _as_in_a_file(rule: object) -> object:
    """With Python's tuples, paths and NumPy's numbers in the forms that TOML has."""

    def plain(value: object) -> object:
        if isinstance(value, tuple | list | range | np.ndarray | np.generic):
            return np.asarray(value).tolist()
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    if isinstance(rule, Mapping):
        return {str(key): plain(value) for key, value in rule.items() if value is not None}
    return {"function": rule} if callable(rule) else rule


def _rule(name: str, keys: Section, context: Context, file: ModelFile | None) -> Rule:
    for key in _OF_A_FIT:
        if key in keys and context.stock and context.stock.lengths is None:
            problem = f"it applies to a life-cycle fit, not {context.stock.origin.kind}"
            raise keys.error(key, f"{problem}. Remove it.")
    shape, function = _shape(keys), _function(keys)
    is_leaf = shape in LEAF_RULES
    kind, target = _target(keys, is_optional=is_leaf or function is not None)
    usual_ends = NAFO_POINTS if is_leaf else context.zones
    limit, upper = (
        _end(keys, key, context, usual, is_used=bool(shape or function))
        for key, usual in zip(("limit", "upper"), usual_ends, strict=True)
    )
    others: dict[str, Any] = {
        key: keys.whole_number(key, lowest, _MOST_YEARS)
        for key, lowest in _WHOLE_NUMBERS.items()
        if key in keys
    }
    if is_leaf and kind not in keys:
        others["multiplier"] = context.scenario.nafo_ratios.f_target
    if "multiplier" in keys:
        others["multiplier"] = keys.within("multiplier", 0, HIGHEST_MULTIPLIER, from_lowest=True)
    if "max_change" in keys:
        if not 0 < keys.number("max_change") <= 1:
            raise keys.error("max_change", "not valid. Give a share up to 1, as 0.2 for 20%.")
        others["max_change"] = keys.number("max_change")
    scenario = context.scenario
    if "fleet" in keys:
        others |= _on_one_fleet(keys, kind, target, is_function=function is not None)
    elif "kept_share" in keys:
        raise keys.error("kept_share", "it is one fleet's. Add the key fleet, or remove it.")
    else:
        scenario = _scenario(keys, scenario)
    rule = Rule(
        name,
        keys.place(),
        Aims(kind, target, limit, upper, scenario),
        shape,
        function,
        years_without_count=_years_without_count(keys, context.years),
        refit_model=_refit_model(keys, file),
        **others,
    )
    for key in (key for key in _OF_THE_COUNTS if key in keys and not rule.looks_at_counts):
        raise keys.error(key, "a constant F or quota looks at no count. Add a ramp, or remove it.")
    return rule


def _on_one_fleet(keys: Section, kind: str, target: Choice, *, is_function: bool) -> dict[str, Any]:
    fleet = keys.get("fleet", str, "a fleet's name, in quotes")
    if isinstance(target, str) and not is_function:
        raise keys.error(
            kind,
            "a named target is that of all the fisheries together. For one fleet, give a number.",
        )
    if "refit_every" in keys:
        raise keys.error("refit_every", "a rule for one fleet cannot refit. Remove one of the two.")
    gear = {key: OF_GEAR[key](keys, key) for key in OF_GEAR if key in keys}
    # The fleet must be able to land a quota, which each year's advice then sets.
    change = FleetChange(keys.place(), None if kind == "F" else math.inf, **gear)
    return {"fleet": fleet, "fleet_change": change}


def _function(keys: Section) -> Callable[[Observed], Any] | None:
    if "function" not in keys:
        return None
    if not callable(keys.values["function"]):
        raise keys.error("function", "not a function. Give one that takes what was observed.")
    for key in (key for key in (*TARGETS, "ramp", "leaf") if key in keys):
        raise keys.error(key, "a function sets the F or the quota itself. Remove one of the two.")
    return keys.values["function"]


def _shape(keys: Section) -> str | None:
    leaf = keys.values.get("leaf", False)
    if leaf is False:
        return "ramp" if keys.switch("ramp") else None
    if keys.switch("ramp"):
        raise keys.error("leaf", "a rule cannot follow both the ramp and the leaf. Keep one.")
    by_part = {part: shape for shape, part in LEAF_RULES.items()}
    return by_part["midrib" if leaf is True else keys.choice("leaf", by_part)]


def _target(keys: Section, *, is_optional: bool) -> tuple[str, Choice]:
    given = [key for key in TARGETS if key in keys]
    if not given and is_optional:
        return "F", "msy"
    if len(given) != 1:
        problem = f"it has both {' and '.join(given[:2])}" if given else "it has no target"
        raise keys.error("", f"{problem}. Give one of: {', '.join(TARGETS)}.")
    highest = {"F": HIGHEST_F, "quota": 1e15, "quota_share": HIGHEST_SHARE}[kind := given[0]]
    return kind, _name_or_number(keys, kind, NAMED_RATES, highest)


def _name_or_number(keys: Section, key: str, names: Sequence[str], highest: float) -> Choice:
    value = keys.values[key]
    if isinstance(value, str) and value in names:
        return value
    wanted = f"a number from 0 to {highest:g}, without quotes, or one of: {', '.join(names)}"
    if not 0 <= keys.get(key, (int, float), wanted) <= highest:
        raise keys.error(key, f"{value!r} is not valid. Give {wanted}.")
    return float(value)


def _end(keys: Section, key: str, context: Context, usual: Choice, *, is_used: bool) -> Choice:
    if key not in keys:
        return usual
    if not is_used:
        raise keys.error(key, "it is an end of a ramp or leaf. Add ramp = true, or remove it.")
    end = _name_or_number(keys, key, (*EQUILIBRIA, *NAFO_POINTS, *PROPOSED_POINTS), 1e15)
    if end not in PROPOSED_POINTS or context.stock is None:
        return end
    if end not in context.stock.fixed_points:
        raise keys.error(key, f"{context.stock.name} has no such point. Give a number.")
    return context.stock.fixed_points[str(end)].estimate("spawners").median  # no refit changes it


def _scenario(keys: Section, usual: Scenario) -> Scenario:
    own = {key: keys.values[key] for key in ("slot", "release_mortality") if key in keys}
    if "release_mortality" in own:
        keys.number("release_mortality")
    try:
        return replace(usual, **own)
    except InputError as error:
        raise keys.error("", str(error)) from None


def _years_without_count(keys: Section, years: range) -> tuple[int, ...]:
    key = "years_without_count"
    wanted = f"a list of years from {years[0]} to {years[-1]}, as [{years[-1]}]"
    listed = keys.get(key, list, wanted) if key in keys else []
    for year in (each for each in listed if type(each) is not int or each not in years):
        raise keys.error(key, f"{year!r} is not valid. Give {wanted}.")
    return tuple(sorted(set(listed)))


def _refit_model(keys: Section, file: ModelFile | None) -> ModelFile | None:
    key, wanted = "refit_model", "a model's number, or the path of its file"
    if key not in keys:
        return None
    if "refit_every" not in keys:
        raise keys.error(key, "it needs the years between refits too. Add refit_every.")
    model = keys.get(key, (int, str), wanted)
    if file and isinstance(model, str) and model not in bundled_models():
        model = file.path_in(keys, key, wanted)
    try:
        return open_model(model)
    except InputError as error:
        raise keys.error(key, str(error)) from None
