import math

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from tests.helpers import TESTS, third_party_file

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
FOLDER = bundled("examples") / "groundfish"
NO_NOISE = {"recruitment_sd": 0, "count_sd": 0, "implementation_sd": 0}
CURVE = {"curve": "beverton_holt", "steepness": 0.7, "r0": 30_000}


def two_sexes(first_age):
    ages = np.arange(8)
    rates = {"maturity": np.clip(ages / 4 - 0.25, 0, 1), "selectivity": np.clip(ages / 3, 0.1, 1)}
    sexes = [
        pd.DataFrame({"age": first_age + ages, "sex": sex, "M": m, **rates}).assign(
            stock_weight=size * (1 + ages), catch_weight=size * (1.5 + ages), discards=0.05
        )
        for sex, m, size in (("F", 0.2, 0.6), ("M", 0.35, 0.4))
    ]
    return pd.concat(sexes, ignore_index=True)


@pytest.fixture(scope="module")
def recruitment(tmp_path_factory):
    path = tmp_path_factory.mktemp("recruitment") / "fit.nc"
    sb.fit_recruitment(FOLDER, draws=100, progress=False, out=path)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "form"),
    [
        (FOLDER, {}),
        (FOLDER / "life_table.csv", {"spawning_time": 0.4, "ssb": 9000, "f_ages": (3, 6)}),
        (two_sexes(3), {"plus_group": False, "ssb": 500, "curve": "ricker"}),
        (two_sexes(0), {"spawning_time": 0.5, "ssb": 1e6}),
    ],
)
def test_without_noise_it_ends_at_msy_and_equals_the_projection(table, form):
    options = CURVE | form
    msy = (
        sb.life_table(table, **options).query("reference == 'msy'").set_index("quantity")["median"]
    )
    rules = {"rate": {"F": "msy"}, "quota": {"quota": (amount := 0.01 * options.get("ssb", 5e4))}}
    loop = sb.mse(
        table, rules=rules, years=200, replicates=1, table="trajectories", **NO_NOISE, **options
    )
    names = ["F", "ssb", "yield"]
    np.testing.assert_allclose(loop[names].iloc[199], msy[names], rtol=1e-5)
    projected = sb.project(table, fishing="msy", catch=amount, years=200, **options).iloc[200:]
    np.testing.assert_allclose(loop[["year", *names]], projected[["year", *names]], rtol=1e-6)


def test_the_leaf_in_the_loop_is_the_projections_if_it_sees_the_same_year():
    options = CURVE | {"ssb": 20_000, "years": 10}
    rules = {"it": {"leaf": "lower", "lag": 0}}
    loop = sb.mse(FOLDER, rules=rules, replicates=1, table="trajectories", **NO_NOISE, **options)
    projected = sb.project(FOLDER, rule="leaf-lower", **options).iloc[10:]
    assert loop["F"].nunique() > 2
    np.testing.assert_allclose(loop[["F", "ssb"]], projected[["F", "ssb"]])


def test_a_projection_from_numbers_at_age_matches_a_plain_loop(tmp_path):
    ages, m, share = [2, 3, 4, 5], 0.2, 0.3
    weight, mature, selected = [0.5, 1, 2, 3], [0, 0.5, 1, 1], [0.2, 0.6, 1, 1]
    numbers = {2000: [900, 500, 300, 200], 2001: [700, 600, 250, 260]}
    past_f = {2000: 0.5, 2001: 0.4}
    files = {"M": [m] * 4, "stock_weight": weight, "catch_weight": weight, "maturity": mature}
    matrices = {name: dict.fromkeys(numbers, each) for name, each in files.items()}
    matrices |= {"numbers": numbers, "F": {y: [f * s for s in selected] for y, f in past_f.items()}}
    for name, by_year in matrices.items():
        pd.DataFrame(by_year, ages).T.to_csv(tmp_path / f"{name}.csv", index_label="year")

    ssb = {}
    for year in range(2000, 2008):
        n, f = numbers[year], past_f.get(year, 0.25)
        z = [m + f * s for s in selected]
        ssb[year] = sum(n[a] * math.exp(-share * z[a]) * mature[a] * weight[a] for a in range(4))
        if year >= 2001:
            older = [n[a] * math.exp(-z[a]) for a in range(4)]
            recruits = 2 * ssb[year - 1] / (1 + 0.001 * ssb[year - 1])
            numbers[year + 1] = [recruits, older[0], older[1], older[2] + older[3]]
    curve = {"curve": "beverton_holt", "alpha": 2, "beta": 0.001, "spawning_time": share}
    table = sb.project(tmp_path, fishing=0.25, years=6, **curve)
    assert table["option"][0] == "Latest F = 0.400"
    np.testing.assert_allclose(table["ssb"][6:], [ssb[year] for year in range(2002, 2008)])


def test_nafos_ratios_set_the_upper_reference_beside_a_given_limit():
    options = CURVE | {"limit": 5000, "fishing": 0, "years": 1}
    halved = sb.project(FOLDER, nafo_ratios=(0.3, 0.375, 0.85), **options)
    assert halved["upper"][0] == pytest.approx(sb.project(FOLDER, **options)["upper"][0] / 2)


