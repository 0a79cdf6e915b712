import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.families.recruitment.least_squares import (
    aic_of,
    normal_negative_log_likelihood,
)
from stripedbass_bayes.population.recruitment import from_steepness
from tests.helpers import TESTS, third_party_file

QUIET = {"progress": False}


def phi0_of(rates):
    alive = np.exp(rates["M"] - rates["M"].cumsum()).to_numpy(copy=True)
    alive[-1] /= 1 - np.exp(-rates["M"].iloc[-1])
    return alive @ (rates["maturity"] * rates["stock_weight"])


def as_printed(curve, ssb, h, r0, phi0):
    if curve == "ricker":
        return ssb / phi0 * (5 * h) ** (1.25 * (1 - ssb / (r0 * phi0)))
    return 4 * r0 * h * ssb / ((1 - h) * r0 * phi0 + (5 * h - 1) * ssb)


def simulated(rates, curve, h, seed, years=150, sigma=0.25):
    generator, phi0 = np.random.default_rng(seed), phi0_of(rates)
    ssb = generator.uniform(0.03, 1.2, years) * 5000 * phi0
    recruits = as_printed(curve, ssb, h, 5000, phi0) * generator.lognormal(0, sigma, years)
    return pd.DataFrame({"year": range(1850, 1850 + years), "ssb": ssb, "recruits": recruits})


@pytest.mark.parametrize(("curve", "highest"), [("beverton_holt", 1), ("ricker", 4)])
def test_a_fifth_of_the_unfished_biomass_gives_h_times_r0(curve, highest):
    generator = np.random.default_rng(0)
    h, r0, phi0 = generator.uniform(0.2, highest, 200), *generator.lognormal(5, 3, (2, 200))
    recruits = from_steepness(curve, h, r0, phi0).recruits
    np.testing.assert_allclose(recruits(0.2 * r0 * phi0), h * r0)
    np.testing.assert_allclose(recruits(r0 * phi0), r0)
    np.testing.assert_allclose(
        recruits(1.7 * r0 * phi0), as_printed(curve, 1.7 * r0 * phi0, h, r0, phi0)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "curve", "steepness", "from_r"),
    [
        (
            "fixed",
            "beverton_holt",
            0.75,
            [10.88979008, 0.07341347, 0.75, np.nan, 12063.449, 847.7162],
        ),
        ("fixed", "ricker", 0.5, [11.0215196, 0.1360287, 0.5, np.nan, 15854.783, 869.0329]),
        (
            "estimated",
            "beverton_holt",
            0.5,
            [10.9628328, 0.0980128, 0.698718, 0.0431401, 11835.146, 848.2259],
        ),
        (
            "estimated",
            "ricker",
            0.5,
            [10.7972183, 0.0718171, 0.789546, 0.0645335, 12687.231, 853.6486],
        ),
    ],
)
def test_the_tables_match_r(example, table, curve, steepness, from_r):
    """From R 4.2: `nls(recruits ~ curve(ssb, log_r0, h))`, its `summary` and its `AIC`."""
    row = sb.stock_recruit(example, steepness=steepness, table=table).set_index("curve").loc[curve]
    ours = row[["log_r0", "log_r0_se", "steepness", "steepness_se", "rmse", "aic"]].astype(float)
    np.testing.assert_allclose(ours, from_r, rtol=1e-4)


def test_additive_errors_explain_the_papers_aics():
    rmse = np.array(
        [93221, 90709, 91153, 91990, 96385, 87344, 90082, 91262, 92584, 97448, 90660, 85078]
    )
    aic = [879, 877, 877, 878, 881, 874, 876, 877, 878, 882, 879, 874]
    estimated = np.array([1] * 10 + [2] * 2)
    assert list(aic_of(normal_negative_log_likelihood(rmse, 34), estimated).round()) == aic


def test_a_lognormal_ricker_matches_flr_on_plaice():
    pairs, inputs = (
        third_party_file(f"per_recruit/{n}.csv") for n in ("plaice_ssb_rec", "flbrp_ple4_inputs")
    )
    theirs = pd.read_csv(third_party_file("per_recruit/flbrp_ple4_outputs.csv"), index_col=0)
    options = {"pairs": pairs, "lag": 1, "error": "lognormal", "f_ages": (2, 6), "steepness": 3}
    ours = sb.stock_recruit(inputs, table="estimated-points", **options).iloc[1]
    assert list(ours[["F_msy", "b_msy"]]) == pytest.approx(
        list(theirs.loc["msy", ["harvest", "ssb"]]), rel=0.001
    )


