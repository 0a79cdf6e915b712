import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stripedbass_bayes as sb
from benchmarks import jags
from tests.helpers import TESTS, expected

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")


def jags_run(model):
    return TESTS / "fixtures" / f"jags_model{model}"


def node(folder, name, chain=1):
    index = pd.read_csv(folder / "CODAindex.txt", sep=r"\s+", header=None, index_col=0)
    first, last = index.loc[name]
    return np.loadtxt(folder / f"CODAchain{chain}.txt")[first - 1 : last, 1]


@pytest.fixture
def altered(tmp_path):
    """The JAGS run of model 5, with one file's text changed."""

    def alter(name, pattern, replacement, count=0):
        folder = shutil.copytree(jags_run(5), tmp_path / "run", dirs_exist_ok=True)
        text, changes = re.subn(pattern, replacement, (folder / name).read_text(), count=count)
        assert changes
        (folder / name).write_text(text)
        return folder

    return alter


@pytest.mark.parametrize(("model", "survival_at_4"), [(4, "S[4]"), (5, "S[2]")])
def test_draws_that_jags_wrote_give_the_deviance_that_jags_found(model, survival_at_4):
    folder = jags_run(model)
    fit = sb.import_coda(folder, model=model)
    second = fit["posterior"].to_dataset().sel(chain=1)
    np.testing.assert_array_equal(
        second["survival"].sel(survival_age=4), node(folder, survival_at_4, 2)
    )
    np.testing.assert_allclose(second["deviance"], node(folder, "deviance", 2), atol=0.02)
    assert (fit.attrs["cautions"], fit.attrs["convergence"]) == ("[]", "failed")


def test_a_jags_run_feeds_refpoints_from_the_command_line(run):
    chains = [jags_run(5) / f"CODAchain{number}.txt" for number in (1, 2)]
    arguments = [jags_run(5) / "CODAindex.txt", *chains, "--model", 5, "--out", "jags.nc"]
    assert run("import-coda", *arguments)[0] == 0
    assert run("refpoints", "jags.nc", "--out", "points.csv")[0] == 0
    points = pd.read_csv("points.csv", index_col=["reference", "quantity"])
    eggs = [node(jags_run(5), "K", c) / node(jags_run(5), "bh.alpha", c) for c in (1, 2)]
    assert points.loc[("half_capacity", "eggs"), "median"] == pytest.approx(
        np.median(eggs), rel=1e-4
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")
def test_a_long_jags_run_gives_the_independent_posterior_and_the_published_points(tmp_path):
    runs = [jags.start(5, tmp_path / f"{seed}", 20_000, seeds=[seed]) for seed in (1, 2)]
    assert [process.wait() for process in runs] == [0, 0]
    chains = [tmp_path / f"{seed}" / "CODAchain1.txt" for seed in (1, 2)]
    fit = sb.import_coda(tmp_path / "1", chains, model=5)
    theirs = expected("posteriors").query("model == 5").set_index("parameter")
    gaps = (sb.summary(fit).set_index("parameter")["median"] - theirs["median"]) / theirs["sd"]
    assert (gaps.abs() < 0.3).all()
    points = sb.refpoints(fit).set_index(["reference", "quantity"])["median"]
    assert points["half_capacity", "spawner_number"] == pytest.approx(560_000, rel=0.05)


@pytest.mark.parametrize(
    ("ran", "claimed", "message"),
    [
        (4, 5, "no node S.0to3"),
        (5, 4, "no node S.0"),
        (5, 6, "has a node S.0to3"),
        (4, 1, r"S\[4\] is not"),
    ],
)
def test_another_models_run_is_refused(ran, claimed, message):
    with pytest.raises(sb.InputError, match=message):
        sb.import_coda(jags_run(ran), model=claimed)


def test_a_run_on_other_data_is_flagged(edited):
    other = edited("data/spawners_at_age.csv", ("2005,2026,", "2005,202,"))
    with pytest.warns(sb.ResultWarning):
        table = sb.refpoints(sb.import_coda(jags_run(5), model=5, at_age=other))
    assert "another model or other data" in table["warning"][0]


@pytest.mark.filterwarnings("ignore:Without deviance and logsigmaS")
def test_a_run_without_sigma_or_delta_still_gives_reference_points(altered):
    fit = sb.import_coda(altered("CODAindex.txt", r"logsigmaS|delta", r"other.\g<0>"), model=5)
    whole = sb.import_coda(jags_run(5), model=5)
    np.testing.assert_allclose(
        sb.refpoints(fit)["median"], sb.refpoints(whole)["median"], rtol=1e-3
    )
    assert "cannot be checked" in sb.summary(fit)["warning"][0]
    assert sb.tables(fit)["4.2"]["Deviance"].isna().all()
    assert "logsigmaS[1]" not in sb.export_draws(fit, format="coda")


def test_windows_files_with_tabs_and_exponents_read_the_same(tmp_path):
    for source, name in {
        "CODAindex": "codaIndex",
        "CODAchain1": "coda1",
        "CODAchain2": "coda2",
    }.items():
        text = re.sub(" +", "\t", (jags_run(5) / f"{source}.txt").read_text()).replace("e+0", "E+")
        (tmp_path / f"{name}.txt").write_text(text, newline="\r\n")
    fits = [sb.import_coda(folder, model=5)["posterior"] for folder in (tmp_path, jags_run(5))]
    xr.testing.assert_identical(*fits)


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "message"),
    [
        ("CODAchain2.txt", r"^.*\n", "", "CODAchain2.txt: .* lines, but"),
        ("CODAchain1.txt", r"(?<=\n)(\d+) +\S+", r"\1 NA", "line 2: not the next iteration"),
        ("CODAchain1.txt", r"(?s).*", "a,b", "not a CODA chain"),
        ("CODAindex.txt", r"\nK ", "\nK is ", "line 3: .* is not a new node"),
        ("CODAindex.txt", r"\nK ", "\nKay ", "no node K or K.prime"),
        ("CODAindex.txt", r"(?s)\nK (.*)\nS\[1\] ", r"\nS[1] \1\nK ", r"S\[1\] has impossible"),
    ],
)
def test_damaged_coda_is_refused(altered, name, pattern, replacement, message):
    with pytest.raises(sb.InputError, match=message):
        sb.import_coda(altered(name, pattern, replacement, count=1), model=5)


