"""Every message that the package passes to `tr` or defines as a `Phrase`."""

import ast
from pathlib import Path

import stripedbass_bayes


def messages():
    """Pairs of an id and its English."""
    found = set()
    for path in Path(stripedbass_bayes.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_marked = isinstance(call, ast.Call) and getattr(call.func, "id", "") in (
                "tr",
                "Phrase",
            )
            if is_marked and isinstance(call.args[0], ast.Constant):
                found.add((call.args[0].value, call.args[1].value))
    return found