@pytest.mark.filterwarnings("ignore:.*values over 5 times off")
@pytest.mark.slow
def test_the_whole_analysis_of_cod_from_one_command(run, tmp_path):
    folder = third_party_file("cod")
    status, _, err = run(
        "stock-recruit", folder, "--f-ages", 3, 5, "--figures", "f", "--out", "cod.xlsx"
    )
    sheets = pd.read_excel("cod.xlsx", sheet_name=None)
    # Two weights of age 1 are a tenth of the usual: 0.004 and 0.007 kg.
    assert (status, [line[-14:] for line in err.splitlines()]) == (
        0,
        ["age 1 in 2004.", "age 1 in 2013."],
    )
    assert [len(table) for table in sheets.values()][:4] == [10, 2, 10, 2]
    assert {path.name for path in (tmp_path / "f").iterdir()} == {
        "curves.png",
        "bands.png",
        "leaves.png",
    }
    given = sb.stock_recruit(folder, pairs=folder / "ssb_recruits.csv", lag=1)
    np.testing.assert_allclose(sheets["fixed"]["log_r0"], given["log_r0"], rtol=1e-4)
    assert sheets["estimated"]["steepness"][1] > 1  # Ricker's may be


@pytest.mark.slow
@pytest.mark.parametrize(("curve", "h"), [("beverton_holt", 0.6), ("ricker", 1.3)])
def test_steepness_and_r0_are_recovered(rates, saved, curve, h):
    options = {
        "pairs": saved(simulated(rates, curve, h, 1), "pairs.csv"),
        "lag": 0,
        "error": "lognormal",
    }
    best = (
        sb.stock_recruit(saved(rates), table="estimated", **options).set_index("curve").loc[curve]
    )
    assert abs(best["steepness"] - h) < 3 * best["steepness_se"] < 0.2 * h
    assert abs(best["log_r0"] - np.log(5000)) < 3 * best["log_r0_se"] < 0.15
    assert best["delta_aic"] == 0
    posterior = sb.summary(
        sb.fit_recruitment(saved(rates), curve=curve, **options, **QUIET)
    ).set_index("parameter")
    for name, truth in (("steepness", h), ("r0", 5000), ("sigma", 0.25)):
        assert (
            abs(posterior.loc[name, "mean"] - truth) < 3 * posterior.loc[name, "sd"] < 0.25 * truth
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "error"),
    [
        ("beverton_holt", "lognormal"),
        ("ricker", "lognormal"),
        ("beverton_holt", "additive"),
        ("ricker", "additive"),
    ],
)
def test_the_posterior_matches_numerical_integration(rates, saved, curve, error):
    pairs = simulated(rates, curve, 0.7, 2, years=15, sigma=0.4)
    options = {"pairs": saved(pairs, "pairs.csv"), "lag": 0, "curve": curve, "error": error}
    fit = sb.fit_recruitment(saved(rates), steepness=0.7, draws=4000, **options, **QUIET)
    mean, (ssb, recruits) = pairs["recruits"].mean(), pairs[["ssb", "recruits"]].to_numpy().T
    r0, sigma = np.meshgrid(np.linspace(1500, 20000, 400), np.linspace(0.05, 2, 200))
    expected = as_printed(curve, ssb, 0.7, r0[..., None], phi0_of(rates))
    law = (
        stats.lognorm(sigma[..., None], scale=expected)
        if error == "lognormal"
        else stats.norm(expected, mean * sigma[..., None])
    )
    log_likelihood = law.logpdf(recruits).sum(axis=-1)
    log_density = (
        log_likelihood + stats.lognorm.logpdf(r0 / mean, 1.5) + stats.norm.logpdf(sigma, 0, 2)
    )
    weights = np.exp(log_density - log_density.max())
    posterior = fit["posterior"]
    assert float(posterior["r0"].mean()) == pytest.approx(np.average(r0, weights=weights), rel=0.01)
    assert float(posterior["deviance"].mean()) == pytest.approx(
        -2 * np.average(log_likelihood, weights=weights), abs=0.15
    )
    assert "steepness" not in posterior


