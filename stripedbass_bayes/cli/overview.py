"""The list of commands, in groups, and the nearest name for a mistyped one."""

import argparse
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

GROUPS = {
    "The yearly update, in order": "template check fit summary refpoints status project report",
    "More advice": "mse regulations ensemble traffic-light",
    "Peer review": "compare residuals retrospective hindcast sensitivity self-test tables",
    "Field data": "age-key length-weight natural-mortality cohort-decline tag-survival",
    "BUGS, JAGS and R": "export-draws import-coda",
    "Any stock": "life-table stock-recruit fit-recruitment",
    "Sturgeon methods": "estimates scenarios profile",
}
_INTRODUCTION = """\
usage: stripedbass COMMAND [options]

Life-cycle models and reference points for southern Gulf of St. Lawrence
striped bass, after Chaput and Douglas (2022)."""
_EXAMPLES = """\
To start:
  stripedbass fit 5
  stripedbass report results/model5.nc

For a command's options: stripedbass COMMAND --help
For the version:         stripedbass --version
"""


def overview(commands: Mapping[str, argparse.ArgumentParser]) -> str:
    width = max(map(len, commands))
    parts = [_INTRODUCTION]
    for heading, names in GROUPS.items():
        lines = [f"  {name:{width}}  {commands[name].description}" for name in names.split()]
        parts.append("\n".join([f"{heading}:", *lines]))
    return "\n\n".join([*parts, _EXAMPLES])


def suggestion(typed: str, names: Iterable[str]) -> str:
    """Empty if no name is near."""
    nearest = get_close_matches(typed.lower(), list(names), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
