import math
import signal
import threading

import arviz as az
import numpy as np
import nutpie
import pandas as pd
import pytest
import xarray as xr

import stripedbass_bayes as sb
from tests import plain_loops
from tests.helpers import expected

SHORT = {"chains": 2, "draws": 30, "tune": 100, "progress": False}


@pytest.mark.filterwarnings("ignore:The data pull these medians")  # model 3's capacity
@pytest.mark.parametrize("model", range(1, 8))
def test_default_fit_converges_to_the_independent_posterior(default_fit, model):
    fit = sb.load_fit(default_fit(model))
    ours = sb.summary(fit).set_index("parameter")
    theirs = expected("posteriors").query("model == @model").set_index("parameter")
    assert sorted(ours.index) == sorted(theirs.index)
    assert fit.attrs["convergence"] == "passed"
    assert (ours["r_hat"] <= 1.01).all()
    assert (ours["ess_bulk"] >= 1000).all()
    assert not fit["sample_stats"]["diverging"].any()
    assert ((ours["median"] - theirs["median"]).abs() / theirs["sd"] <= 0.15).all()


@pytest.mark.filterwarnings("ignore:Estimated shape parameter of Pareto")
def test_arviz_opens_the_file_and_agrees_on_the_diagnostics(default_fit):
    data = az.from_netcdf(default_fit(5))
    assert dict(data.posterior["spawners"].sizes) == {
        "chain": 4,
        "draw": 1000,
        "year": 24,
        "age": 13,
    }
    ours = sb.summary(default_fit(5)).set_index("parameter").loc["capacity"]
    assert ours["ess_bulk"] == pytest.approx(float(az.ess(data, var_names="capacity")["capacity"]))
    assert ours["r_hat"] == pytest.approx(float(az.rhat(data, var_names="capacity")["capacity"]))
    assert az.loo(data).n_data_points == 116


def test_saved_series_follow_from_the_saved_parameters(default_fit):
    draw = sb.load_fit(default_fit(4))["posterior"].to_dataset().sel(chain=2, draw=77)
    values = {name: draw[name].to_numpy() for name in draw.data_vars}
    numbers, fraction = plain_loops.numbers_at_age(values)
    spawners = {age: numbers[2012, age] * fraction[age] for age in plain_loops.AGES}
    eggs = sum(count * plain_loops.EGGS_PER_SPAWNER[age] for age, count in spawners.items())
    year = draw.sel(year=2012)
    assert float(year["numbers"].sel(age=15)) == pytest.approx(numbers[2012, 15])
    assert year["spawners"].to_numpy() == pytest.approx(list(spawners.values()))
    assert float(year["total_spawners"]) == pytest.approx(sum(spawners.values()))
    assert float(year["eggs"]) == pytest.approx(eggs)
    assert float(draw["deviance"]) == pytest.approx(-2 * plain_loops.log_likelihood(values))


def test_posterior_predictive_draws_scatter_by_their_own_sigma(default_fit):
    fit = sb.load_fit(default_fit(5))
    replicated = fit["posterior_predictive"]["observed_spawners"].sel(observation="2015:7")
    posterior = fit["posterior"]
    residual = np.log(replicated / posterior["spawners"].sel(year=2015, age=7))
    standardised = residual / posterior["sigma"].sel(series="7")
    assert float(standardised.mean()) == pytest.approx(0, abs=0.05)
    assert float(standardised.std()) == pytest.approx(1, abs=0.05)


def test_a_seed_repeats_the_draws_and_a_failed_fit_is_saved_and_marked(tmp_path):
    with pytest.warns(sb.ConvergenceWarning, match="FAILED.*bulk ESS"):
        first, again, other = (
            sb.fit(5, seed=seed, out=tmp_path / f"{seed}.nc", **SHORT) for seed in (7, 7, 8)
        )
    for group in ("posterior", "posterior_predictive", "sample_stats"):
        xr.testing.assert_equal(first[group].to_dataset(), again[group].to_dataset())
    assert not first["posterior"]["capacity"].equals(other["posterior"]["capacity"])
    with pytest.warns(sb.ConvergenceWarning):
        xr.testing.assert_identical(sb.load_fit(tmp_path / "8.nc"), other)
    assert other.attrs["convergence"] == "failed"


