"""A command's defaults are those of its function. An option left out is not passed on."""

import argparse
import inspect
from dataclasses import asdict
from typing import Any

import stripedbass_bayes as sb


class CommandParser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later option shares its start.
        super().__init__(**settings, argument_default=argparse.SUPPRESS, allow_abbrev=False)

    @property
    def flags(self) -> list[str]:
        return [flag for action in self._actions for flag in action.option_strings]

    def remarks_on_groups(self) -> list[str]:
        return [
            f"{str(group.title).capitalize()}: {group.description}"
            for group in self._action_groups
            if group.description
        ]

    def format_help(self) -> str:
        self.described_options()
        return super().format_help()

    def described_options(self) -> list[argparse.Action]:
        """Only now is the function imported, so that parsing needs no scientific library."""
        defaults = defaults_of(self.prog.split()[-1])
        for action in self._actions:
            default = defaults.get(action.dest)
            if default is None or default == () or isinstance(default, bool):
                continue
            stated = f"default {_as_typed(default)}"
            if not (action.help or "").endswith((stated, f"({stated})")):
                action.help = f"{action.help} ({stated})" if action.help else stated
        return self._actions


def defaults_of(command: str) -> dict[str, Any]:
    arguments = inspect.signature(getattr(sb, command.replace("-", "_"))).parameters
    defaults = {
        name: each.default for name, each in arguments.items() if each.default is not each.empty
    }
    if "options" in arguments:
        from stripedbass_bayes.review.refits import RefitOptions

        defaults = asdict(RefitOptions()) | defaults
    return defaults


def _as_typed(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_as_typed, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