def test_a_given_ssb_starts_at_the_equilibrium_that_it_implies():
    with pytest.warns(sb.ResultWarning, match="no numbers at age for the start"):
        table = sb.project(two_sexes(3), ssb=12_000, spawning_time=0.3, fishing=0, **CURVE)
    np.testing.assert_allclose(table["ssb"][:10], 12_000, rtol=1e-6)
    assert list(table["year"][:2]) == [1, 2]


@pytest.mark.slow
def test_a_recruitment_fit_brings_its_numbers_points_and_scatter(recruitment):
    own = sb.project(recruitment, fishing=0.2, years=3)
    apart = sb.project(FOLDER, recruitment=recruitment, fishing=0.2, years=3)
    np.testing.assert_allclose(own[["year", "ssb", "ssb_p95"]], apart[["year", "ssb", "ssb_p95"]])
    framework = sb.life_table(recruitment, table="framework").iloc[0]
    assert own["limit"][0] == pytest.approx(framework["b_lim"], rel=1e-3)
    assert own["upper"][0] == pytest.approx(framework["b_trigger"], rel=1e-3)
    errors = sb.mse(recruitment, years=1, replicates=10, table="errors").set_index("error")
    sigma = float(sb.load_fit(recruitment)["posterior"]["sigma"].median())
    assert errors["value"]["recruitment_sd"] == pytest.approx(sigma)
    (risk, *_, catch) = sb.plots.project(own).axes
    np.testing.assert_allclose(risk.lines[1].get_ydata(), 100 * own["p_critical_uncertain"][3:])
    np.testing.assert_allclose(catch.lines[1].get_ydata(), own["yield"][3:])


@pytest.mark.slow
def test_doubts_about_the_curve_and_the_units_are_said(recruitment, tmp_path):
    with pytest.warns(sb.ResultWarning, match="is run as their mean.*1.65 times"):
        sb.project(recruitment, recruitment_sd=1, curve_as="mean", years=1)
    with pytest.warns(sb.ResultWarning, match="zones .20.0 and 40.0. are far from every"):
        sb.project(recruitment, limit=20, upper=40, years=1)
    sb.template(tmp_path, example="groundfish")
    (1000 * pd.read_csv(FOLDER / "numbers.csv", index_col=0)).to_csv(tmp_path / "numbers.csv")
    with pytest.warns(sb.ResultWarning, match="past SSB is 1e.03 times that which the curve"):
        sb.project(tmp_path, recruitment=recruitment, years=1)


def test_a_last_year_without_an_f_takes_the_one_before(tmp_path):
    sb.template(tmp_path, example="groundfish")
    fishing = pd.read_csv(FOLDER / "F.csv", index_col=0)[:-1]
    fishing.to_csv(tmp_path / "F.csv")
    with pytest.warns(sb.ResultWarning) as caught:
        table = sb.project(tmp_path, years=1, **CURVE)
    assert table["F"][0] == pytest.approx(fishing.iloc[-1].max())
    said = " ".join(str(each.message) for each in caught)
    assert "no F for 2024, so that of 2023 stands in" in said
    assert "--rate-years" in said


def test_a_fit_of_the_first_format_has_no_numbers_and_says_so():
    with pytest.warns(sb.ResultWarning, match="no numbers at age for the start"):
        table = sb.mse(TESTS / "fixtures" / "recruitment_fit_format_1.nc", years=3, replicates=20)
    assert table["yield"].max() > 0


@pytest.mark.slow
def test_the_leaf_is_tested_on_3m_cod_under_both_curves():
    folder = third_party_file("cod")
    options = {"f_ages": (3, 5), "years": (2015, 2017), "draws": 100, "progress": False}
    fits = [sb.fit_recruitment(folder, curve=c, **options) for c in ("beverton_holt", "ricker")]
    rules = {edge: {"leaf": edge} for edge in ("lower", "upper")} | {"hard": {"F": 1}}
    table = sb.mse(fits, rules=rules, replicates=400).query("stock == 'pooled'")
    assert table["p_below_limit"].is_monotonic_increasing
    assert table["p_below_limit"].iloc[-1] > 0.5
    assert sb.plots.trade_off(table).axes[0].get_ylabel() == "Yield"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "not a fit. If it is a life table"),
        (CURVE, "Give one above 0 with --ssb"),
        (CURVE | {"ssb": 5}, "Give --recruitment-sd"),
        (CURVE | {"ssb": 5, "slot": (47, 61)}, "slot: it applies to a life-cycle fit"),
        (CURVE | {"ssb": 5, "limit": "brecover"}, "b_lim, b_trigger"),
        (CURVE | {"ssb": 5, "rules": {"a": {"F": 1, "refit_every": 2}}}, "not a life table"),
    ],
)
def test_what_a_life_table_lacks_is_asked_for(options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.mse(FOLDER / "life_table.csv", **options)


def test_fits_and_life_tables_are_not_pooled(short_fit, recruitment):
    with pytest.raises(sb.InputError, match="Give one kind"):
        sb.mse([short_fit, recruitment])
