import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import stripedbass_bayes as sb
from tests.densities import assert_tape_is_the_setups_model
from tests.helpers import prepared, third_party_file

pytestmark = pytest.mark.slow  # the model has to be compiled

REPEATED = 'repeat_rows_by = "n_copies_in_authors_fit"'


@pytest.fixture
def logbook(folder):
    return pd.read_csv(folder / "simulated_logbook.csv")


def save(log, folder):
    log.to_csv(folder / "simulated_logbook.csv", index=False)


def test_with_the_authors_repeats_it_gives_tables_3_and_4(with_authors_data, variant):
    model = variant("cpue", REPEATED)
    ours, theirs = (
        sb.estimates(model, table="aic"),
        pd.read_csv(third_party_file("sturgeon/CPUE_AIC.csv")),
    )
    assert ours["parameters"].tolist() == theirs["df"].tolist()
    np.testing.assert_allclose(ours["aic"], theirs["AIC"], atol=1)
    np.testing.assert_allclose(ours["delta_aic"], theirs["delta_AIC"], atol=1)
    np.testing.assert_allclose(ours["theta"], theirs["theta"], rtol=0.01)
    index = sb.estimates(model)["index"][1:]
    published = pd.read_csv(third_party_file("sturgeon/cpue_series.csv"))["val"][1:12]
    np.testing.assert_allclose(index / index.mean(), published / published.mean(), rtol=0.02)


@pytest.mark.parametrize("terms", ["Y", "Y + M", "Y * M", "Y + M + W", "Y * M + W"])
def test_the_index_is_the_mean_log_prediction_of_a_formula_fit(folder, variant, logbook, terms):
    log = logbook.query("year > 2009").assign(
        W=lambda rows: stats.zscore(np.log(rows["flow"]), ddof=1)
    )
    formula = "catch ~ " + terms.replace("Y", "C(year)").replace("M", "C(month)")
    other = smf.negativebinomial(formula, log, exposure=log["nets"]).fit(
        disp=False, maxiter=500, gtol=1e-7
    )
    grid = log[["year", "month"]].drop_duplicates().assign(W=0)
    expected = np.exp(np.log(other.predict(grid, exposure=1)).groupby(grid["year"]).mean())
    model = variant("cpue", f'terms = "{terms}"\nfirst_year = 2010')
    np.testing.assert_allclose(
        sb.estimates(model, table="index")["index"], expected / expected.mean(), rtol=1e-4
    )
    assert sb.estimates(model, table="parameters")["nll"][0] == pytest.approx(-other.llf, abs=1e-4)


@pytest.mark.parametrize(
    "family", [pytest.param("poisson", marks=pytest.mark.slow), "negative_binomial"]
)
def test_our_likelihood_is_that_of_the_aic_table(variant, family):
    model = variant("cpue", f'family = "{family}"')
    assert_tape_is_the_setups_model(prepared(model))
    found, table = sb.estimates(model, table="parameters"), sb.estimates(model, table="aic")
    aic = table.set_index(["terms", "family"])["aic"]["Y * M + W", family]
    assert 2 * found["nll"][0] + 2 * len(found) == pytest.approx(aic, abs=0.001)


def test_the_posterior_recovers_the_simulated_values_and_agrees_with_the_errors(example):
    fit = sb.fit(example / "cpue.toml", progress=False)
    found, index = (
        sb.estimates(fit, table="parameters").set_index("parameter"),
        sb.estimates(fit, table="index"),
    )
    for name, truth in (("flow_slope", 0.2), ("theta", 8)):
        assert abs(found["median"][name] - truth) < 3 * found["se"][name]
    np.testing.assert_allclose(index["median"], index["index"], rtol=0.015)
    np.testing.assert_allclose(
        np.log(index["p95"] / index["p5"]) / 3.29, index["log_se"], rtol=0.12
    )


def test_an_empty_month_takes_the_usual_difference_and_is_flagged(folder, logbook):
    path = folder / "cpue.toml"
    cells = sb.estimates(path, table="parameters")["ml"][:34].to_numpy()
    july_2009, others = cells[0], cells[1:].reshape(11, 3)
    expected = july_2009 + others.mean() - others[:, 1].mean()
    table = sb.estimates(path, table="index")
    assert table["index"][0] / table["index"][1] == pytest.approx(
        np.exp(expected - others[0].mean())
    )
    assert table["empty_months"].tolist() == [2] + [0] * 11
    assert table["note"].map(bool).tolist() == [True] + [False] * 11


def test_a_month_without_catch_gives_no_index(folder, logbook):
    save(
        logbook.assign(catch=logbook["catch"].mask(logbook.eval("year == 2012 and month == 5"), 0)),
        folder,
    )
    with pytest.warns(sb.ResultWarning, match=r"log_rate\[2012-05\]"):
        table = sb.estimates(folder / "cpue.toml")
    assert table["year"][table["index"].isna()].tolist() == [2009, 2012]


def test_doubling_the_effort_of_a_year_halves_its_index(folder, logbook):
    before = sb.estimates(folder / "cpue.toml", table="index")["index"]
    save(logbook.assign(nets=logbook["nets"] * (1 + (logbook["year"] == 2015))), folder)
    change = sb.estimates(folder / "cpue.toml", table="index")["index"] / before
    np.testing.assert_allclose(change / change[0], np.where(change.index == 6, 0.5, 1), rtol=1e-5)


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_the_exported_index_feeds_the_two_sex_model(folder, variant, lang):
    table = sb.estimates(folder / "cpue.toml", table="index", lang=lang, out=folder / "index.csv")
    index = prepared(variant("reference", 'data.index = "index.csv"')).observed.index
    for name in ("year", "index", "log_se"):
        np.testing.assert_allclose(index[name], table[name])


def test_without_statsmodels_only_the_aic_table_is_lost(example, monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.genmod", None)
    with pytest.warns(sb.ResultWarning, match="statsmodels is not installed"):
        assert sb.estimates(example / "cpue.toml")["index"].notna().all()
    with pytest.raises(sb.InputError, match=r'pip install ".\[glm\]"'):
        sb.estimates(example / "cpue.toml", table="aic")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda log: log.assign(nets=0), "an effort above 0"),
        (lambda log: log.assign(catch=0.5), "a whole number of fish"),
        (lambda log: log.assign(month=13), "a month from 1 to 12"),
        (lambda log: log.drop(columns="flow"), "W needs a column 'flow'"),
        (lambda log: log.assign(flow=3), "the flow never changes"),
        (lambda log: log.assign(flow=log["year"] * log["month"]), "only as years and months do"),
        (lambda log: log.assign(year=2000), "ends in 2000"),
        (lambda log: log.query("month != 8"), "no month 8"),
        (lambda log: log.query("year == 2010"), "two years or more"),
        (lambda log: log.query("year == 2009 or month != 7"), "share no month"),
    ],
)
def test_a_bad_logbook_is_refused(folder, logbook, change, message):
    save(change(logbook), folder)
    with pytest.raises(sb.InputError, match=message):
        sb.check(folder / "cpue.toml")
