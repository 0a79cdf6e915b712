"""The user's own names for columns: `--column length=sl`, or `[columns]` in a model file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeAlias

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.headers import Field, words

# What a column holds, and its name in the file; several names if the files differ.
ColumnNames: TypeAlias = Mapping[str, str | Sequence[str]]

UNUSED = "unused"  # for a column that the user knows to be of no use
SET_ASIDE = "~"  # stands in a header for a column that must not be taken for anything


@dataclass
class Naming:
    pairs: list[tuple[str, str]] = field(default_factory=list)  # a meaning and a name
    taken: set[tuple[str, str]] = field(default_factory=set)
    known_meanings: set[str] = field(default_factory=set)
    names_seen: list[str] = field(default_factory=list)

    def header_for(self, labels: Sequence[str], kinds: Sequence[Sequence[Field]]) -> list[str]:
        """With each named column under its meaning, and its rivals set aside.

        The fields of one kind are alternatives for the same column.
        """
        header, claims = list(labels), self._claims(labels, kinds)
        for meaning, _ in claims.values():
            rivals = [each for kind in kinds if _is_among(meaning, kind) for each in kind]
            for column, label in enumerate(labels):
                if _is_among(label, rivals):
                    header[column] = SET_ASIDE
        for column, (meaning, _) in claims.items():
            header[column] = SET_ASIDE if meaning == UNUSED else meaning
        return header

    def record(self, labels: Sequence[str], kinds: Sequence[Sequence[Field]]) -> None:
        """Once these labels are known to be a table's."""
        self.taken.update(self._claims(labels, kinds).values())
        self.known_meanings.update(each.name for kind in kinds for each in kind)
        self.names_seen += labels

    def _claims(
        self, labels: Sequence[str], kinds: Sequence[Sequence[Field]]
    ) -> dict[int, tuple[str, str]]:
        claims = {}
        for meaning, name in self.pairs:
            is_numbered = any(map(str.isdigit, meaning))  # an age, a year or a percentile
            if meaning == UNUSED or is_numbered or any(_is_among(meaning, k) for k in kinds):
                exact = [at for at, label in enumerate(labels) if label == name]
                alike = [at for at, label in enumerate(labels) if words(label) == words(name)]
                if found := exact or alike:
                    claims[found[0]] = meaning, name
        return claims

    def refuse_leftovers(self) -> None:
        for meaning, name in (pair for pair in self.pairs if pair not in self.taken):
            seen = ", ".join(map(repr, dict.fromkeys(self.names_seen)))
            if not seen:
                problem = "no table of yours is read here. Give the file, or leave this out."
            elif words(name) not in map(words, self.names_seen):
                problem = f"no table has a column {name!r}. They have {seen:.400}."
            else:
                valid = ", ".join([*sorted(self.known_meanings, key=str.casefold), UNUSED])
                problem = f"cannot be used. Give each column one meaning, out of: {valid}."
            raise InputError(f"column {meaning}={name}: {problem}")


def _is_among(name: str, fields: Sequence[Field]) -> bool:
    return any(each.matches(name) for each in fields)


_naming: ContextVar[Naming | None] = ContextVar("naming", default=None)


def current_naming() -> Naming:
    return _naming.get() or Naming()


@contextmanager
def named_columns(columns: ColumnNames | None) -> Iterator[None]:
    """For the tables that are read inside it. A name that none of them takes is refused."""
    naming = Naming(_pairs(columns))
    token = _naming.set(naming)
    try:
        yield
    finally:
        _naming.reset(token)
    naming.refuse_leftovers()


def checked_names(columns: object) -> dict[str, list[str]]:
    wanted = 'Give a mapping such as {"length": "sl"}.'
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns: {columns!r:.60} is not valid. {wanted}")
    checked = {}
    for meaning, given in (columns or {}).items():
        names = list(given) if isinstance(given, list | tuple) else [given]
        if not all(isinstance(each, str) for each in [meaning, *names]):
            raise InputError(f"columns: {meaning!r} and {given!r:.60} must be text. {wanted}")
        checked[meaning.strip()] = [name.strip() for name in names]
    return checked


def _pairs(columns: ColumnNames | None) -> list[tuple[str, str]]:
    return [(meaning, name) for meaning, names in checked_names(columns).items() for name in names]
