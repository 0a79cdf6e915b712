import ast
from pathlib import Path

import numpy as np
import pytest

import stripedbass_bayes as sb

COUNTS = [1000, 610, 365, 225, 133, 84]
MODEL = f"""
format_version = 1
kind = "catch_curve"
counts = {COUNTS}
Z = {{ distribution = "uniform", lower = 0, upper = 2 }}
recruits = {{ distribution = "uniform", lower = 0, upper = 5000 }}
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """What pip leaves of a package that declares a family."""
    folder = tmp_path / "site" / "catch_curve-1.0.dist-info"
    folder.mkdir(parents=True)
    (folder / "METADATA").write_text("Name: catch-curve\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text(
        "[stripedbass_bayes.families]\ncatch_curve = tests.families.outside_family:CatchCurveFit\n"
    )
    monkeypatch.syspath_prepend(folder.parent)


@pytest.mark.slow
def test_a_family_from_outside_is_checked_fitted_and_summarised(installed, run, tmp_path):
    (tmp_path / "curve.toml").write_text(MODEL)
    status, out, _ = run("check", "curve.toml")
    assert (status, "2417 fish" in out) == (0, True)
    assert run("fit", "curve.toml", "--quiet")[::2] == (0, "")
    status, out, _ = run("summary", "results/curve.nc")
    assert (status, "Convergence checks passed" in out) == (0, True)

    # With recruits integrated out, the posterior of Z has a closed form.
    z, ages = np.linspace(0.3, 0.7, 2001), np.arange(6)
    logs = -z * (ages @ COUNTS) - (sum(COUNTS) + 1) * np.log(np.exp(-np.outer(z, ages)).sum(axis=1))
    found = sb.summary("results/curve.nc").set_index("parameter").loc["Z"]
    mean = np.average(z, weights=np.exp(logs - logs.max()))
    assert found["mean"] == pytest.approx(mean, abs=0.1 * found["sd"])

    assert run("report", "results/curve.nc")[0] == 0
    assert "Traces and ranks" in (tmp_path / "results" / "curve_report.html").read_text("utf-8")
    status, _, err = run("refpoints", "results/curve.nc")
    assert status == 2
    assert "a catch-curve fit. Give a life-cycle, recruitment or two-sex fit" in err


def test_a_kind_that_nothing_provides_is_refused(tmp_path):
    (tmp_path / "curve.toml").write_text(MODEL)
    with pytest.raises(sb.InputError, match=r"key 'kind'.*life_cycle, growth"):
        sb.check(tmp_path / "curve.toml")


def test_only_the_table_of_families_compares_kinds():
    kinds, package, found = (
        {"life_cycle", "recruitment", "tag_recovery", "cpue", "two_sex", "growth"},
        Path(sb.__file__).parent,
        [],
    )
    for path in set(package.rglob("*.py")) - {package / "families" / "__init__.py"}:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Compare):
                parts = list(ast.walk(node))
                names_one = any(
                    getattr(each, "value", None) in kinds
                    for each in parts
                    if isinstance(each, ast.Constant)
                )
                asks = any(
                    "kind" in (getattr(each, "attr", ""), getattr(each, "id", "")) for each in parts
                )
                if names_one and asks:
                    found.append(f"{path}:{node.lineno}")
    assert found == []
