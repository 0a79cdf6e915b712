"""The table of families: the one place that knows the kinds of model.

A family is loaded only when it is needed, and PyMC only when its model is built. Another package
adds one with an entry point in the group `stripedbass_bayes.families`, named after its kind.
"""

from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any, TypeVar, cast

from stripedbass_bayes.errors import InputError, either
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.fit_file import Fit, FitLike, read_tree, restored
from stripedbass_bayes.inference.settings import Settings, settings_in
from stripedbass_bayes.inputs.column_names import ColumnNames, checked_names, named_columns
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.named_data import column_names

_FAMILIES = {
    "life_cycle": "stripedbass_bayes.families.life_cycle.results:LifeCycleFit",
    "growth": "stripedbass_bayes.families.growth.results:GrowthFit",
    "recruitment": "stripedbass_bayes.families.recruitment.results:RecruitmentFit",
    "tag_recovery": "stripedbass_bayes.families.tag_recovery.results:TagRecoveryFit",
    "cpue": "stripedbass_bayes.families.cpue.results:CatchRatesFit",
    "two_sex": "stripedbass_bayes.families.two_sex.results:TwoSexFit",
}

Able = TypeVar("Able")


def _table() -> dict[str, str]:
    others = {entry.name: entry.value for entry in entry_points(group="stripedbass_bayes.families")}
    return _FAMILIES | {kind: place for kind, place in others.items() if kind not in _FAMILIES}


def _family(kind: str) -> type[Fit] | None:
    place = _FAMILIES.get(kind) or _table().get(kind)  # the search for entry points takes time
    return None if place is None else resolve_name(place)


def _has(family: type[Fit], ability: Any) -> bool:
    """An ability is a base class, of a family's fit or of its setup."""
    return issubclass(family, ability) or issubclass(family.setup_type, ability)


def families_with(ability: Any) -> list[type[Fit]]:
    return [family for family in map(resolve_name, _table().values()) if _has(family, ability)]


def _refusal(source: str, kind: str, ability: Any, noun: str) -> InputError:
    needed = either([family.kind for family in families_with(ability)])
    found, needed = kind.replace("_", "-"), needed.replace("_", "-")
    return InputError(f"{source}: a {found} {noun}. Give a {needed} {noun} here.")


def open_fit(fit: FitLike, ability: type[Able], *, whole: bool = True) -> Able:
    """Of any family with this ability. If not `whole`, only its posterior and data are read."""
    tree, source = read_tree(fit, whole=whole)
    kind = str(tree.attrs.get("kind"))
    family = _family(kind)
    if family is None or not _has(family, ability):
        raise _refusal(source, kind, ability, "fit")
    return cast(Able, restored(family, tree, source))


def read_setup(
    file: ModelFile,
    ability: type[Able],
    seed: int = Settings.seed,
    columns: ColumnNames | None = None,
    **options: Any,
) -> Able:
    """A model file with its data. An option that is None is left out."""
    family = _family(file.kind) or _family(file.root.choice("kind", _table()))
    assert family is not None
    if not _has(family, ability):
        raise _refusal(file.source, file.kind, ability, "model")
    settings_in(file)  # so that `check` refuses a bad one too
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in family.setup_type.options:
            raise _does_not_apply(name, file, family.setup_type)
    with named_columns(column_names(file) | checked_names(columns)):
        return cast(Able, family.setup_type.read(file, seed, **given))


def _does_not_apply(option: str, file: ModelFile, setup_type: type[Setup]) -> InputError:
    flag, *valid = (f"--{name.replace('_', '-')}" for name in (option, *setup_type.options))
    if not valid:
        return InputError(f"{flag}: does not apply to {file.source}, which names its own data.")
    return InputError(f"{flag}: does not apply to model {file.name}. It takes {', '.join(valid)}.")
