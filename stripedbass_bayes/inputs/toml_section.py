"""Typed access to a TOML table, with errors that name the file and the key."""

import difflib
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from stripedbass_bayes.errors import InputError, require_choice


@dataclass(frozen=True)
class Section:
    source: str
    path: str
    values: dict[str, Any]

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def dotted(self, key: str) -> str:
        return ".".join(part for part in (self.path, key) if part)

    def place(self, key: str = "") -> str:
        return f"{self.source}, key '{self.dotted(key)}'"

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.place(key)}: {problem}")

    def allow_only(self, valid: Collection[str], context: str = "") -> None:
        for key in self.values:
            if key not in valid:
                close = difflib.get_close_matches(key.lower(), valid, n=1, cutoff=0.75)
                hint = f" Did you mean '{close[0]}'?" if close else ""
                raise self.error(
                    key, f"not a valid key{context}.{hint} Valid keys: {', '.join(valid)}."
                )

    def require_all(self, keys: Iterable[str | tuple[str, ...]]) -> None:
        """Names several missing keys at once. One alone is left to its reader, who says more.

        A key is dotted, or a tuple of its parts if a user named one of them.
        """
        paths = [key.split(".") if isinstance(key, str) else key for key in keys]
        known, missing = {part for parts in paths for part in parts}, dict[str, str]()
        for parts in paths:
            table = self.values
            for depth, part in enumerate(parts, start=1):
                if part not in table:
                    close = difflib.get_close_matches(part, table.keys() - known, 1, cutoff=0.8)
                    hint = f" (is '{close[0]}' meant for it?)" if close else ""
                    missing[self.dotted(".".join(parts[:depth]))] = hint
                if not isinstance(inner := table.get(part), dict):
                    break
                table = inner
        if len(missing) > 1:
            listed = ", ".join(key + hint for key, hint in missing.items())
            raise InputError(
                f"{self.source}: these keys are missing: {listed}. Add them, or check "
                "their spelling. 'stripedbass template' gives model files to copy from."
            )

    def get(self, key: str, kind: type | tuple[type, ...], wanted: str) -> Any:
        if key not in self.values:
            raise self.error(key, f"missing. Give {wanted}.")
        value = self.values[key]
        if isinstance(value, bool) or not isinstance(value, kind):
            raise self.error(key, f"{value!r} is not valid. Give {wanted}.")
        return value

    def switch(self, key: str) -> bool:
        """Off if it is absent."""
        value = self.values.get(key, False)
        if not isinstance(value, bool):
            raise self.error(key, f"{value!r} is not valid. Give true or false, without quotes.")
        return value

    def section(self, key: str, wanted: str = "a table") -> "Section":
        return Section(self.source, self.dotted(key), self.get(key, dict, wanted))

    def choice(self, key: str, choices: Collection[str]) -> str:
        value = self.get(key, str, f"one of: {', '.join(choices)}")
        return require_choice(self.place(key), value, choices)

    def number(self, key: str, *, positive: bool = False) -> float:
        wanted = "a number above 0" if positive else "a finite number"
        value = self.get(key, (int, float), wanted)
        if not abs(value) < 1e300 or math.isnan(value) or (positive and value <= 0):
            raise self.error(key, f"{value!r} is not valid. Give {wanted}.")
        return float(value)

    def within(
        self, key: str, lowest: float, highest: float, *, from_lowest: bool = False
    ) -> float:
        """A number above `lowest`, or with `from_lowest` equal to it, and up to `highest`."""
        value = self.number(key)
        if value > highest or value < lowest or (value == lowest and not from_lowest):
            limits = f"{'from' if from_lowest else 'above'} {lowest:g}"
            if math.isfinite(highest):
                limits += f" and up to {highest:g}"
            raise self.error(key, f"{value:g} is not valid. Give a number {limits}.")
        return value

    def whole_number(self, key: str, minimum: int = 0, maximum: int = 9999) -> int:
        wanted = f"a whole number from {minimum} to {maximum}"
        value: int = self.get(key, int, wanted)
        if not minimum <= value <= maximum:
            raise self.error(key, f"{value!r} is not valid. Give {wanted}.")
        return value


Reader = Callable[[Section, str], Any]  # the checked value of a key


class Problems:
    """Gathers what is wrong with a file, so that it can all be mended at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, error: InputError) -> None:
        if str(error) not in self.found:
            self.found.append(str(error))

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)

    def known(self, section: Section, valid: Collection[str]) -> Section:
        """Without its other keys, each of which is a problem."""
        for key in section.values:
            with self.noted():
                replace(section, values={key: None}).allow_only(valid)
        return replace(section, values={k: v for k, v in section.values.items() if k in valid})

    def read(self, section: Section, readers: Mapping[str, Reader]) -> dict[str, Any]:
        """The values that are valid, by key."""
        values = {}
        for key in self.known(section, readers).values:
            with self.noted():
                values[key] = readers[key](section, key)
        return values

    def refuse(self) -> None:
        """If there is any."""
        if len(self.found) == 1:
            raise InputError(self.found[0])
        if self.found:
            raise InputError("\n- ".join([f"there are {len(self.found)} problems.", *self.found]))
