"""Sphinx's settings. The pages are plain Markdown, so that they also read without it."""

import json
import re
import sys
from pathlib import Path

from docutils import nodes

sys.path.insert(0, str(Path(__file__).parents[1]))

from docs.pages import GENERATED, STEP, pages_under, without_places

project = html_title = "stripedbass_bayes"
extensions = ["myst_nb"]
exclude_patterns = ["README.md", "_generated/notebooks/cache"]  # index.rst includes the README
myst_heading_anchors = 3
html_theme = "furo"
html_show_copyright = False
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
smartquotes = False  # it would turn --option into a dash

nb_execution_mode = "cache"
nb_execution_cache_path = str(GENERATED / "notebooks" / "cache")
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600
nb_merge_streams = True

# The search lists the tasks first, then the lessons and the methods, and the reference last.
_RAISED = dict.fromkeys(pages_under("Tutorial", "Tasks"), 2000)
_RAISED |= dict.fromkeys(pages_under("Notebooks", "Methods"), 1000)
html_search_scorer = str(GENERATED / "scorer.js")
GENERATED.mkdir(exist_ok=True)
Path(html_search_scorer).write_text(
    f"""var Scorer = {{
  score: ([page, , , , score]) => score + (({json.dumps(_RAISED)})[page] ?? 0),
  title: 15, partialTitle: 7, term: 5, partialTerm: 2,
  objNameMatch: 11, objPartialMatch: 6, objPrio: {{}}, objPrioDefault: 0,
}};"""
)


def _with_outputs(_app: object, page: str, source: list[str]) -> None:
    """Puts what each step showed, as `steps.py` kept it, after that step."""
    kept = GENERATED / page / "outputs.json"
    if not kept.is_file():
        return
    outputs = iter(json.loads(kept.read_text("utf-8"))["outputs"])

    def followed(step: re.Match[str]) -> str:
        if step["figure"]:
            return f"{next(outputs)}\n\nIn Python, `{step['figure']}` draws this."
        return f"{step[0]}\n\n{next(outputs)}"

    source[0] = STEP.sub(followed, source[0])


def _with_plain_warnings(_app: object, page: nodes.document) -> None:
    for block in page.findall(nodes.literal_block):
        if "stderr" in block["classes"]:
            block.rawsource = without_places(block.astext())
            block[:] = [nodes.Text(block.rawsource)]


def setup(app):
    app.connect("doctree-read", _with_plain_warnings)
    app.connect("source-read", _with_outputs)