@pytest.mark.slow
def test_draws_pass_to_the_engine_through_a_saved_fit(example, tmp_path):
    sb.fit_recruitment(example, f_ages=(4, 7), out=tmp_path / "fit.nc", **QUIET)
    few = sb.load_fit(tmp_path / "fit.nc").isel(draw=[0, 500])
    drawn = few["posterior"].to_dataset().to_dataframe()
    alone = [
        sb.life_table(
            example, f_ages=(4, 7), curve="beverton_holt", steepness=row.steepness, r0=row.r0
        )["median"]
        for row in drawn.itertuples()
    ]
    np.testing.assert_allclose(sb.life_table(few)["median"], np.median(alone, axis=0), rtol=1e-6)
    other_table = sb.life_table(example, f_ages=(4, 7), recruitment=few)
    np.testing.assert_allclose(other_table["median"], sb.life_table(few)["median"])
    band = sb.plots.recruitment(few).axes[0].collections[0].get_paths()[0].vertices
    at_the_end = as_printed(
        "beverton_holt",
        band[:, 0].max(),
        drawn["steepness"],
        drawn["r0"],
        drawn["s0"] / drawn["r0"],
    )
    assert band[:, 1].max() == pytest.approx(at_the_end.quantile(0.95))


@pytest.mark.slow
def test_fits_to_each_draw_are_the_separate_fits(rates, saved):
    draws = [simulated(rates, "beverton_holt", 0.7, seed, years=30) for seed in range(5)]
    tables = [rates.assign(M=rates["M"] * (0.9 + draw / 20)) for draw in range(5)]
    options = {"lag": 0, "steepness": 0.7, "table": "estimated"}
    alone = [
        sb.stock_recruit(saved(table), pairs=saved(pairs, "p.csv"), **options)[
            ["log_r0", "steepness"]
        ]
        for table, pairs in zip(tables, draws, strict=True)
    ]
    table, pairs = (
        saved(pd.concat(dict(enumerate(each)), names=["draw"]).reset_index(0), name)
        for each, name in ((tables, "t.csv"), (draws, "p.csv"))
    )
    together = sb.stock_recruit(table, pairs=pairs, each_draw=True, **options)
    np.testing.assert_allclose(
        together[["log_r0", "steepness"]], np.median(alone, axis=0), rtol=1e-5
    )
    np.testing.assert_allclose(
        together["log_r0_p5"], np.quantile(alone, 0.05, axis=0)[:, 0], rtol=1e-5
    )
    at_medians = saved(pd.concat(draws).groupby("year").median().reset_index(), "m.csv")
    np.testing.assert_allclose(
        sb.stock_recruit(table, pairs=pairs, **options)["aic"],
        sb.stock_recruit(saved(tables[2]), pairs=at_medians, **options)["aic"],
    )


@pytest.mark.filterwarnings("ignore:No pair for the spawning")
@pytest.mark.filterwarnings("ignore:.*ran to a bound")
def test_the_lag_pairs_calendar_years_across_a_gap(rates, saved):
    series = simulated(rates, "ricker", 0.8, 3, years=12).set_index("year")
    path = saved(series.drop(1855).reset_index(), "p.csv")
    table = sb.stock_recruit(saved(rates), pairs=path, lag=2, steepness=0.8, table="curves")
    seen = table[table["observed"]].drop_duplicates("year").set_index("year")
    assert list(seen.index) == [1850, 1851, 1852, 1854, 1856, 1857, 1858, 1859]
    np.testing.assert_allclose(seen["recruits"], series["recruits"][seen.index + 2])
    assert "No pair for the spawning of 1853, 1855." in table["warning"][0]


def test_an_optimum_on_a_bound_is_said(rates, saved):
    pairs = simulated(rates, "ricker", 1, 0, years=20)
    falling = pairs.assign(recruits=6000 - pairs["ssb"] / 100)
    with pytest.warns(sb.ResultWarning, match="ran to a bound"):
        best = sb.stock_recruit(
            saved(rates), pairs=saved(falling, "p.csv"), lag=0, table="estimated"
        )
    assert np.isnan(best["steepness_se"][0])
    assert "Steepness ran to a bound" in best["note"][0]
    rising = pairs.assign(recruits=pairs["ssb"] * 9 / phi0_of(rates))
    with pytest.warns(sb.ResultWarning, match="ran to a bound"):
        points = sb.stock_recruit(
            saved(rates), pairs=saved(rising, "p.csv"), lag=0, steepness=0.5, table="fixed-points"
        )
    assert points["b_lim"].isna().all()
    assert points["note"].str.contains("R0 ran to a bound").all()
    assert points["F_msy"].notna().all()


