import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

from stripedbass_bayes.api import fit as fits

SCIENTIFIC = {"numpy", "pandas", "xarray", "scipy"}
SAMPLER = {"pymc", "pytensor", "nutpie"}


def imported_by(*arguments, status=0):
    command = [sys.executable, "-X", "importtime", "-m", "stripedbass_bayes", *map(str, arguments)]
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    assert process.returncode == status, process.stderr[-1000:]
    lines = process.stderr.splitlines()
    modules = {line.rsplit("|", 1)[-1].strip() for line in lines}
    assert "stripedbass_bayes.cli.main" in modules
    # By package too, since one loaded with import_module is listed only through its submodules.
    return modules | {module.split(".")[0] for module in modules}


@pytest.mark.slow
def test_only_sampling_imports_the_sampler(short_fit):
    assert not imported_by("--help") & (SCIENTIFIC | SAMPLER)
    assert not imported_by("refpoints", short_fit) & (SAMPLER | {"scipy.optimize"})
    assert not imported_by("fit", 5, "--totals", "absent.csv", status=2) & SAMPLER


def test_fit_prints_the_data_summary_and_headline_and_warns_of_failure(run, tmp_path):
    status, out, err = run("fit", 5, "--draws", 20, "--tune", 100, "--seed", 3)
    assert status == 0
    unused = "Not used, since they are before the model's first year: 1994-1995"
    for text in ("Total: 2008-2011, 2013-2019", unused, "survival[8]", "Half K"):
        assert text in out
    assert out.count("FAILED") == 2
    assert err.count("FAILED") == 1
    assert xr.load_datatree(tmp_path / "results" / "model5.nc").attrs["seed"] == 3


@pytest.mark.slow
def test_fit_all_writes_a_file_for_each_model(run, short_fit, tmp_path, monkeypatch):
    fitted = []

    def record(life_cycle, *_, **__):
        fitted.append(life_cycle.file.name)
        return xr.load_datatree(short_fit)

    monkeypatch.setattr(fits, "fit_setup", record)
    assert run("fit", "all", "--out", "fits")[0] == 0
    assert fitted[:7] == list("1234567")
    assert {path.name for path in (tmp_path / "fits").iterdir()} == {f"model{m}.nc" for m in fitted}


def test_fit_all_checks_every_model_before_fitting_one(run, edited, tmp_path):
    gap = edited("data/spawners_at_age.csv", ("1997,1512,", "1997,,"))  # only models 5-7 need it
    assert run("fit", "all", "--at-age", gap)[0] == 2
    assert not (tmp_path / "results").exists()


def test_csv_columns(run, default_fit):
    assert run("summary", default_fit(5), "--out", "new/summary.csv")[::2] == (0, "")
    columns = ",".join(pd.read_csv("new/summary.csv").columns)
    assert columns == "parameter,mean,sd,median,p5,p95,ess_bulk,ess_tail,r_hat"
    assert run("refpoints", default_fit(5), "--out", "points.csv")[::2] == (0, "")
    points = pd.read_csv("points.csv")
    assert list(points.columns[:6]) == ["reference", "quantity", "unit", "median", "p5", "p95"]
    assert list(points.iloc[0].drop(["data", "prior_caution"]).iloc[-8:]) == [
        5,
        "tagging",
        30,
        150,
        0,
        "published",
        "as fitted",
        "passed",
    ]


def test_printed_tables_explain_what_is_missing(run, short_fit):
    status, out, _ = run("refpoints", short_fit, "--slot", 90, 100)
    assert status == 0
    assert (
        "[1] Does not exist in 100% of draws: yield has no interior maximum at any F below 10"
        in out
    )
    status, out, _ = run("tables", short_fit)
    assert (status, "Table 6.5" in out) == (0, True)


REFITS = "--quiet --workers 1 --chains 2 --draws 50 --tune 100"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The data pull these medians")  # model 3's capacity
@pytest.mark.parametrize("model", range(1, 8))
def test_advice_and_review_work_on_every_variant(run, default_fit, model):
    commands = {
        "status": "Proposed limit",
        "status --table recovery": "Recovery objectives",
        "project --years 2": "F = 0",
        "regulations --min-cm 47 --max-cm 61": "Size limits",
        f"ensemble {default_fit(5)}": "Members",
        "compare": "Pareto k",
        "residuals": "correlations",
        f"retrospective --peels 1 {REFITS}": "Mohn's rho",
        f"hindcast --peels 1 {REFITS}": "MASE",
        f"sensitivity --priors survival[3] --widths 2 {REFITS}": "Power-scaling",
        f"self-test --replicates 1 {REFITS}": "Typical error",
    }
    for command, text in commands.items():
        name, *options = command.split()
        status, out, err = run(name, default_fit(model), *options)
        assert (status, text in out) == (0, True), command
        assert "encountered" not in err


