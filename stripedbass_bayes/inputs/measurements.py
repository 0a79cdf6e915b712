"""Columns of measurements on fish: their units, their groups and the rows that lack them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.inputs.headers import GROUP_FIELDS, LENGTH, WEIGHT, YEAR, Field, words
from stripedbass_bayes.inputs.length_classes import LengthClass, length_classes, unlabelled_classes
from stripedbass_bayes.inputs.numbers import MISSING
from stripedbass_bayes.inputs.remarks import Remarks, far_years
from stripedbass_bayes.inputs.row_counts import find_counts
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
_LONGEST_UNLABELLED_CM = 200  # beyond it, numbers without a unit are more likely mm
_HEAVIEST_UNLABELLED_KG = 30
# Weight over length cubed, in kg and cm, from eels to puffers. Grams or mm miss it a thousandfold.
_PLAUSIBLE_CONDITION = (5e-7, 2e-4)
_MOST_TIMES_THE_USUAL_WEIGHT = 3
_NOT_FORK_LENGTH = re.compile("total|standard|^(?:tl|sl|lt)(?:en|in|mm|cm|$)")
_ASSUMED_UNITS = {
    "length": Phrase(
        "lengths_no_unit_taken",
        "{file}: lengths have no unit and are taken as cm. Name it in the header, as length_cm.",
    ),
    "weight": Phrase(
        "weights_no_unit_taken",
        "{file}: weights have no unit and are taken as kg. Name it in the header, as weight_kg.",
    ),
}


class Measurements:
    """Reads a table of fish, and keeps an account of what it assumed and left out."""

    def __init__(self, table: Table, *alike: Field) -> None:
        """The columns of `alike` share a decimal mark."""
        self.table = table
        self._alike = [column for each in alike if (column := table.find(each)) is not None]
        self.said = Remarks()
        self.classes_cm: list[LengthClass] = []  # if the lengths are in classes
        self._used: list[int] = []
        self._without_unit: set[str] = set()

    def remarks(self, *, harmless: Field | None = None) -> Remarks:
        return self.said + self.table.remarks(self._used, harmless=harmless)

    def caution(self, phrase: Phrase, **values: object) -> None:
        self.said.cautions.append(tr(phrase, file=self.table.source, **values))

    def column(self, *fields: Field) -> int:
        self._used.append(self.table.require(*fields))
        return self._used[-1]

    def column_called(self, name: str, fields: Sequence[Field] = ()) -> int:
        """By the user's own word for it, or else by another name of one of these fields."""
        table = self.table
        same = [at for at, label in enumerate(table.labels) if words(label) == words(name)]
        column = (
            same[0] if same else table.find(*(field for field in fields if field.matches(name)))
        )
        if column is None:
            seen = ", ".join(repr(label) for label in table.labels if label)
            raise InputError(
                f"{table.source}, row {table.header_row}: no column {name!r} among {seen:.300}. "
                "Name one of those."
            )
        self._used.append(column)
        return column

    def mark_used(self, columns: list[int]) -> None:
        self._used += columns

    def numbers(
        self, column: int, parse_label: Callable[[str], float | None] | None = None
    ) -> NDArray[np.float64]:
        return self.table.numbers([column], written_like=self._alike, parse_label=parse_label)[:, 0]

    def years(self, field: Field = YEAR) -> NDArray[np.int64]:
        years = self.table.years(self.column(field))
        self.said.cautions += far_years(np.unique(years).tolist(), self.table.source)
        return years

    def count_column(self) -> int | None:
        """None if a row is one fish. Call it once all the other columns are read."""
        column, cautions = find_counts(self.table, self._used)
        self.said.cautions += cautions
        self._used += [] if column is None else [column]
        return column

    def counts(self, column: int, minimum: int = 0) -> NDArray[np.float64]:
        counts = self.table.numbers([column], is_count=True)[:, 0]
        valid = (counts >= minimum) & (counts < 1e12) & (counts == counts.round())
        self.table.check(column, valid, f"a whole number of fish, {minimum} or more")
        return counts

    def lengths_cm(self, field: Field, unit: str | None) -> tuple[NDArray[np.float64], NDArray]:
        """The lengths, NaN where missing, and the multiplier that took each to cm."""
        column = self.column(field)
        classes = length_classes(c for c in self.table.columns[column] if isinstance(c, str))
        middles = {label: each.middle for label, each in classes.items()}
        values = self.numbers(column, middles.get)
        to_cm = self._unit(column, field, "length", unit, LENGTH_CHOICES)
        if to_cm is None:
            to_cm = np.array(self.assume_cm(values, column))
        lengths = values * to_cm
        valid = np.isnan(lengths) | ((lengths > 0) & (lengths <= LONGEST_FISH_CM))
        self.table.check(column, valid, f"a length above 0 and up to {LONGEST_FISH_CM} cm, or NA")
        if classes:
            self.take_classes(classes, float(np.nanmedian(to_cm)))
        return lengths, to_cm

    def take_classes(self, classes: Mapping[str, LengthClass], to_cm: float) -> None:
        self.classes_cm = [
            replace(each, low=each.low * to_cm, high=each.high * to_cm) for each in classes.values()
        ]
        self.said.notes.append(
            tr(
                "length_classes_midpoints",
                "{file}: a class of lengths is read as the mean of its two ends.",
                file=self.table.source,
            )
        )
        if names := ", ".join(label for label, each in classes.items() if each.is_open):
            open_class = Phrase(
                "open_length_class",
                "{file}: these open classes are taken to be as wide as the nearest: {names}.",
            )
            self.caution(open_class, names=names)

    def expect_exact_lengths(self, lengths: NDArray[np.float64], counts: NDArray) -> None:
        """A few fish may fall on even steps by chance; many of each length do not."""
        if not self.classes_cm and counts.sum() >= 2 * np.unique(lengths).size:
            self.said.cautions += unlabelled_classes(lengths, self.table.source)

    def expect_fork_lengths(self) -> None:
        """For lengths that will meet the stock's others, which are to the fork."""
        column = self.table.find(LENGTH)
        label = "" if column is None else self.table.labels[column]
        if _NOT_FORK_LENGTH.search("".join(words(label))):
            not_fork = Phrase(
                "not_fork_length",
                "{file}: '{name}' is used without conversion. The stock's other lengths, and any "
                "size limits, must be measured in the same way.",
            )
            self.caution(not_fork, name=label)

    def assume_cm(self, lengths: NDArray[np.float64], column: int) -> float:
        if (longest := np.nanmax(lengths, initial=0)) > _LONGEST_UNLABELLED_CM:
            raise self.table.error(
                None,
                column,
                f"lengths reach {longest:g} and have no unit. Give --length-unit mm, cm or in, "
                "or name it in the header, as length_mm.",
            )
        self._assume_unit("length")
        return 1.0

    def _assume_unit(self, what: str) -> None:
        self._without_unit.add(what)
        self.caution(_ASSUMED_UNITS[what])

    def weights_kg(self, length_cm: NDArray[np.float64], unit: str | None) -> NDArray[np.float64]:
        """NaN where missing. They must suit the lengths."""
        table, column = self.table, self.column(WEIGHT)
        values = self.numbers(column)
        table.check(column, ~(values <= 0), "a weight above 0, or NA")
        to_kg = self._unit(column, WEIGHT, "weight", unit, WEIGHT_CHOICES)
        if to_kg is None:
            self._assume_unit("weight")
        weights = values * (1 if to_kg is None else to_kg)
        condition = weights / length_cm**3
        table.check(
            column,
            ~((condition < _PLAUSIBLE_CONDITION[0]) | (condition > _PLAUSIBLE_CONDITION[1])),
            "a weight in kg that suits the length, or name the units in the headers "
            "(weight_g, length_mm)",
        )
        heaviest = np.nanmax(weights, initial=0)
        if self._without_unit == {"length", "weight"} and heaviest > _HEAVIEST_UNLABELLED_KG:
            raise table.error(
                None,
                column,
                f"weights reach {heaviest:g} and nothing has a unit. Small fish in mm and g look "
                "just like large ones in cm and kg. Name the units in the headers (length_mm, "
                "weight_g).",
            )
        self._flag_odd_weights(condition)
        return weights

    def _flag_odd_weights(self, condition: NDArray[np.float64]) -> None:
        if np.isnan(condition).all():
            return
        ratio = condition / np.nanmedian(condition)
        if (
            odd := np.flatnonzero(np.maximum(ratio, 1 / ratio) > _MOST_TIMES_THE_USUAL_WEIGHT)
        ).size:
            odd_weights = Phrase(
                "weights_off_for_length",
                "{file}: weights over {times:g} times off the usual for their length, perhaps "
                "mistyped, are used: {count:,} rows, from row {row:d}.",
            )
            row = self.table.row_numbers[odd[0]]
            self.caution(odd_weights, times=_MOST_TIMES_THE_USUAL_WEIGHT, count=odd.size, row=row)

    def _unit(
        self, column: int, field: Field, what: str, option: str | None, choices: Mapping[str, float]
    ) -> NDArray[np.float64] | None:
        """From the header, from a column of units, or from the option. They must agree."""
        stated = [self.table.unit(column, field), self._unit_column(field)]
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
            cells = self.table.texts(column)
            units = {cell: field.unit_in(cell) for cell in set(cells)}
            if any(units.values()):
                self._used.append(column)
                each = np.array([units[cell] for cell in cells], dtype=float)
                measured = ~np.isnan(self.numbers(self.table.require(field), lambda _: 1))
                self.table.check(column, ~np.isnan(each) | ~measured, "a unit like the others")
                return each
        return None

    def groups(self, name: str | None) -> tuple[list[str], NDArray[np.float64]]:
        """The groups' labels, and each row's position among them (NaN if it has none)."""
        if name is None:
            return [ALL_FISH], np.zeros(len(self.table.row_numbers))
        cells = self.table.texts(self.column_called(name, GROUP_FIELDS))
        spelling: dict[str, str] = {}  # `m` and `M` are one group
        for cell in dict.fromkeys(cells):
            if cell.casefold() not in MISSING:
                spelling.setdefault(cell.casefold(), cell)
        if len(spelling) > _MAX_GROUPS:
            raise self.table.error(
                None, self._used[-1], f"more than the limit of {_MAX_GROUPS} groups. Merge some."
            )
        order = {key: index for index, key in enumerate(sorted(spelling))}
        codes = {cell: order.get(cell.casefold(), np.nan) for cell in set(cells)}
        return [spelling[key] for key in order], np.array([codes[c] for c in cells], dtype=float)

    def complete_rows(self, **columns: NDArray[np.float64]) -> NDArray[np.bool_]:
        """The rows that have every one of these; the others are counted in a caution."""
        complete = np.ones(len(self.table.row_numbers), dtype=bool)
        for name, values in columns.items():
            if lacking := int((complete & np.isnan(values)).sum()):
                self.caution(_LEFT_OUT[name], count=lacking, rows=complete.size)
            complete &= ~np.isnan(values)
        if not complete.any():
            raise InputError(f"{self.table.source}: no row has {', '.join(columns)}. Fill them in.")
        return complete