@pytest.mark.slow
def test_a_prior_that_sets_r0_and_a_wrong_unit_are_said(rates, saved):
    pairs = simulated(rates, "beverton_holt", 0.7, 0, years=25)
    low = pairs.assign(ssb=pairs["ssb"] / 100)
    low["recruits"] = (
        low["ssb"] * 5 / phi0_of(rates) * np.random.default_rng(0).lognormal(0, 0.3, 25)
    )
    fit = sb.fit_recruitment(saved(rates), pairs=saved(low, "p.csv"), lag=0, **QUIET)
    assert "prior on relative_r0" in sb.life_table(fit)["prior_caution"][0]
    in_fish = saved(pairs.assign(recruits=1000 * pairs["recruits"]), "p.csv")
    with pytest.warns(sb.ResultWarning) as caught:
        sb.stock_recruit(saved(rates), pairs=in_fish, lag=0)
    assert "thousands, kg and t" in str(caught[0].message)


def test_the_leaf_is_drawn_with_the_current_status(example):
    table = sb.stock_recruit(example, steepness=0.7, f_ages=(4, 7), table="fixed-points")
    lines = {line.get_label(): line.get_xydata() for line in sb.plots.leaf(table).axes[0].lines}
    row = table.iloc[0]
    assert np.interp(row["ssb"], *lines["Upper edge"].T) == pytest.approx(
        row["leaf_upper"], rel=0.001
    )
    fishing = pd.read_csv(example / "F.csv", index_col="year").loc[2024, "4":"7"].mean()
    assert list(lines["F (2024)"][0]) == pytest.approx([row["ssb"], fishing])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")
def test_files_of_format_1_still_open(example):
    fit, priors = (
        TESTS / "fixtures" / f"recruitment_{name}"
        for name in ("fit_format_1.nc", "model_format_1.toml")
    )
    row = sb.life_table(fit, table="framework").iloc[0]
    assert (row["year"], row["f_meaning"]) == (2024, "F is the mean over ages 4 to 7.")
    assert 0.1 < row["F_msy"] < 0.25
    assert list(sb.export_draws(fit, format="coda").columns[2:5]) == ["r0", "s0", "steepness"]
    assert "posterior" in sb.fit_recruitment(example, priors=priors, draws=10, **QUIET)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("stock-recruit TABLE", "give --pairs"),
        ("stock-recruit TABLE --pairs TABLE", "lag: not given"),
        ("stock-recruit TABLE --pairs TABLE --lag 1", "year, ssb, recruits"),
        ("stock-recruit FOLDER --lag 37", "3 pairs"),
        ("stock-recruit FOLDER --steepness 0.2", "above 0.2"),
        ("stock-recruit FOLDER --each-draw", "no column of draws"),
        ("stock-recruit FOLDER --years 1970 1990", "from 1985"),
        ("fit-recruitment FOLDER --steepness 1.1", "at most 1"),
        ("fit-recruitment FOLDER --priors FIT", "not text"),
        ("life-table FIT --f-ages 2 3", "has its own life table"),
        ("life-table FIT --steepness 0.5", "has its own"),
        ("refpoints FIT --slot 47 61", "not a life table"),
        ("status FIT --abundance model", "has no modelled SSB"),
        ("status FOLDER", "a folder, not a fit"),
        ("project model.toml", "a model file. Run 'stripedbass fit'"),
        ("report FIT --slot 47 61", "--slot: is for life-cycle fits"),
        ("regulations FIT", "a recruitment fit"),
        ("template here --example cod", "groundfish"),
    ],
)
def test_bad_input(run, example, tmp_path, arguments, message):
    paths = {
        "TABLE": example / "life_table.csv",
        "FOLDER": example,
        "FIT": TESTS / "fixtures" / "recruitment_fit_format_1.nc",
    }
    status, _, err = run(*(paths.get(word, word) for word in arguments.split()))
    assert (status, err.count("\n")) == (2, 1)
    assert message in err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_a_curve_with_a_later_table_uses_that_tables_ssb(example, saved):
    years = np.arange(1985, 1997)
    pairs = saved(
        pd.DataFrame({"year": years, "ssb": 900.0 * (years - 1980), "recruits": 5e4 - years})
    )
    fit = sb.fit_recruitment(example, pairs=pairs, lag=1, draws=20, progress=False)
    assert sb.life_table(fit, table="framework")["year"][0] == 2024  # the pairs end in 1996
    assert sb.life_table(example, recruitment=fit, table="framework")["year"][0] == 2024
    table = sb.stock_recruit(
        example, pairs=pairs, lag=1, steepness=0.9, ssb=7, table="fixed-points"
    )
    assert table["ssb"].tolist() == [7, 7]
    assert (
        table["note"].str.contains("extrapolated").tolist()
        == (table["b_msy"] > 28_800).tolist()
        == [True, False]
    )
