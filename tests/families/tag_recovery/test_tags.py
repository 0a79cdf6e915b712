import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import xlogy

import stripedbass_bayes as sb
from stripedbass_bayes.families.tag_recovery.tables import chances_at
from stripedbass_bayes.inference import pymc_sampler
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.pymc_model import build_model
from tests.densities import assert_tape_is_the_setups_model
from tests.helpers import prepared

pytestmark = pytest.mark.slow  # the model has to be compiled

MIXING = [f"mixing[{lag}]" for lag in range(4)]


def by_name(table):
    return table.set_index("parameter")


def chances_by_loops(fishing, mixing, retention, natural, reporting, conventions="standard"):
    def factor(lag):
        return mixing[lag] if lag < len(mixing) else 1

    chances = np.zeros((len(fishing), len(fishing)))
    for i in range(len(fishing)):
        alive = 1
        for j in range(i, len(fishing)):
            rate = factor(j - i) * fishing[j]
            chances[i, j] = (
                alive * reporting * rate / (rate + natural) * (1 - math.exp(-rate - natural))
            )
            if conventions == "standard":
                alive *= math.exp(-rate - natural) * retention
            elif j > i:
                alive *= math.exp(-factor(j - i) * fishing[j - 1] - natural) * retention
    return chances


@pytest.mark.parametrize(
    ("conventions", "mixing", "retention", "f_range", "nll"),
    [
        ("standard", [3.74, 0.27, 0.58, 0.79], 0.841, [0.062, 0.147], 2298.96),
        ("published", [6.41, 0.26, 0.56, 0.76], 0.814, [0.036, 0.089], 2294.78),
    ],
)
def test_the_estimates_are_those_of_an_independent_fit(
    variant, conventions, mixing, retention, f_range, nll
):
    table = by_name(sb.estimates(variant("tags", f'conventions = "{conventions}"')))
    fishing = table["ml"].filter(like="F[")
    assert table["ml"][MIXING].round(2).tolist() == mixing
    assert round(table["ml"]["retention"], 3) == retention
    assert fishing.agg(["min", "max"]).round(3).tolist() == f_range
    assert round(table["nll"].iloc[0], 2) == nll


def test_the_published_conventions_give_table_a2(variant):
    table = by_name(sb.estimates(variant("tags", 'conventions = "published"')))
    assert (100 * table["ml"].filter(like="F[")).round().tolist() == [
        4,
        5,
        4,
        5,
        4,
        6,
        5,
        9,
        4,
        6,
        7,
        4,
    ]
    cvs = [29, 28, 29, 30, 28, 27, 28, 27, 30, 29, 30, 33, 27, 32, 26, 23, 5]
    assert (100 * table["se"] / table["ml"]).round().tolist() == cvs


@pytest.mark.parametrize("conventions", ["standard", "published"])
@pytest.mark.parametrize("lags", [0, 3])
def test_the_chances_are_those_of_plain_loops(variant, uncompiled_pymc, conventions, lags):
    changes = (
        f'conventions = "{conventions}"\nmixing_years = {lags}\nparameters.reporting_rate = 0.8'
    )
    model = prepared(variant("tags", changes))
    drawn = np.random.default_rng(lags).uniform(0.05, 0.5, 12 + lags + 1)
    expected = chances_by_loops(drawn[:12], drawn[12:-1], drawn[-1], 0.06, 0.8, conventions)
    chances = chances_at(model, model.parameters.with_fixed(drawn[None])[0])
    np.testing.assert_allclose(chances, expected[np.triu_indices(12)])
    counts = model.fates[:, :-1]
    never = (model.fates[:, -1], 1 - expected.sum(axis=1))
    by_loops = xlogy(counts, expected).sum() + xlogy(*never).sum()
    names = [each.name for each in model.parameters.estimated]
    free = Coordinates.of(model.parameters.estimated).free(dict(zip(names, drawn, strict=True)))
    likelihood = pymc_sampler.densities(build_model(model), names)[1]
    assert likelihood(free)[0] - model.likelihood_constant == pytest.approx(by_loops)


