"""Every template that the package passes to `tr` or marks with `phrase`."""

import ast
from pathlib import Path

import stripedbass_bayes


def templates():
    found = {}
    for path in sorted(Path(stripedbass_bayes.__file__).parent.rglob("*.py")):
        calls = [n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.Call)]
        for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
            is_marked = getattr(call.func, "id", "") in ("tr", "phrase")
            if is_marked and isinstance(call.args[0], ast.Constant):
                found.setdefault(call.args[0].value, path)
    return found
