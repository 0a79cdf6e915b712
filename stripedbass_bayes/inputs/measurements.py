"""Columns of measurements on fish: their units, their groups and the rows that lack them."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.inputs.headers import COUNT, GROUP_FIELDS, Field, as_text, words
from stripedbass_bayes.inputs.numbers import MISSING
from stripedbass_bayes.inputs.table import Table
from stripedbass_bayes.inputs.units import LENGTH_CHOICES, WEIGHT_CHOICES
from stripedbass_bayes.language import Phrase, tr

ALL_FISH = "all"
_LEFT_OUT = {
    "age": Phrase(
        "rows_no_age_left", "{file}: {count:,} of {rows:,} rows have no age and are left out."
    ),
    "length": Phrase(
        "rows_no_length_left", "{file}: {count:,} of {rows:,} rows have no length and are left out."
    ),
    "weight": Phrase(
        "rows_no_weight_left", "{file}: {count:,} of {rows:,} rows have no weight and are left out."
    ),
    "count": Phrase(
        "rows_no_count_left", "{file}: {count:,} of {rows:,} rows have no count and are left out."
    ),
    "group": Phrase(
        "rows_no_group_left", "{file}: {count:,} of {rows:,} rows have no group and are left out."
    ),
}
LONGEST_FISH_CM = 600
_MAX_GROUPS = 50
_COUNT_WORDS = {"n", "nb", "count", "freq", "frequency", "frequence", "nombre", "effectif"}
_LONGEST_UNLABELLED_CM = 200  # beyond it, numbers without a unit are more likely mm


class Measurements:
    """Reads a table of fish, and keeps an account of what it assumed and left out."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._notes: list[str] = []
        self._used: list[int] = []

    @property
    def notes(self) -> list[str]:
        return self._notes + self.table.unread_note(self._used)

    def column(self, *fields: Field) -> int:
        self._used.append(self.table.require(*fields))
        return self._used[-1]

    def mark_used(self, columns: list[int]) -> None:
        self._used += columns

    def has_counts(self) -> bool:
        """Whether a row stands for several fish. A wrong guess would reweight the whole sample."""
        table = self.table
        if (column := table.find(COUNT)) is not None:
            steps = np.diff(table.numbers([column], is_count=True)[:, 0])
            if steps.size >= 10 and (steps == 1).all():
                raise table.error(None, column, "numbers the rows, so it is no count. Name it id.")
            return True
        for column, name in enumerate(table.header):
            if _COUNT_WORDS.intersection(words(name)):
                raise table.error(
                    None, column, "may be a count of fish. Name it count if so, and id if not."
                )
        return False

    def counts(self, column: int, minimum: int = 0) -> NDArray[np.float64]:
        counts = self.table.numbers([column], is_count=True)[:, 0]
        valid = (counts >= minimum) & (counts < 1e12) & (counts == counts.round())
        self.table.check(column, valid, f"a whole number of fish, {minimum} or more")
        return counts

    def lengths_cm(self, field: Field, unit: str | None) -> tuple[NDArray[np.float64], NDArray]:
        """The lengths, NaN where missing, and the multiplier that took each to cm."""
        column = self.column(field)
        values = self.table.numbers([column])[:, 0]
        to_cm = self._unit(column, field, "length", unit, LENGTH_CHOICES)
        if to_cm is None:
            to_cm = np.array(self.assume_cm(values, column))
        lengths = values * to_cm
        valid = np.isnan(lengths) | ((lengths > 0) & (lengths <= LONGEST_FISH_CM))
        self.table.check(column, valid, f"a length above 0 and up to {LONGEST_FISH_CM} cm, or NA")
        return lengths, to_cm

    def assume_cm(self, lengths: NDArray[np.float64], column: int) -> float:
        if (longest := np.nanmax(lengths, initial=0)) > _LONGEST_UNLABELLED_CM:
            raise self.table.error(
                None,
                column,
                f"lengths reach {longest:g} and have no unit. Give --length-unit mm, cm or in.",
            )
        self._notes.append(
            tr(
                "lengths_no_unit_taken",
                "{file}: lengths have no unit and are taken as cm.",
                file=self.table.source,
            )
        )
        return 1.0

    def weights_kg(self, field: Field, unit: str | None) -> NDArray[np.float64]:
        column = self.column(field)
        values = self.table.numbers([column])[:, 0]
        self.table.check(column, ~(values <= 0), "a weight above 0, or NA")
        to_kg = self._unit(column, field, "weight", unit, WEIGHT_CHOICES)
        if to_kg is None:
            self._notes.append(
                tr(
                    "weights_no_unit_taken",
                    "{file}: weights have no unit and are taken as kg.",
                    file=self.table.source,
                )
            )
        return values * (1 if to_kg is None else to_kg)

    def _unit(
        self, column: int, field: Field, what: str, option: str | None, choices: Mapping[str, float]
    ) -> NDArray[np.float64] | None:
        """From the header, from a column of units, or from the option. They must agree."""
        stated = [field.unit_in(self.table.header[column]), self._unit_column(field)]
        if option is not None:
            stated.append(choices[require_choice(f"{what} unit", option, choices)])
        units = [np.asarray(unit) for unit in stated if unit is not None]
        if any((np.abs(unit - units[0]) > 0).any() for unit in units):
            raise self.table.error(
                None, column, f"the file and --{what}-unit give different units. Keep one."
            )
        return units[0] if units else None

    def _unit_column(self, field: Field) -> NDArray[np.float64] | None:
        for column, name in enumerate(self.table.header):
            if not any(re.fullmatch("unite?s?", word) for word in words(name)):
                continue
            cells = self.table.columns[column]
            units = {cell: field.unit_in(as_text(cell)) for cell in set(cells)}
            if any(units.values()):
                self._used.append(column)
                each = np.array([units[cell] for cell in cells], dtype=float)
                measured = ~np.isnan(self.table.numbers([self.table.require(field)])[:, 0])
                self.table.check(column, ~np.isnan(each) | ~measured, "a unit like the others")
                return each
        return None

    def groups(self, name: str | None) -> tuple[list[str], NDArray[np.float64]]:
        """The groups' labels, and each row's position among them (NaN if it has none)."""
        if name is None:
            return [ALL_FISH], np.zeros(len(self.table.row_numbers))
        same = [i for i, header in enumerate(self.table.header) if words(header) == words(name)]
        if same:
            self._used.append(same[0])
        else:
            known = [field for field in GROUP_FIELDS if field.matches(name)]
            self.column(*known or [Field(name, "".join(words(name)) or "_")])
        cells = self.table.columns[self._used[-1]]
        spelling: dict[str, str] = {}  # `m` and `M` are one group
        for cell in dict.fromkeys(cells):
            if (text := as_text(cell)).casefold() not in MISSING | {"\0"}:
                spelling.setdefault(text.casefold(), text)
        if len(spelling) > _MAX_GROUPS:
            raise self.table.error(
                None, self._used[-1], f"more than the limit of {_MAX_GROUPS} groups. Merge some."
            )
        order = {key: index for index, key in enumerate(sorted(spelling))}
        codes = {cell: order.get(as_text(cell).casefold(), np.nan) for cell in set(cells)}
        return [spelling[key] for key in order], np.array([codes[c] for c in cells], dtype=float)

    def complete_rows(self, **columns: NDArray[np.float64]) -> NDArray[np.bool_]:
        """The rows that have every one of these; the others are counted in the notes."""
        complete = np.ones(len(self.table.row_numbers), dtype=bool)
        for name, values in columns.items():
            if lacking := int((complete & np.isnan(values)).sum()):
                self._notes.append(
                    tr(_LEFT_OUT[name], file=self.table.source, count=lacking, rows=complete.size)
                )
            complete &= ~np.isnan(values)
        if not complete.any():
            raise InputError(f"{self.table.source}: no row has {', '.join(columns)}. Fill them in.")
        return complete
