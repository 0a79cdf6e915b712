"""Runs the steps of the manual's pages, and keeps what each prints and draws for the site.

A step is a block of `sh` or `python`, or a line `<!-- figure: EXPRESSION -->`, which is for a
figure that no command saves.
"""

import ast
import contextlib
import io
import json
import os
import re
import shlex
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import stripedbass_bayes as sb
from docs.pages import DOCS, GENERATED, STEP, pages_under
from stripedbass_bayes.cli.main import main
from stripedbass_bayes.identity import identity_of, package_identity

START_FROM_NOTHING = ("README", "tutorial", "yearly-update", "catches", "any-stock", "sturgeon")
USUAL_FITS = {model: f"model{model}.nc" for model in "4589"} | {"growth": "growth.nc"}
_LINES_IN_A_BOX = 30  # as manual.css has it

Shown = str | Figure | Path  # printed text, a figure, or an image that a step saved


def run_steps(
    page: Path,
    fit_of: Callable[[str], Path],
    other_program: Callable[[list[str]], None] = lambda _: None,
) -> Iterator[list[Shown]]:
    """In the current folder. It gives what each step shows, and raises if one fails."""
    if page.parent == DOCS and page.stem not in START_FROM_NOTHING:
        Path("results").mkdir()
        for model, name in USUAL_FITS.items():
            shutil.copy(fit_of(model), Path("results", name))
    scope: dict[str, Any] = {"sb": sb}
    for step in STEP.finditer(page.read_text("utf-8")):
        before = _images()
        if step["language"] == "sh":
            shown = list(_commands(step["code"], other_program))
        else:
            shown = list(_python(step["code"] or step["figure"], scope))
        yield [*shown, *(path for path, time in _images().items() if before.get(path) != time)]


def _images(folder: Path = Path()) -> dict[Path, int]:
    return {path.resolve(): path.stat().st_mtime_ns for path in sorted(folder.rglob("*.png"))}


def _commands(block: str, other_program: Callable[[list[str]], None]) -> Iterator[Shown]:
    for line in block.replace("\\\n", "").splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "cd":
            os.chdir(*words)
        elif program != "stripedbass":
            other_program([program, *words])
        else:
            printed = io.StringIO()
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                status = main(words)
            text = re.sub(r"\r.*\n?", "", printed.getvalue())  # without progress bars
            if status or "FAILED" in text:
                raise RuntimeError(f"This step of the manual failed: {line}\n{text}")
            yield f"$ {shlex.join([program, *words])}\n{text}".strip()


def _python(block: str, scope: dict[str, Any]) -> Iterator[Shown]:
    """As a notebook would, it shows the table or the figure that a statement gives."""
    for statement in ast.parse(block).body:
        code = ast.unparse(statement)
        # Tables and figures carry their own warnings, and a fit's progress is of no use later.
        with _without_warnings(), contextlib.redirect_stderr(io.StringIO()):
            value = (eval if isinstance(statement, ast.Expr) else exec)(code, scope)
        if isinstance(value, Figure):
            yield value
        elif isinstance(value, pd.DataFrame):
            yield f">>> {code}\n{value.to_string(max_rows=12, max_cols=7, max_colwidth=30)}"


@contextlib.contextmanager
def _without_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        for kind in (sb.ResultWarning, sb.PriorWarning):
            warnings.simplefilter("ignore", kind)
        yield


def _as_markdown(shown: Shown, image: Path) -> str:
    if isinstance(shown, str):
        lines = len(shown.splitlines())
        caption = f":caption: Scroll in this box to see all {lines} lines.\n"
        options = f":class: printed\n{caption if lines > _LINES_IN_A_BOX else ''}"
        return f"````{{code-block}} text\n{options}\n{shown}\n````"
    if isinstance(shown, Path):
        shutil.copy(shown, image)
        description = shown.stem.replace("_", " ")
    else:
        shown.savefig(image, dpi=150)
        description = re.sub(r"[][\s]+", " ", shown.get_suptitle())
    return f"![{description}]({image.relative_to(DOCS).as_posix()})"


def _step_as_markdown(of_step: list[Shown], stem: Path) -> str:
    """Of the images that a command saves, which come last, all but two are folded."""
    parts = [
        _as_markdown(shown, Path(f"{stem}_{place}.png")) for place, shown in enumerate(of_step)
    ]
    folded = sum(isinstance(shown, Path) for shown in of_step) - 2
    if folded > 0:
        parts.insert(-folded, "<details><summary>The other figures that it saves</summary>")
        parts.append("</details>")
    return "\n\n".join(parts)


def keep_outputs(page: Path, fit_of: Callable[[str], Path]) -> None:
    """A page is run again only if its steps, or the package, have changed."""
    folder = GENERATED / page.stem
    steps = [step[0] for step in STEP.finditer(page.read_text("utf-8"))]
    identity, kept = identity_of([package_identity(), steps]), folder / "outputs.json"
    if kept.exists() and json.loads(kept.read_text("utf-8"))["identity"] == identity:
        return
    print(f"Running the steps of {page.name}.", flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as work, contextlib.chdir(work):
        outputs = [
            _step_as_markdown(of_step, folder / f"{page.stem}_{step}")
            for step, of_step in enumerate(run_steps(page, fit_of))
        ]
    kept.write_text(json.dumps({"identity": identity, "outputs": outputs}), "utf-8")


def copy_notebooks() -> None:
    """Sphinx runs the copies, and keeps their outputs until the package changes."""
    folder, stamp = GENERATED / "notebooks", GENERATED / "notebooks" / "identity.txt"
    if not stamp.exists() or stamp.read_text() != package_identity():
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in DOCS.parent.glob("notebooks/*.ipynb"):
        shutil.copy(notebook, folder)
    stamp.write_text(package_identity())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as fits:

        def usual_fit(model: str) -> Path:
            if not (path := Path(fits, USUAL_FITS[model])).exists():
                with _without_warnings():
                    sb.fit(model, out=path, progress=False)
            return path

        for name in pages_under("Tutorial", "Tasks"):
            keep_outputs(DOCS / f"{name}.md", usual_fit)
    copy_notebooks()
