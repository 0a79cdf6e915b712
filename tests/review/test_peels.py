"""Retrospectives and hindcasts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from tests.helpers import third_party_file
from tests.plain_loops import COUNTED

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    """Eight peels reach back past 2012, which has no counts. They are fitted once."""
    return {"peels": 8, "workers": 1, "progress": False, "work": tmp_path_factory.mktemp("peels")}


@pytest.mark.slow
def test_a_peel_is_a_fit_to_files_that_stop_in_its_year(default_fit, options, tmp_path):
    files = {}
    for key, name in (("totals", "spawners_total.csv"), ("at_age", "spawners_at_age.csv")):
        files[key] = tmp_path / name
        pd.read_csv(bundled("data") / name).query("year <= 2014").to_csv(files[key], index=False)
    short = sb.fit(5, **files, progress=False)
    peel = sb.retrospective(default_fit(5), table="peels", **options).query("last_year == 2014")
    peel = peel.set_index("quantity")
    for fit, column in ((short, "peel"), (sb.load_fit(default_fit(5)), "full")):
        spawners = float(fit["posterior"]["total_spawners"].sel(year=2014).median())
        limit = sb.refpoint_draws(fit)["spawner_number"].sel(reference="half_capacity").median()
        assert peel.loc["spawners", column] == pytest.approx(spawners, rel=0.02)
        assert peel.loc["limit", column] == pytest.approx(float(limit), rel=0.05)


@pytest.mark.slow
def test_mohns_rho_runs_by_calendar_year_across_the_gap(default_fit, options):
    series = sb.retrospective(default_fit(5), table="series", **options)
    eggs = series.query("quantity == 'eggs'").set_index(["last_year", "year"])["median"]
    by_loop = np.mean([eggs[year, year] / eggs[2019, year] - 1 for year in range(2011, 2019)])
    table = sb.retrospective(default_fit(5), **options)
    assert table.set_index("quantity").loc["eggs", "mohn_rho"] == pytest.approx(by_loop)
    assert eggs[2012, 2011] == pytest.approx(eggs[2011, 2011], rel=0.03)  # the same counts
    assert any("no counts in 2012" in note for note in table.attrs["notes"])


@pytest.mark.slow
def test_mase_skips_missing_years_and_its_naive_forecast_reaches_back(default_fit, options):
    forecasts = sb.hindcast(default_fit(5), table="forecasts", **options)
    total = forecasts.query("series == 'total'").set_index(["last_year", "year"])["median"]
    skill = sb.hindcast(default_fit(5), **options).set_index(["series", "min_years_ahead"])
    for ahead in (1, 2):
        errors = [
            (
                abs(np.log(total[last, last + ahead] / COUNTED[last + ahead, "total"])),
                abs(
                    np.log(COUNTED[last - (last == 2012), "total"] / COUNTED[last + ahead, "total"])
                ),
            )
            for last in range(2011, 2019)
            if (last + ahead, "total") in COUNTED
        ]
        model, naive = np.mean(errors, axis=0)
        assert skill.loc[("total", ahead), "n"] == len(errors) == 7
        assert skill.loc[("total", ahead), "mase"] == pytest.approx(model / naive)


@pytest.mark.parametrize(
    ("model", "thousands"), [(4, [473, 512, 549, 584, 615]), (5, [557, 619, 680, 740, 797])]
)
def test_forecasts_match_an_independent_implementation(default_fit, tmp_path, model, thousands):
    later = tmp_path / "later.csv"
    later.write_text("year,median\n2020,NA\n" + "".join(f"{y},400000\n" for y in range(2021, 2026)))
    table = sb.hindcast(default_fit(model), totals=later, table="forecasts")
    assert list(table["years_ahead"]) == [2, 3, 4, 5, 6]
    np.testing.assert_allclose(table["median"] / 1000, thousands, rtol=0.02)
    fitted = sb.project(default_fit(model), years=6)[:6]
    np.testing.assert_allclose(fitted["spawners"][1:], table["median"])


def test_a_forecast_above_the_counts_has_a_positive_bias(default_fit, tmp_path):
    later = tmp_path / "later.csv"
    later.write_text("year,median\n2021,300000\n2022,200000\n")
    forecast = sb.project(default_fit(5), years=3)["spawners"][1:3].to_numpy()
    times_too_high = np.sqrt(np.prod(forecast / [300_000, 200_000]))
    assert times_too_high > 2
    bias = sb.hindcast(default_fit(5), totals=later)["bias"][0]
    assert bias == pytest.approx(times_too_high - 1)


@pytest.mark.filterwarnings("ignore:The data pull these medians")  # of one repeated draw
def test_a_forecasts_range_includes_the_error_of_a_count(default_fit, tmp_path):
    later = tmp_path / "later.csv"
    later.write_text("year,median\n2020,400000\n")
    one = sb.load_fit(default_fit(5)).isel(chain=[0], draw=[7] * 20_000)
    sigma = float(one["posterior"]["sigma"].sel(series="total")[0, 0])
    row = sb.hindcast(one, totals=later, table="forecasts").iloc[0]
    expected = stats.lognorm(sigma, scale=row["median"]).ppf([0.05, 0.95])
    assert [row["p5"], row["p95"]] == pytest.approx(expected, rel=0.03)


def test_the_real_totals_to_2025(default_fit):
    path = third_party_file("bass/spawners_1994_2025.csv")
    real = pd.read_csv(path, encoding="latin-1").iloc[-5:, 2].to_numpy()
    naive = np.abs(np.log(313_600 / real)).mean()
    for model, thousands in ((4, [473, 512, 549, 584, 615]), (5, [557, 619, 680, 740, 797])):
        mase = np.abs(np.log(1000 * np.array(thousands) / real)).mean() / naive
        assert sb.hindcast(default_fit(model), totals=path)["mase"][0] == pytest.approx(
            mase, abs=0.05
        )
