"""Writes the manual's pages on commands, functions and columns, from the code."""

import argparse
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import stripedbass_bayes as sb
from stripedbass_bayes.cli.options import command_parser
from stripedbass_bayes.cli.overview import GROUPS
from stripedbass_bayes.presentation.export.glossary import definitions_by_topic

GENERATED = "<!-- Written by docs/generate.py. Edit the code, and run make docs. -->"


def table(headings: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    lines = [headings, ("---", "---"), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def as_typed(action: argparse.Action) -> str:
    names = action.metavar or "|".join(map(str, action.choices or [action.dest.upper()]))
    values = " ".join(names) if isinstance(names, tuple) else names
    if action.nargs in ("+", "*"):
        values += "..."
    if action.nargs in ("?", "*"):
        values = f"[{values}]"
    return " ".join([*action.option_strings, *([] if action.nargs == 0 else [values])])


def commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "The exit status is 2 for bad input, 1 if a solver does not converge, and 130 after "
        "Ctrl-C. `make help` lists the shortcuts that a clone has."
    )
    for heading, names in GROUPS.items():
        yield f"## {heading}"
        for name in names:
            parser = command_parser(name)
            actions = [each for each in parser._actions if each.dest != "help"]
            needed = [as_typed(each) for each in actions if not each.option_strings]
            yield f"### {name}"
            yield str(parser.description)
            yield f"```text\n{' '.join(['stripedbass', name, *needed, '[options]'])}\n```"
            rows = [(f"`{as_typed(each)}`", (each.help or "") % {}) for each in actions]
            yield table(("Argument", "Meaning"), rows)


def function_entry(name: str, function: object) -> Iterator[str]:
    summary, parameters, returns, example = re.split(
        r"\n(?:Parameters|Returns|Examples)\n-+\n", str(inspect.getdoc(function))
    )
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    call = f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"
    described = re.findall(r"^(\S.*)\n((?:    .*\n)+)", parameters, re.MULTILINE)
    kind, _, meaning = returns.partition("\n")
    yield f"### {name.removeprefix('sb.')}"
    yield f"```text\n{textwrap.fill(call, 88, subsequent_indent='    ')}\n```"
    yield summary.strip()
    rows = [(f"`{names}`", " ".join(text.split())) for names, text in described]
    yield table(("Parameter", "Meaning"), rows)
    yield f"Returns: `{kind}`. {' '.join(meaning.split())}".strip()
    yield f"```pycon\n{example.strip()}\n```"


def functions_of(module: ModuleType, prefix: str) -> Iterator[str]:
    for name in module.__all__:
        if inspect.isfunction(member := getattr(module, name)):
            yield from function_entry(f"{prefix}.{name}", member)


def python() -> Iterator[str]:
    yield "# Python functions"
    yield (
        'After `import stripedbass_bayes as sb`. A table\'s notes are in its `attrs["notes"]`. A '
        "command's `--quiet` is `progress=False`."
    )
    yield "## Errors and warnings"
    classes = [each for name in sb.__all__ if inspect.isclass(each := getattr(sb, name))]
    rows = [(f"`{each.__name__}({each.__base__.__name__})`", each.__doc__) for each in classes]
    yield table(("Class", "Meaning"), rows)
    yield "## Functions"
    yield from functions_of(sb, "sb")
    yield "## Figures"
    yield str(inspect.getdoc(sb.plots)).removeprefix("Figures. ")
    yield from functions_of(sb.plots, "sb.plots")


def columns() -> Iterator[str]:
    yield "# Output columns"
    yield (
        "Each workbook has these definitions for its own columns. A column with `_p5` and `_p95` "
        "beside it is a median."
    )
    (_, patterns), *topics = definitions_by_topic().items()
    for topic, definitions in topics:
        yield f"## {topic}"
        rows = []
        for key, text in definitions.items():
            sheet, _, name = key.rpartition(".")
            rows.append((f"`{name}`, in the table {sheet}" if sheet else f"`{name}`", text))
        yield table(("Column", "Meaning"), rows)
    yield "## Names that follow a pattern"
    endings = ("_median", "_p5", "_p95", "_se", "_change", "_uncertain")
    rows = [(f"`x{ending}`", patterns[ending].format(column="`x`")) for ending in endings]
    rows += [
        (f"`{name}`", patterns[key].format(column="`x`", other="`y`"))
        for name, key in (("previous_x", "_previous"), ("x_1", "_replicate"), ("x_over_y", "_over"))
    ]
    rows += [
        (f"`{item}[x]`", patterns[f"_fleet_{item}"].format(column="`x`"))
        for item in ("F", "kept", "released", "yield")
    ]
    rows.append(("`spr40`", patterns["_spr"].format(column=40)))
    yield table(("Column", "Meaning"), rows)


def pages() -> dict[Path, str]:
    return {
        Path(__file__).with_name(f"{page.__name__}.md"): "\n\n".join([GENERATED, *page()]) + "\n"
        for page in (commands, python, columns)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
