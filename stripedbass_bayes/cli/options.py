"""A command's options, from its function's signature and docstring.

An option has its parameter's name, type, default and meaning. The tables here hold the exceptions.
"""

import argparse
import inspect
import os
import re
from collections.abc import Collection, Iterable, Sequence
from inspect import Parameter
from pathlib import Path
from types import UnionType
from typing import Any, Union, get_args, get_origin

import xarray as xr

import stripedbass_bayes as sb
from stripedbass_bayes.api.parameters import SHARED, meanings_in
from stripedbass_bayes.cli.overview import PURPOSES


class _MeaningAndName(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, into: argparse.Namespace, text: Any, _: Any = None
    ) -> None:
        meaning, equals, name = text.partition("=")
        if not equals or not meaning:
            parser.error(f"--column {text}: give what it holds and its name, as length=sl")
        columns = getattr(into, "columns", {})
        into.columns = columns | {meaning: [*columns.get(meaning, []), name]}


class _NameAndValue(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, into: argparse.Namespace, text: Any, _: Any = None
    ) -> None:
        name, equals, value = text.partition("=")
        if not equals or not name:
            parser.error(f"--covariate {text}: give its name and its value, as temperature=17")
        into.covariates = getattr(into, "covariates", {}) | {name: value}


class _NameThenValues(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, into: argparse.Namespace, values: Any, _: Any = None
    ) -> None:
        into.over = getattr(into, "over", {}) | {values[0]: values[1:]}


_SAMPLER = ("seed", "chains", "draws", "tune", "target_accept", "sampler")
_BATCH = ("workers", "scheduler", "work", "progress")
_ZONES = ("limit", "upper", "zones_in", "nafo_ratios")
_SCENARIO = ("mortality", "drift", "slot", "release_mortality", "covariates", "conventions")
_CURVE = ("curve", "steepness", "r0", "alpha", "beta", "recruitment", "ssb")
_LIFE_TABLE = ("spawning_time", "plus_group", "f_ages", "rate_years", "average")
_DATA = (
    *("at_age", "totals", "biology", "growth", "length_weight"),
    *("tags", "removals", "series", "add_years", "columns"),
)
_GROWTH_DATA = ("lengths", "length_unit", "group", "max_per_age", "error")

# In the help, three or more of a group's options stand together under its heading.
_GROUPS = {
    "zones": _ZONES,
    "reference points": (*_SCENARIO, "growth", "growth_uncertainty"),
    "data (CSV, TSV or xlsx)": _DATA,
    "growth model": _GROWTH_DATA,
    "recruitment of a life table": _CURVE,
    "life table": _LIFE_TABLE,
    "refits (an interrupted run resumes when it is repeated)": _BATCH,
    "sampler": _SAMPLER,
}
# What a function's ** parameter stands for.
_FURTHER = {
    "check": (*_DATA, *_GROWTH_DATA),
    "project": (*_CURVE, *_LIFE_TABLE),
    "mse": (*_BATCH, *_SAMPLER, *_CURVE, *_LIFE_TABLE),
    "retrospective": ("columns", "limit", "upper", *_SCENARIO, *_BATCH, *_SAMPLER),
    "hindcast": ("columns", *_BATCH, *_SAMPLER),
    "sensitivity": ("tags", "columns", "limit", "upper", *_SCENARIO, *_BATCH, *_SAMPLER),
    "self-test": ("limit", "upper", *_SCENARIO, *_BATCH, *_SAMPLER),
}
_VALUE_NAMES = {
    "slot": ("MIN", "MAX"),
    "recovery": ("LIMIT", "TARGET"),
    "nafo_ratios": ("B_LIM", "B_TRIGGER", "F_TARGET"),
    "scheduler": "ADDRESS",
    "from_year": "YEAR",
    "find_quota": "FLEET",
    "recruitment_sd": "X",
    **dict.fromkeys(("limit", "upper"), "POINT"),
    **dict.fromkeys(("fishing", "rule_fishing"), "F"),
    **dict.fromkeys(("figures", "work"), "FOLDER"),
}
_ANY_MODEL = "1 to 9, all (the published seven), growth, or the path of a TOML file."
# By a parameter's name, or by a command's and then that. None leaves it to Python.
_EXCEPTIONS: dict[str, dict[str, Any] | None] = {
    **dict.fromkeys(("change", "trace", "priors")),
    "out": {"type": str},
    "model": {"type": str, "metavar": "MODEL"},
    "progress": {"flag": "--quiet", "help": "Show no progress."},
    "plus_group": {"help": "Fish die after the last age."},
    "refits": {"help": "Leave out the retrospective and the wider priors."},
    "columns": {
        "flag": "--column",
        "action": _MeaningAndName,
        "metavar": "WHAT=NAME",
        "help": "Your table's own name for a column, as length=sl. It may be repeated.",
    },
    "covariates": {
        "flag": "--covariate",
        "action": _NameAndValue,
        "metavar": "NAME=VALUE",
        "help": "The value to hold a covariate at, in its own unit. By default a series is at its "
        "mean, and a step at its last value. It may be repeated.",
    },
    "periods": {"flag": "--period", "action": "append", "nargs": 2},
    "over": {"action": _NameThenValues, "metavar": ("NAME", "VALUE")},
    "fit model": {"flag": "model", "type": str, "metavar": "MODEL", "help": _ANY_MODEL},
    "check model": {
        "flag": "model",
        "nargs": "?",
        "type": str,
        "metavar": "MODEL",
        "help": _ANY_MODEL,
    },
    "fit out": {
        "metavar": "FILE",
        "help": "The .nc file, by default results/model5.nc for model 5. With all, a folder.",
    },
    "fit-recruitment out": {"default": Path("results/recruitment.nc")},
    "fit-recruitment priors": {},
    "sensitivity priors": {},
    "report previous": {"action": "append", "nargs": None},
    "export-draws out": {"required": True},
    "import-coda out": {"required": True},
    "import-coda chains": {"flag": "chains", "nargs": "*"},
}


