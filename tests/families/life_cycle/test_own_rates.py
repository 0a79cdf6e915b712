"""A user's own year classes, yearly survival and counts of age 0, from the model to the future."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from tests.densities import assert_coordinates_leave_the_posterior
from tests.helpers import life_cycle
from tests.plain_loops import AGES, COUNTED, EGGS_PER_SPAWNER, YEARS, young_from

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")

WARMTH = pd.Series(np.random.default_rng(5).normal(size=50), index=range(1990, 2040))  # invented
SHORT = {"chains": 2, "draws": 20, "tune": 150, "progress": False}


def following_warmth(name, dims):
    warmth = WARMTH[list(pm.modelcontext(None).coords[dims])].to_numpy()
    return pm.Deterministic(name, pm.Normal(f"effect_on_{name}", 0, 1) * warmth, dims=dims)


def by_year_and_age(name, dims):
    """Each year and age has its own rate."""
    coords = pm.modelcontext(None).coords
    pattern = 0.1 * np.add.outer(WARMTH[list(coords["year"])].to_numpy(), np.sin(coords["age"]))
    return pm.Deterministic(name, pm.math.sigmoid(pm.Normal("level", 0.5, 0.5) + pattern))


def plain_numbers(p, survival, year_class):
    """Model 5, by year and age. `survival` takes a year and an age, and `year_class` a year."""
    fraction = {a: p["spawning_fraction"][min(a - 3, 3)] for a in AGES}
    n, young = {(1996, a): COUNTED[1996, a] / fraction[a] for a in AGES}, {}
    for year in YEARS:
        if year > 1996:
            recruits = young.get(year - 3, 0) * p["survival_0_to_3"]
            n[year, 3] = COUNTED[year, 3] / fraction[3] if year < 1999 else recruits
            n |= {(year, a): n[year - 1, a - 1] * survival(year - 1, a - 1) for a in AGES[1:]}
            n[year, 15] += n[year - 1, 15] * survival(year - 1, 15)
        eggs = sum(n[year, a] * fraction[a] * EGGS_PER_SPAWNER[a] for a in AGES)
        young[year] = young_from(eggs, p) * np.exp(year_class(year))
    return [[n[year, a] for a in AGES] for year in YEARS], [young[year] for year in YEARS[:-3]]


@pytest.fixture(scope="module")
def with_all(tmp_path_factory):
    """One draw, from the saved file."""
    priors = {
        "year_class": following_warmth,
        "mortality_deviation": following_warmth,
        "survival": by_year_and_age,
    }
    path = tmp_path_factory.mktemp("own_rates") / "fit.nc"
    sb.fit(5, priors=priors, out=path, **SHORT)
    return sb.load_fit(path).isel(chain=[0], draw=[7])


def values_in(fit):
    return {name: each.to_numpy()[0, 0] for name, each in fit["posterior"].data_vars.items()}


def survival_in(p, year, age):
    usual = 1 / (1 + np.exp(-p["level"] - 0.1 * (WARMTH[year] + np.sin(age))))
    return usual ** np.exp(p["effect_on_mortality_deviation"] * WARMTH[year])


def test_the_states_are_those_of_a_plain_loop(with_all):
    p = values_in(with_all)
    numbers, young = plain_numbers(
        p,
        lambda year, age: survival_in(p, year, age),
        lambda year: p["effect_on_year_class"] * WARMTH[year],
    )
    np.testing.assert_allclose(p["numbers"], numbers)
    np.testing.assert_allclose(p["age0_fish"], young)


def test_the_future_takes_the_last_years_survival_and_says_so(with_all):
    p = values_in(with_all)
    fraction = p["spawning_fraction"][[min(age - 3, 3) for age in AGES]]
    survivors = p["numbers"][-1] * [survival_in(p, 2019, age) for age in AGES]
    recruits = young_from(p["eggs"][-3], p) * p["survival_0_to_3"]
    expected = np.r_[recruits, survivors[:-2], survivors[-2:].sum()] @ fraction
    table = sb.project(with_all, years=1, mortality="model")
    assert table["spawners"].iloc[-1] == pytest.approx(expected)
    assert "take the fitted survival of 2019" in table["warning"][0]
    assert "do not follow from" not in table["warning"][0]
    assert "2019" in sb.refpoints(with_all, lang="fr")["warning"][0]


def test_reference_points_are_those_of_a_model_with_the_last_years_survival(with_all):
    p = values_in(with_all)
    same = {name: float(p[name]) for name in ("delta", "capacity", "survival_0_to_3")}
    same |= {f"spawning_fraction[{age}]": p["spawning_fraction"][age - 3] for age in range(3, 7)}
    last_years = [survival_in(p, 2019, age) for age in AGES]

    def in_every_year(name, dims):
        return pm.Deterministic(name, pt.as_tensor(np.tile(last_years, (len(YEARS), 1))))

    steady = sb.fit(5, priors=same | {"survival": in_every_year}, **SHORT).isel(chain=[0], draw=[0])
    options = {"mortality": "model", "conventions": "standard"}
    ours, theirs = (sb.refpoints(each, **options)["median"] for each in (with_all, steady))
    assert ours.notna().any()
    np.testing.assert_allclose(ours, theirs, 1e-6)


def test_a_survival_by_year_may_keep_the_model_files_ages():
    def by_year(name, dims):
        usual, years = pm.Beta("usual", 6, 4, dims=dims), pm.modelcontext(None).coords["year"]
        return pm.Deterministic(name, usual * np.where(np.array(years) < 2010, 0.9, 1)[:, None])

    fit = sb.fit(5, priors={"survival": by_year}, **SHORT)
    p = values_in(fit)
    numbers, _ = plain_numbers(
        p, lambda year, age: p["usual"][min(age - 3, 5)] * (0.9 if year < 2010 else 1), lambda _: 0
    )
    np.testing.assert_allclose(p["numbers"], numbers)
    assert "do not follow from" not in sb.refpoints(fit)["warning"][0]


@pytest.mark.slow
def test_a_covariate_and_a_catchability_are_recovered_from_simulated_counts():
    truth = {
        "delta": 8.0,
        "capacity": 6e6,
        "survival_0_to_3": 0.1,
        "spawning_fraction": [0.2, 0.5, 0.7, 0.8],
    }
    numbers, young = plain_numbers(truth, lambda *_: 0.7, lambda year: 0.4 * WARMTH[year])
    noise = np.random.default_rng(0)
    spawners = np.array(numbers) * np.r_[truth["spawning_fraction"], [0.8] * 9]
    at_age = pd.read_csv(bundled("data") / "spawners_at_age.csv").set_index("year").loc[1996:2019]
    simulated = spawners * noise.lognormal(0, 0.1, spawners.shape)
    simulated[0], simulated[1:3, 0] = spawners[0], spawners[1:3, 0]  # the model starts from these
    at_age = pd.DataFrame(simulated, at_age.index, at_age.columns).reset_index()
    totals = pd.DataFrame({"year": YEARS, "median": simulated.sum(axis=1)})
    seine = 2e-4 * np.array(young) * noise.lognormal(0, 0.1, len(young))

    def with_a_seine_index(model):
        log_catchability = pm.Normal("log_catchability", -8, 3)
        expected = log_catchability + pt.log(model["age0_fish"])
        pm.LogNormal("seine", expected, 0.1, observed=seine, dims="cohort")

    fit = sb.fit(
        5,
        at_age=at_age,
        totals=totals,
        priors={"year_class": following_warmth, "survival_0_to_3": 0.1},
        change=with_a_seine_index,
        progress=False,
    )
    posterior = fit["posterior"]
    assert fit.attrs["sampler"] == "accelerated"
    for name, true, most_sd in (
        ("effect_on_year_class", 0.4, 0.03),
        ("log_catchability", np.log(2e-4), 0.3),
    ):
        assert posterior[name].std() < most_sd
        assert abs(posterior[name].mean() - true) < 3 * posterior[name].std()


@pytest.mark.slow
def test_a_covariate_on_model_8s_year_classes_converges_and_peels():
    def about_warmth(name, dims):
        model = pm.modelcontext(None)
        sigma, warmth = model["sigma_recruitment"], WARMTH[list(model.coords[dims])].to_numpy()
        return pm.Normal(name, pm.Normal("effect") * warmth - sigma**2 / 2, sigma, dims=dims)

    fit = sb.fit(8, priors={"year_class": about_warmth}, progress=False)
    assert (fit.attrs["sampler"], fit.attrs["convergence"]) == ("accelerated", "passed")
    assert abs(fit["posterior"]["effect"].mean()) < 3 * fit["posterior"]["effect"].std()
    peels = sb.retrospective(fit, peels=1, table="peels", workers=1, progress=False)
    assert (peels["convergence"] == "passed").all()


def with_eggs_that_rest_on_every_year_class(model):
    eggs = model["eggs"].owner.inputs[0] * pt.exp(0.1 * model["year_class"].sum())
    return pm.do(model, {"eggs": eggs})


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"priors": {"year_class": pm.StudentT.dist(nu=4, sigma=0.5)}},
        {"priors": {"year_class": pm.Uniform.dist(-3, 3)}},
        {"change": with_eggs_that_rest_on_every_year_class},
    ],
    ids=["not normal", "bounded", "circular"],
)
def test_the_samplers_coordinates_leave_a_users_posterior_as_it_is(changes):
    assert_coordinates_leave_the_posterior(life_cycle(8), sb.model(8, **changes))
