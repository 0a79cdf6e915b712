"""What was released keeps working: every name, argument, position, default and flag."""

import inspect
import re

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.cli.main import main
from tests.helpers import TESTS

RELEASED = (TESTS / "expected" / "released.txt").read_text().splitlines()


def facts_of(module):
    for name in module.__all__:
        member, dotted = getattr(module, name), f"{module.__name__}.{name}"
        yield dotted
        arguments = inspect.signature(member).parameters if inspect.isfunction(member) else {}
        for position, argument in enumerate(arguments.values()):
            yield f"{dotted} {argument.name}"
            yield f"{dotted} {argument.name} = {argument.default!r}"
            if argument.kind is not argument.KEYWORD_ONLY:
                yield f"{dotted} {argument.name} at {position}"


def test_every_released_function_keeps_its_arguments():
    released = {line for line in RELEASED if line.startswith("stripedbass_bayes.")}
    assert len(released) > 750
    facts = {*facts_of(sb), *facts_of(sb.plots)}
    # A default may become None, if leaving the argument out still means the same.
    now_none = {line for line in released - facts if f"{line.partition(' = ')[0]} = None" in facts}
    assert released - facts - now_none == set()
    assert {line.split(" ", 1)[1] for line in now_none} == {
        "limit = 'half_capacity'",
        "upper = 'bmsy80'",
        "mortality = 'tagging'",
        "slot = (30.0, 150.0)",
    }


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
@pytest.mark.parametrize("command", [sb.status, sb.project])
def test_the_defaults_are_still_the_released_ones(command, short_fit):
    zones = {"limit": "half_capacity", "upper": "bmsy80"}
    released = command(short_fit, **zones, mortality="tagging", slot=(30.0, 150.0))
    assert command(short_fit).equals(released)


FLAGS = [line.split()[1:] for line in RELEASED if line.startswith("stripedbass ")]


@pytest.mark.parametrize("command", sorted({command for command, _ in FLAGS}))
def test_every_released_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    offered = set(re.findall(r"^  (?:-h, )?(--[\w-]+)", capsys.readouterr().out, re.MULTILINE))
    assert {flag for name, flag in FLAGS if name == command} - offered == set()
