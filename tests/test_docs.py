"""The manual says what the code does: its commands run, and its reference is current."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from docs import generate
from stripedbass_bayes.cli.options import command_parser
from stripedbass_bayes.cli.overview import PURPOSES
from stripedbass_bayes.cli.parser import flags_of
from tests.helpers import TESTS

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/*/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
START_FROM_NOTHING = ("README", "tutorial", "yearly-update", "catches", "any-stock", "sturgeon")
# .ci/run has run these itself, to make the environment that this test runs in.
SET_UP = ("pip install .", "source .venv/bin/activate", "make test")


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


def run_make(words):
    """In this environment, whose libraries count as installed."""
    installed = f"--assume-old={sys.prefix}/.has-core"
    command = ["make", "-f", ROOT / "Makefile", installed, f"VENV={sys.prefix}", "RESULTS=results"]
    subprocess.run([*command, *words], check=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=page_id
)
def test_every_command_runs(page, run, default_fit, monkeypatch):
    if page.parent.parent.name == "examples":
        shutil.copytree(page.parent, ".", dirs_exist_ok=True)
    elif page.stem not in START_FROM_NOTHING:
        Path("results").mkdir()
        for model in (4, 5, 8, 9):
            shutil.copy(default_fit(model), f"results/model{model}.nc")
        shutil.copy(default_fit("growth"), "results/growth.nc")
    scope = {}
    for kind, block in BLOCK.findall(page.read_text("utf-8")):
        if kind == "python":
            exec(block, scope)
            continue
        for line in block.replace("\\\n", "").splitlines():
            program, *words = shlex.split(line, comments=True)
            if (
                words[:1] == ["fit"]
                and len(words) == 2
                and Path(f"results/model{words[1]}.nc").exists()
            ):
                continue  # that fit is the one that was copied
            if program == "stripedbass":
                status, _, err = run(*words)
                assert (status, "FAILED" in err) == (0, False), f"{line}\n{err}"
            elif program == "cd":
                monkeypatch.chdir(*words)
            elif " ".join([program, *words]) not in SET_UP:
                assert program == "make", line
                run_make(words)
