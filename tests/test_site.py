"""The manual as `make docs` has built it, in the folder that STRIPEDBASS_MANUAL names."""

import os
import re
from pathlib import Path

import pytest

from docs.pages import DOCS, STEP, pages_under

SITE = Path(os.environ.get("STRIPEDBASS_MANUAL", ""))
TASKS = pages_under("Tutorial", "Tasks")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not SITE.name, reason="STRIPEDBASS_MANUAL names no built manual"),
]


@pytest.mark.parametrize("name", TASKS)
def test_a_task_shows_each_commands_output_and_each_figure(name):
    source, page = (
        (DOCS / f"{name}.md").read_text("utf-8"),
        (SITE / f"{name}.html").read_text("utf-8"),
    )
    commands = re.findall(r"^stripedbass ", source, re.MULTILINE)
    assert page.count("$ stripedbass ") == len(commands)
    figures = [step for step in STEP.finditer(source) if step["figure"] or "--figures " in step[0]]
    images = re.findall(r'<img [^>]*src="(_images/[^"]+)"', page)
    assert len(images) >= len(figures)
    assert all((SITE / image).is_file() for image in images)


@pytest.mark.parametrize(
    "notebook", sorted(DOCS.parent.glob("notebooks/*.ipynb")), ids=lambda p: p.stem
)
def test_a_notebook_is_there_with_its_outputs(notebook):
    page = (SITE / "_generated" / "notebooks" / f"{notebook.stem}.html").read_text("utf-8")
    assert page.count("cell_output") > 2
    assert "_images/" in page


@pytest.mark.parametrize("words", ["retrospective", "quota", "slot"])
def test_the_search_lists_tasks_before_the_reference(visit, words):
    page = visit(SITE / "index.html")
    page.goto(f"{(SITE / 'search.html').as_uri()}?q={words}")
    page.get_by_text("Search finished").wait_for()
    links = page.locator("ul.search > li > a").evaluate_all("all => all.map(a => a.pathname)")
    names = [Path(link).stem for link in links]
    tasks = [place for place, name in enumerate(names) if name in TASKS]
    assert tasks == list(range(len(tasks)))
    assert names[0] in TASKS
    assert "commands" in names