def test_the_compiled_code_is_the_model(example):
    assert_tape_is_the_setups_model(prepared(example / "tags.toml"))


def test_simulated_values_are_recovered_under_the_default_conventions(folder, variant):
    fishing, mixing = np.linspace(0.1, 0.3, 8), [2.0, 0.5]
    chances, generator = chances_by_loops(fishing, mixing, 0.9, 0.06, 0.7), np.random.default_rng(2)
    counts = [generator.multinomial(4000, [*row, 1 - row.sum()])[:-1] for row in chances]
    table = pd.DataFrame(counts, columns=range(2001, 2009)).assign(
        year=range(2001, 2009), releases=4000
    )
    table.drop(index=3).iloc[::-1].to_csv(
        folder / "tags.csv", index=False
    )  # a year without releases
    changes = "conventions = false\nmixing_years = 2\nparameters.reporting_rate = 0.7"
    fit = sb.fit(variant("tags", changes), progress=False)
    found = sb.estimates(fit)
    assert (np.abs(found["ml"] - [*fishing, *mixing, 0.9]) < 3 * found["se"]).all()
    assert (np.abs(found["median"] - found["ml"]) < 0.3 * found["se"]).all()
    np.testing.assert_allclose((found["p95"] - found["p5"]) / 3.29, found["se"], rtol=0.15)
    assert "too small" not in " ".join(found.attrs["notes"])


def test_residuals_are_pearsons_and_overdispersion_is_said(example):
    table, found = (sb.estimates(example / "tags.toml", table=name) for name in ("residuals", None))
    values = found["ml"].to_numpy()
    chance = chances_by_loops(values[:12], values[12:16], values[16], 0.06, 1)[0, 1]
    row = table.set_index(["release_year", "year"]).loc[2009, 2010]
    assert row["residual"] == pytest.approx(
        (18 - 339 * chance) / math.sqrt(339 * chance * (1 - chance))
    )
    assert "errors are too small" in " ".join(found.attrs["notes"])


def test_the_profile_shows_that_m_and_retention_trade_off(example):
    mortalities = [0.02, 0.06, 0.16]
    retentions = [round(0.8408 * math.exp(m - 0.06), 4) for m in mortalities]
    over = {"natural_mortality": mortalities, "retention": retentions}
    table = sb.profile(example / "tags.toml", over=over, workers=1, progress=False)
    rises = table.pivot(
        index="natural_mortality", columns="retention", values="delta_nll"
    ).to_numpy()
    assert rises.diagonal().max() < 0.5
    assert min(rises[0, 2], rises[2, 0]) > 4
    assert table["nll"][4] == pytest.approx(2298.96, abs=0.005)


def test_a_year_without_recaptures_has_no_estimate(folder):
    table = pd.read_csv(folder / "tags.csv")
    table.assign(**{"2020": 0}).to_csv(folder / "tags.csv", index=False)
    with pytest.warns(sb.ResultWarning, match=r"no maximum-likelihood estimate of F\[2020\]:"):
        found = by_name(sb.estimates(folder / "tags.toml"))
    assert (
        found.index[found["on_bound"]].tolist()
        == found.index[found["se"].isna()].tolist()
        == ["F[2020]"]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2010,283,,71", "2010,283,5,71", "no such tag was out yet"),
        ("2010,283,,71", "2010,283,,", "0 if there were none"),
        ("2010,283,,71", "2010,283,,7.5", "a whole number of recaptures"),
        ("2010,283,", "2010,28,", "no fewer than were recaptured"),
        ("2010,283,,", "2009,283,0,", "also in row 2"),
        (",2014,", ",later,", "no column of recaptures for 2014"),
    ],
)
def test_a_bad_table_is_refused(folder, old, new, message):
    path = folder / "tags.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sb.InputError, match=message):
        sb.check(folder / "tags.toml")
