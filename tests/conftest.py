import gc
import os
import shutil
import warnings
from pathlib import Path

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.cli.main import main
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inference import stacks
from tests.helpers import fishing_example

gc.set_threshold(200_000)  # as the command does: the libraries' objects are slow to search


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """One for all the processes of a run."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(scope="session", autouse=True)
def _own_cache(shared_folder):
    """The tests leave the user's cache alone. They compile afresh, unless given one to keep."""
    folder = os.environ.get("STRIPEDBASS_TEST_CACHE") or shared_folder / "cache"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STRIPEDBASS_CACHE", str(folder))
        yield


@pytest.fixture(scope="session")
def default_fit(shared_folder):
    """The path of a model's fit at default settings, made once."""

    def fitted(model):
        path = shared_folder / "fits" / f"model{model}.nc"
        if not path.exists():
            sb.fit(model, out=path, progress=False)
        return path

    return fitted


@pytest.fixture(scope="session")
def fishing_fit(shared_folder):
    """The path of the fit of a fishing example, "paper" or "invented", made once."""

    def fitted(case):
        path = shared_folder / "fits" / f"{case}.nc"
        if not path.exists():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", sb.ResultWarning)
                sb.fit(**fishing_example(case), out=path, progress=False)
        return path

    return fitted


@pytest.fixture
def short_fit():
    """Model 5 with two chains of ten draws, so it failed its checks."""
    return Path(__file__).parent / "fixtures" / "fit_format_1.nc"


@pytest.fixture
def one(short_fit):
    """A single draw, the same on every machine."""
    return sb.load_fit(short_fit).isel(chain=[0], draw=[7])


@pytest.fixture
def uncompiled_pymc(monkeypatch):
    """A few evaluations in plain Python end sooner than the C compiler would."""
    monkeypatch.setattr(stacks, "_THROUGH_C", stacks.PLAIN_PYTHON)


@pytest.fixture
def unrendered(monkeypatch):
    """For a test of a report's words. Its figures are made, but not turned into images, which is
    most of a report's time."""
    monkeypatch.setattr("stripedbass_bayes.presentation.style.Plot.savefig", lambda *_, **__: None)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """A command's exit status, output and errors, run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main([*map(str, arguments)]), *capsys.readouterr())


@pytest.fixture
def advice(tmp_path):
    """The path of an advice file with this text."""

    def write(text):
        (path := tmp_path / "request.toml").write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def edited(tmp_path):
    """A copy of a bundled file, such as `models/model5.toml`, with some text replaced."""

    def edit(name, *replacements, save_as=None):
        folder, file = name.split("/")
        text = (bundled(folder) / file).read_text()
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / (save_as or file)
        path.write_text(text, encoding="utf-8")
        return path

    return edit


@pytest.fixture(scope="session")
def visit():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not program:
        pytest.skip("no chromium on the PATH, or named by CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)

        def opened(path, width=1000, **options):
            size = {"width": width, "height": 800}
            page = browser.new_context(viewport=size, offline=True, **options).new_page()
            problems = []
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", problems.append)
            page.goto(path.as_uri())
            assert not problems
            return page

        yield opened
