"""The manual says what the code does: its commands run, and its reference is current."""

import re
import shutil
import subprocess
import sys
import tomllib
import warnings

import pytest

from docs import generate
from docs.pages import STEP, pages_under, without_places
from docs.steps import run_steps
from stripedbass_bayes.cli.options import command_parser
from stripedbass_bayes.cli.overview import PURPOSES
from stripedbass_bayes.cli.parser import flags_of
from tests.helpers import TESTS

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/*/*.md"))]
BY_HAND = [page for page in PAGES if generate.GENERATED not in page.read_text("utf-8")]
NOT_RUN_BY_THE_BUILD = [
    page
    for page in PAGES
    if STEP.search(page.read_text("utf-8")) and page.stem not in pages_under("Tutorial", "Tasks")
]
# .ci/run has run these itself, to make the environment that this test runs in.
SET_UP = ("pip install .", "make test")


def page_id(page):
    return str(page.relative_to(ROOT))


def test_the_generated_pages_are_current():
    for path, text in generate.pages().items():
        assert path.read_text("utf-8") == text, f"{path.name} is outdated. Run: make docs"


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_the_options_targets_extras_and_files_that_a_page_names_exist(page):
    text = page.read_text("utf-8")
    flags = {flag for command in PURPOSES for flag in flags_of(command_parser(command))}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", text)) <= flags
    targets = re.search(r"^\.PHONY:(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    assert set(re.findall(r"`make ([\w-]+)", text)) <= set(targets.split())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(re.findall(r'"\.\[(\w+)\]"', text)) <= set(project["optional-dependencies"])
    for module in re.findall(r"python -m ([\w.]+)", text):
        assert (ROOT / f"{module.replace('.', '/')}.py").exists()
    for link in re.findall(r"\]\(([\w./-]+)[#)]", text):
        assert (page.parent / link).exists()


SPELLED_OUT = {
    "F": "fishing mortality",
    "M": "natural mortality",
    "Z": "total mortality",
    "MSY": "maximum sustainable yield",
    "SPR": "spawning potential ratio",
    "SSB": "spawning stock biomass",
    "SD": "standard deviation",
    "CV": "coefficient of variation",
    "CPUE": "catch per unit of effort",
    "DFO": "Fisheries and Oceans Canada",
    "ICES": "International Council for the Exploration of the Sea",
    "NAFO": "Northwest Atlantic Fisheries Organization",
}


def not_spelled_out(text):
    """The abbreviations whose first paragraph or table comes before their words."""
    prose = re.sub(r"(?ms)^```.*?^```|`[^`]*`|<!--.*?-->|\]\(.*?\)|^#[^\n]*", "", text)
    found, read = [], ""
    for paragraph in prose.split("\n\n"):
        read += " " + " ".join(paragraph.split()).casefold()
        for short, words in SPELLED_OUT.items():
            is_used = re.search(rf"(?<![\w.]){short}(?:_MSY|s)?(?!\w)", paragraph)
            if is_used and words.casefold() not in read and short not in found:
                found.append(short)
    return found


def test_the_check_of_abbreviations_can_fail():
    text = "Fishing mortality (F), and `M`.\n\nF and Z.\n\nTotal mortality, and two SDs."
    assert not_spelled_out(text) == ["Z", "SD"]


@pytest.mark.parametrize("page", BY_HAND, ids=page_id)
def test_a_page_spells_out_each_abbreviation_where_it_first_uses_it(page):
    assert not_spelled_out(page.read_text("utf-8")) == []


def test_the_glossary_has_every_abbreviation():
    glossary = (ROOT / "docs" / "glossary.md").read_text("utf-8")
    for short, words in SPELLED_OUT.items():
        assert re.search(rf"(?m)^\| {short}\b.*{words}", glossary), short


def test_a_step_shows_what_it_prints_and_draws(short_fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (page := tmp_path / "page.md").write_text(
        "```sh\nstripedbass tag-survival\n```\n\n<!-- figure: sb.plots.cohort_decline() -->\n\n"
        "```python\nsb.plots.cohort_decline().savefig('saved.png')\n```\n\n"
        f"```sh\nstripedbass summary {short_fit}\n```\n"
    )
    steps = run_steps(page, fit_of=None)
    (printed,), (figure,), (image,) = next(steps), next(steps), next(steps)
    assert printed.startswith("$ stripedbass tag-survival\n")
    assert "0.409" in printed
    assert figure.axes[0].lines
    assert image == tmp_path / "saved.png"
    with pytest.raises(RuntimeError, match="FAILED"):
        next(steps)


def run_program(words):
    """Only make, in this environment, whose libraries count as installed."""
    if " ".join(words) in SET_UP:
        return
    assert words[0] == "make", words
    installed = f"--assume-old={sys.prefix}/.has-core"
    command = ["make", "-f", ROOT / "Makefile", installed, f"VENV={sys.prefix}", "RESULTS=results"]
    subprocess.run([*command, *words[1:]], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("page", NOT_RUN_BY_THE_BUILD, ids=page_id)
def test_every_command_runs(page, default_fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.parent.parent.name == "examples":
        shutil.copytree(page.parent, ".", dirs_exist_ok=True)
    steps = list(run_steps(page, default_fit, run_program))
    assert len(steps) == len(STEP.findall(page.read_text("utf-8")))


def test_a_notebooks_warning_loses_its_path_and_its_line_of_code():
    warning = warnings.formatwarning("It is so.", UserWarning, "/a b/7.py", 5, "fit(5)")
    assert without_places(f"{warning}Sampling\n{warning}") == (
        "UserWarning: It is so.\nSampling\nUserWarning: It is so.\n"
    )
