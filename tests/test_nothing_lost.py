"""No command replaces its own input, or throws away finished refits."""

import os
import shutil
from pathlib import Path

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import cache_folder
from stripedbass_bayes.review import retrospective
from tests.helpers import TESTS

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
FISH = "length_cm,weight_kg\n40,0.8\n50,1.6\n60,2.7\n"


@pytest.mark.parametrize("spelling", ["same", "roundabout", "link", "hard link", "linked folder"])
def test_an_input_is_refused_as_output_by_any_name(run, tmp_path, spelling):
    Path("fish.csv").write_text(FISH)
    Path("link.csv").symlink_to("fish.csv")
    Path("here").symlink_to(tmp_path)
    os.link("fish.csv", "hard.csv")
    out = {
        "same": "fish.csv",
        "roundabout": f"../{tmp_path.name}/./fish.csv",
        "link": "link.csv",
        "hard link": "hard.csv",
        "linked folder": "here/fish.csv",
    }[spelling]
    for given, written in (("fish.csv", out), (out, "fish.csv")):
        status, _, errors = run("length-weight", given, "--out", written)
        assert (status, "would replace the input" in errors) == (2, True)
    assert Path("fish.csv").read_text() == FISH


@pytest.mark.parametrize(
    ("command", "out"),
    [
        ("status fit.nc --totals spawners_total.csv", "spawners_total.csv"),
        ("traffic-light --totals spawners_total.csv", "spawners_total.csv"),
        ("cohort-decline --at-age spawners_at_age.csv", "spawners_at_age.csv"),
        ("tag-survival --tags acoustic_tags.csv", "acoustic_tags.csv"),
        ("fit 5 --growth growth.nc", "growth.nc"),
        ("life-table groundfish", "groundfish/M.csv"),
        ("stock-recruit groundfish", "groundfish/life_table.csv"),
        ("estimates sturgeon/cpue.toml", "sturgeon/simulated_logbook.csv"),
        ("scenarios sturgeon/scenarios", "sturgeon/simulated_index.csv"),
        ("export-draws fit.csv", "fit.csv"),
    ],
)
def test_every_kind_of_input_is_safe(run, short_fit, command, out):
    sb.template(".")
    for example in ("groundfish", "sturgeon"):
        sb.template(example, example=example)
    shutil.copy(TESTS / "fixtures" / "growth_fit_format_1.nc", "growth.nc")
    for name in ("fit.nc", "fit.csv"):
        shutil.copy(short_fit, name)
    before = Path(out).read_bytes()
    status, _, errors = run(*command.split(), "--out", out)
    assert (status, "would replace the input" in errors) == (2, True)
    assert Path(out).read_bytes() == before


def test_an_earlier_result_is_still_replaced(run):
    Path("fish.csv").write_text(FISH)
    for _ in range(2):
        assert run("length-weight", "fish.csv", "--out", "line.csv")[0] == 0


def locked(method):
    """As Windows treats a workbook that is open in Excel."""

    def attempt(path, *arguments, **options):
        if "rho.xlsx" in str([path, *arguments]):
            raise PermissionError(13, "Permission denied")
        return method(path, *arguments, **options)

    return attempt


def test_an_open_workbook_costs_no_refit(run, short_fit, monkeypatch):
    refits, peel = [], retrospective._sampled
    monkeypatch.setattr(retrospective, "_sampled", lambda *given: refits.append(1) or peel(*given))
    command = ["retrospective", short_fit, "--peels", 2, "--workers", 1, "--out", "rho.xlsx"]
    before = set(cache_folder().glob("jobs/*"))
    Path("rho.xlsx").touch()
    for method, expected in (("open", 0), ("replace", 2)):  # opened before the run, or during it
        with monkeypatch.context() as patch:
            patch.setattr(Path, method, locked(getattr(Path, method)))
            status, _, errors = run(*command)
        assert (status, "Close it if it is open" in errors, len(refits)) == (2, True, expected)
    assert (run(*command)[0], len(refits)) == (0, 2)
    assert set(cache_folder().glob("jobs/*")) == before