def test_several_tables_go_to_sheets_and_the_first_to_csv(run, default_fit):
    assert run("residuals", default_fit(5), "--out", "all.xlsx")[0] == 0
    sheets = ["residuals", "tests", "correlations", "Provenance", "As printed", "Glossary"]
    assert list(pd.read_excel("all.xlsx", sheet_name=None)) == sheets
    status, out, _ = run("residuals", default_fit(5), "--out", "one.csv")
    assert (status, "For tests or correlations" in out) == (0, True)
    assert "residual" in pd.read_csv("one.csv")
    assert run("residuals", default_fit(5), "--table", "tests", "--out", "one.csv")[0] == 0
    assert "p_trend" in pd.read_csv("one.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit 0", "Choose one of 1, 2"),
        ("fit absent.toml", "cannot be read"),
        ("fit 5 --at-age absent.csv", "cannot be read"),
        ("fit 5 --out fit.csv", "Choose one of: .nc"),
        ("fit 5 --out FIT/fit.nc", "cannot write in"),
        ("fit all --out fit.nc", "Give a folder"),
        ("fit 5 --draws 0", "draws: 0 is not valid"),
        ("fit 5 --seed -1", "seed: -1 is not valid"),
        ("fit 5 --target-accept 1", "between 0 and 1"),
        ("fit 5 --group sex", "--group: does not apply to model 5"),
        ("fit growth --totals x.csv", "does not apply to model growth"),
        ("fit growth --error normal", "lognormal, additive"),
        ("fit growth --max-per-age 0", "2 or more"),
        ("fit 5 --growth FIT", "Give a growth fit"),
        ("fit 5 --chains 64 --draws 100000", "would need over 4 GB"),
        ("check 5 --totals absent.csv", "cannot be read"),
        ("template here --model 12", "1, 2, 3"),
        ("refpoints FIT --growth-uncertainty", "without a growth fit"),
        ("natural-mortality --k 0.2", "both --l-inf and --k"),
        ("natural-mortality --at-lengths -3", "above 0"),
        ("cohort-decline --ages 5 15", "below its plus group"),
        ("cohort-decline --ages 5 7", "Lower --min-ages"),
        ("tag-survival --period 1990 1995", "no tags in"),
        ("export-draws FIT --out draws.txt", ".csv"),
        ("summary absent.nc", "no such file"),
        ("summary FIT --out table.pdf", ".csv, .xlsx, .md"),
        ("refpoints FIT --slot 61 47 --out table.csv", "larger maximum"),
        ("refpoints FIT --release-mortality 9", "0.09 for 9%"),
        ("status FIT --limit half", "one of: half_capacity"),
        ("project FIT --rule ramp --limit 9000 --upper 8000", "is not below the upper"),
        ("status FIT --recovery 5 1", "no lower"),
        ("status FIT --abundance model --totals t.csv", "Refit"),
        ("traffic-light --exclude 1917", "1917 is not in"),
        ("project FIT --fishing -0.1", "an F from 0 to 10"),
        ("project FIT --fishing nan", "an F from 0 to 10"),
        ("project FIT --catch -5", "0 or more"),
        ("project FIT --rule hockey", "ramp"),
        ("project FIT --fishing msy --slot 90 100", "no interior maximum"),
        ("project FIT --from-year 2010", "from 2019"),
        ("project FIT --years 0", "from 1 to 200"),
        ("regulations FIT --min-cm 70 --max-cm 60", "no slot"),
        ("regulations FIT --release-mortality 9", "0.09 for 9%"),
        ("ensemble FIT", "two or more"),
        ("ensemble FIT FIT --weights 1", "one for each"),
        ("ensemble FIT FIT --weights 1 -1", "0 or more"),
        ("retrospective FIT --peels 21", "20 at most"),
        ("retrospective FIT --out rho.pdf", ".csv, .xlsx, .md"),
        ("retrospective FIT --workers 0", "workers"),
        ("retrospective FIT --scheduler nowhere", "tcp://HOST:PORT"),
        ("retrospective FIT --work FIT/jobs", "cannot write in"),
        ("hindcast FIT --horizon 0", "horizon"),
        ("sensitivity FIT --priors K", "capacity"),
        ("sensitivity FIT --widths 0", "ten times as wide"),
        ("self-test FIT --replicates 0", "replicates"),
    ],
)
def test_bad_input_gives_one_message_status_2_and_no_file(
    run, short_fit, tmp_path, arguments, message
):
    status, out, err = run(*(word.replace("FIT", str(short_fit)) for word in arguments.split()))
    assert (status, err.count("\n")) == (2, 1)
    assert "Saved" not in out
    assert message in err
    assert not list(tmp_path.iterdir())
