import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*(cap|doubt):stripedbass_bayes.ResultWarning"),
]
HERE = {"workers": 1, "progress": False}
# Huynh et al. (2024), Table 8: SSB0, SSB_MSY, SSB in 2020 and SSB in 2030.
TABLE_8 = {
    "reference": (347, 99, 169, 159),
    "max_f_1": (415, 118, 242, 233),
    "max_f_6": (327, 93, 148, 137),
    "separate_sexes": (430, 132, 276, 263),
    "dome": (398, 106, 209, 200),
    "fundy_30": (349, 99, 186, 174),
    "fundy_90": (347, 99, 154, 146),
    "steepness_45": (347, 122, 117, 99),
    "steepness_65": (347, 91, 178, 170),
    "steepness_85": (347, 56, 198, 194),
}


@pytest.mark.filterwarnings("ignore:.*'se' is taken as")
@pytest.mark.filterwarnings("ignore:.*no row for")
def test_the_authors_data_give_table_8(with_authors_data):
    models = [with_authors_data / "reference.toml", with_authors_data / "scenarios"]
    table = sb.scenarios(models, **HERE).set_index("scenario")
    assert len(table) == 15
    ours = table.loc[list(TABLE_8), ["ssb0", "ssb_msy", "ssb_last", "ssb_ahead"]]
    np.testing.assert_allclose(ours, list(TABLE_8.values()), rtol=0.02)


@pytest.mark.filterwarnings("ignore:.*'se' is taken as")
@pytest.mark.filterwarnings("ignore:.*no row for")
def test_table_7s_rates_are_those_of_the_model_with_separate_sexes(with_authors_data):
    models = [
        with_authors_data / name for name in ("reference.toml", "scenarios/separate_sexes.toml")
    ]
    table = sb.scenarios(models, table="points", **HERE).set_index("scenario")
    rates = table.loc["separate_sexes", ["f01", "spr20", "spr30", "spr40", "spr50", "spr60"]]
    np.testing.assert_allclose(rates.astype(float), [0.10, 0.27, 0.15, 0.09, 0.06, 0.04], atol=0.01)
    assert round(table["f01"]["reference"], 2) == 0.13


@pytest.mark.filterwarnings("ignore:.*'se' is taken as")
@pytest.mark.filterwarnings("ignore:.*no row for")
def test_the_authors_data_give_their_profile_and_retrospective(with_authors_data):
    model = with_authors_data / "reference.toml"
    table = sb.profile(model, over={"steepness": [0.25, 0.3, 0.35, 0.6]}, **HERE)
    assert table["steepness"][table["delta_nll"].idxmin()] == 0.3
    # With too small a stock there are two optima. These are the best of many scattered starts.
    small = sb.profile(model, over={"r0": [4375.14, 4513.3]}, **HERE)
    assert (small["nll"] < [15442.0, 15298.9]).all()
    assert small["at_cap"].all()
    assert abs(sb.retrospective(model, peels=6, **HERE)["mohn_rho"][0]) < 0.01


def test_a_scenario_is_its_own_fit_on_any_number_of_workers(example):
    models = [example / "reference.toml", example / "scenarios" / "fundy_90.toml"]
    table = sb.scenarios(models, **HERE)
    assert table.equals(sb.scenarios(models, workers=2, progress=False))
    alone = sb.estimates(models[1]).set_index("quantity")["ml"]
    shared = table.columns.intersection(alone.index)
    assert len(shared) == 12
    np.testing.assert_allclose(table.loc[1, shared].astype(float), alone[shared])


def test_a_scenarios_posterior_is_marked_when_it_has_not_converged(example):
    options = {"posterior": True, "chains": 2, "draws": 20, "tune": 50}
    with pytest.warns(sb.ConvergenceWarning):
        row = sb.scenarios(example / "reference.toml", **options, **HERE).iloc[0]
    assert row["convergence"] == "failed"
    assert row["ssb0_p5"] < row["ssb0_median"] < row["ssb0_p95"]


def test_the_profile_of_r0_rises_as_its_standard_error_says(example):
    best = sb.estimates(example / "reference.toml", table="parameters").iloc[-1]
    values = best["ml"] + best["se"] * np.array([-0.3, 0, 0.3])
    table = sb.profile(example / "reference.toml", over={"r0": values}, **HERE)
    np.testing.assert_allclose(table["delta_nll"], [0.045, 0, 0.045], atol=0.005)
    np.testing.assert_allclose(table.filter(like="nll_").sum(axis=1), table["nll"])


@pytest.mark.filterwarnings("ignore:.*no row for")
def test_a_peel_is_a_fit_to_the_shorter_files(folder):
    model = folder / "reference.toml"
    catch = pd.read_csv(folder / "simulated_catch.csv").query(
        "year != 2018"
    )  # a year without fishing
    catch.to_csv(folder / "simulated_catch.csv", index=False)
    peels, rho = (sb.retrospective(model, peels=2, table=name, **HERE) for name in ("peels", "rho"))
    full = sb.estimates(model, table="series").query("quantity == 'ssb'").set_index("year")["ml"]
    for path in folder.glob("simulated_*.csv"):
        pd.read_csv(path).query("year <= 2018").to_csv(path, index=False)
    with (folder / "simulated_catch.csv").open("a") as file:
        file.write("2018,1,0\n")
    shorter = sb.estimates(model).set_index("quantity")["ml"]["ssb_last"]
    assert peels["ssb"][1] == pytest.approx(shorter, rel=1e-5)
    assert rho["mohn_rho"][0] == pytest.approx(
        (peels["ssb"] / full[[2019, 2018]].to_numpy() - 1).mean(), abs=1e-5
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: sb.profile(e / "cpue.toml"), "a cpue model. Give a tag-recovery or two-sex"),
        (lambda e: sb.profile(e / "reference.toml", over="peak"), "Choose one of: steepness, r0"),
        (lambda e: sb.profile(e / "reference.toml", over={"steepness": 1.2}), "up to 1"),
        (lambda e: sb.scenarios(e / "tags.toml"), "Give a two-sex model"),
        (lambda e: sb.scenarios([]), "none found"),
        (lambda e: sb.retrospective(e / "reference.toml", peels=60), "Give 39 at most"),
        (lambda e: sb.retrospective(e / "reference.toml", slot=(47, 61)), "slot: does not apply"),
        (lambda e: sb.estimates(e / "tags.toml", table="series"), "parameters, residuals"),
        (lambda e: sb.fit(e / "tags.toml", totals="t.csv"), "names its own data"),
    ],
)
def test_a_call_that_cannot_work_is_refused(example, call, message):
    with pytest.raises(sb.InputError, match=message):
        call(example)