def test_ctrl_c_while_sampling_leaves_the_earlier_file(tmp_path, monkeypatch):
    out = tmp_path / "fit.nc"
    out.write_bytes(b"earlier")
    sample = nutpie.sample

    def interrupted(*args, **kwargs):
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        return sample(*args, **kwargs)

    monkeypatch.setattr(nutpie, "sample", interrupted)
    # A test run started in the background inherits an ignored SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sb.fit(5, tune=100_000, out=out, progress=False)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert out.read_bytes() == b"earlier"
    assert list(tmp_path.iterdir()) == [out]


OTHER_STOCK = """
format_version = 1
[structure]
recruitment = "ricker"
starting_recruits = "observed"
total_after_years = 3
eggs_per_kg = 50_000
[priors]
alpha = { distribution = "lognormal", meanlog = -9, sdlog = 2 }
capacity = { distribution = "lognormal", meanlog = 12, sdlog = 2 }
survival.2 = { distribution = "beta", a = 4, b = 4 }
survival.4 = { distribution = "uniform", lower = 0, upper = 1 }
spawning_fraction.2 = { distribution = "beta", a = 300, b = 700 }
spawning_fraction.3 = { distribution = "beta", a = 900, b = 100 }
sigma.2 = { distribution = "uniform", lower = 0, upper = 3 }
sigma.4 = { distribution = "uniform", lower = 0, upper = 3 }
sigma.7 = { distribution = "uniform", lower = 0, upper = 3 }
sigma.total = { distribution = "uniform", lower = 0, upper = 3 }
[reference_points]
tagging_survival = { distribution = "uniform", lower = 0.7, upper = 0.8 }
tagging_from_age = 3
recovery_years = [1951, 1953]
"""


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_parameters_are_recovered_for_a_stock_with_other_years_ages_and_gaps(tmp_path):
    rng, ages = np.random.default_rng(3), np.arange(2, 8)
    alpha, capacity = 1e-4, 2e5
    survival, fraction = np.array([0.5, 0.5] + [0.7] * 4), np.array([0.3] + [0.9] * 5)
    weight = 1e-5 * (10.0 * ages) ** 3
    numbers = [2000 * 0.6 ** np.arange(6)]
    for year in range(1, 40):
        eggs = numbers[max(year - 2, 0)] @ (fraction * weight * 0.5 * 50_000)
        recruits = alpha * eggs * math.exp(-alpha * eggs / (math.e * capacity))
        alive = numbers[-1] * survival
        numbers.append(np.array([recruits if year > 1 else 2500, *alive[:4], alive[4:].sum()]))
    spawners = pd.DataFrame(np.array(numbers) * fraction, range(1951, 1991), ages)
    totals = spawners.sum(axis=1) * rng.lognormal(0, 0.1, 40)
    spawners.iloc[2:] *= rng.lognormal(0, 0.2, (38, 6))
    spawners.loc[1970, 4] = np.nan
    files = {name: tmp_path / f"{name}.csv" for name in ("at_age", "totals", "biology")}
    spawners.drop([1960, 1961, 1989, 1990]).to_csv(files["at_age"], index_label="year")
    totals.rename("median").to_csv(files["totals"], index_label="year")
    biology = {"age": ages, "length": 10 * ages, "weight": weight, "prop_female": 0.5}
    pd.DataFrame(biology).to_csv(files["biology"], index=False)
    (tmp_path / "other.toml").write_text(OTHER_STOCK)

    fit = sb.fit(tmp_path / "other.toml", **files, progress=False)

    assert fit.attrs["convergence"] == "passed"
    assert fit["observed_data"].sizes["observation"] == 34 + 31 + 29 + 37
    summary = sb.summary(fit).set_index("parameter")
    truth = {"alpha": alpha, "capacity": capacity, "survival[2]": 0.5, "survival[4]": 0.7}
    for name, value in (truth | {"sigma[4]": 0.2, "sigma[total]": 0.1}).items():
        assert abs(summary.loc[name, "mean"] - value) < 3 * summary.loc[name, "sd"] < value
    points = sb.refpoints(fit).set_index(["reference", "quantity"])
    assert points.loc[("half_capacity", "age2_number"), "median"] == pytest.approx(1e5, rel=0.15)
    assert set(points["model"]) == {"other.toml"}


def test_the_vague_gamma_prior_of_bugs_habit_converges(edited):
    vague = edited(
        "models/model5.toml",
        ('"uniform", lower = 0, upper = 3', '"gamma", shape = 0.001, rate = 0.001'),
    )
    assert sb.fit(vague, progress=False).attrs["convergence"] == "passed"