def command_parser(command: str) -> argparse.ArgumentParser:
    """An option that is left out is not passed on, so the function's own default applies."""
    parser = argparse.ArgumentParser(
        prog=f"stripedbass {command}",
        description=PURPOSES[command],
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,  # one that works today would break when a later option shares its start
    )
    parameters = _parameters(command)
    places: dict[str, Any] = {}
    for heading, members in _GROUPS.items():
        present = [name for name in members if name in parameters and name not in places]
        if len(present) >= 3:
            places |= dict.fromkeys(present, parser.add_argument_group(heading))
    for name, (parameter, meaning) in parameters.items():
        exceptions = _EXCEPTIONS.get(f"{command} {name}", _EXCEPTIONS.get(name, {}))
        if exceptions is not None:
            settings = (
                _settings(parameter)
                | {"help": _as_help(meaning, parameter, parameters)}
                | exceptions
            )
            if (flag := settings.pop("flag")).startswith("--"):
                settings["dest"] = name
            places.get(name, parser).add_argument(flag, **settings)
    return parser


def _parameters(command: str) -> dict[str, tuple[Parameter, str]]:
    """Each with its meaning."""
    function = getattr(sb, command.replace("-", "_"))
    meanings, signature = meanings_in(function), inspect.signature(function).parameters
    own = {
        name: (parameter, meanings.get(name, ""))
        for name, parameter in signature.items()
        if parameter.kind is not Parameter.VAR_KEYWORD
    }
    if command not in _FURTHER:
        return own
    from stripedbass_bayes.families.recruitment.results import TableAsStock
    from stripedbass_bayes.review.refits import RefitOptions

    others: dict[str, Parameter] = {}
    for source in (sb.fit, TableAsStock, RefitOptions):
        others |= inspect.signature(source).parameters
    as_fitted = {name: f"{SHARED[name]} The default is the fit's own." for name in _SAMPLER[:-1]}
    meanings = meanings_in(sb.fit) if command == "check" else SHARED | as_fitted
    return own | {
        name: (others[name], meanings[name]) for name in _FURTHER[command] if name not in own
    }


def _settings(parameter: Parameter) -> dict[str, Any]:
    name, flag = parameter.name, parameter.name.replace("_", "-")
    if parameter.annotation is bool:
        if parameter.default:
            return {"flag": f"--no-{flag}", "action": "store_false"}
        return {"flag": f"--{flag}", "action": "store_true"}
    settings = _values(parameter.annotation)
    if name in _VALUE_NAMES:
        settings["metavar"] = _VALUE_NAMES[name]
    if parameter.default is not Parameter.empty:
        return settings | {"flag": f"--{flag}"}
    if parameter.kind is Parameter.KEYWORD_ONLY:
        return settings | {"flag": f"--{flag}", "required": True}
    return settings | {"flag": name, "metavar": name.upper()}


def _values(annotation: Any) -> dict[str, Any]:
    """How many values an option takes, and of what type."""
    is_union = get_origin(annotation) in (Union, UnionType)
    kinds = get_args(annotation) if is_union else (annotation,)
    for kind in kinds:
        if get_origin(kind) is tuple:
            ends = {"metavar": ("FIRST", "LAST")} if get_args(kind) == (int, int) else {}
            return _values(get_args(kind)[0]) | {"nargs": len(get_args(kind))} | ends
        if get_origin(kind) in (Sequence, Iterable):
            return _values(get_args(kind)[0]) | {"nargs": "+", "action": "extend"}
    if any(get_origin(kind) is os.PathLike for kind in kinds):
        return {"type": Path, "metavar": "FIT" if xr.DataTree in kinds else "FILE"}
    if str in kinds or not {int, float} & set(kinds):
        return {"metavar": "NAME"}
    return {"type": float, "metavar": "X"} if float in kinds else {"type": int, "metavar": "N"}


def _as_help(meaning: str, parameter: Parameter, names: Collection[str]) -> str:
    def as_typed(match: re.Match[str]) -> str:
        typed = match[1].replace("_", "-")
        return (
            f"--{typed}"
            if match[1] in names
            else f"'{typed}'"
            if match[1] in sb.__all__
            else match[1]
        )

    text = re.sub(r"`(\w+)`", as_typed, meaning.partition(" In Python")[0]).replace("%", "%%")
    if parameter.name == "table":
        text = f"Only this table. A CSV file holds the first, unless you choose. {text}"
    default = parameter.default
    if default is None or default is Parameter.empty or default == () or isinstance(default, bool):
        return text
    return f"{text} The default is {_as_typed(default)}."


def _as_typed(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_as_typed, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