@pytest.mark.slow
@pytest.mark.parametrize("model", [4, 5, 7])
def test_coda_export_comes_back_unchanged(default_fit, tmp_path, model):
    fit = sb.load_fit(default_fit(model)).isel(draw=slice(50))
    sb.export_draws(fit, format="coda", out=tmp_path)
    assert node(tmp_path, "sum.S[24]", 4)[7] == fit["posterior"]["total_spawners"][3, 7, -1]
    xr.testing.assert_allclose(
        sb.import_coda(tmp_path, model=model)["posterior"].to_dataset(),
        fit["posterior"].to_dataset(),
    )


def test_exports_of_a_failed_fit_say_so(run, short_fit, tmp_path):
    assert run("export-draws", short_fit, "--out", "draws.csv")[0] == 0
    draws = pd.read_csv("draws.csv", index_col=["chain", "draw"])
    posterior = sb.load_fit(short_fit)["posterior"].to_dataset().sel(chain=1, draw=3)
    assert draws.loc[(1, 3), "survival[5]"] == pytest.approx(
        posterior["survival"].sel(survival_age=5).item(), rel=1e-14
    )
    assert draws.loc[(1, 3), "eggs[2019]"] == pytest.approx(
        posterior["eggs"].sel(year=2019).item(), rel=1e-14
    )
    assert draws["warning"].str.contains("FAILED").all()
    assert run("export-draws", short_fit, "--format", "coda", "--out", "coda")[0] == 0
    assert "FAILED" in (tmp_path / "coda" / "about.txt").read_text()


def test_coda_export_never_mixes_with_an_earlier_runs_chains(short_fit, tmp_path):
    (tmp_path / "CODAchain3.txt").write_text("earlier")
    with pytest.raises(sb.InputError, match="would pass for a chain"):
        sb.export_draws(short_fit, format="coda", out=tmp_path)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.slow
def test_growth_draws_have_the_reports_names(default_fit):
    columns = list(sb.export_draws(default_fit("growth"), format="coda").columns)
    assert columns == ["chain", "draw", "Linf", "K", "age.0", "sig.eps", "deviance"]


def test_a_template_checks_out_and_is_never_overwritten(run, tmp_path):
    assert run("template", "next year")[0] == 0
    folder = tmp_path / "next year"
    files = ["--at-age", folder / "spawners_at_age.csv", "--totals", folder / "spawners_total.csv"]
    status, out, _ = run("check", folder / "model5.toml", *files)
    assert status == 0
    assert out.startswith("Model 5: ")
    assert "116 counts fitted" in out
    assert run("check", folder / "growth.toml", "--lengths", folder / "length_at_age.csv")[0] == 0
    assert run("check", "all", *files)[1].count("counts fitted") == 7

    (folder / "model5.toml").write_text("edited")
    (folder / "acoustic_tags.csv").unlink()
    assert run("template", folder)[0] == 2
    assert (folder / "model5.toml").read_text() == "edited"
    assert not (folder / "acoustic_tags.csv").exists()
