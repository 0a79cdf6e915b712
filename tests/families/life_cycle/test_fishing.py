"""Fleets, indices and covariates: their definition, their posteriors and their recovery."""

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from benchmarks import simulated_fishery
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.likelihood import INDICES, REMOVALS, predictions_of
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review.self_test import with_observations
from stripedbass_bayes.inference.accelerator.density import TapedModel
from stripedbass_bayes.inference.pymc_model import build_model
from stripedbass_bayes.inputs.model_file import open_model
from tests import fishing_loops as loops
from tests.densities import assert_coordinates_leave_the_posterior, assert_tape_is_the_model
from tests.helpers import TESTS, expected, fishing_example, life_cycle
from tests.plain_loops import YEARS

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
NETS = "[fleets.nets]\nslot = [40, 80]\n"
SERIES = loops.EXAMPLES / "invented_series.csv"
OF_SERIES = """
[indices.seine]
ages = [0, 0]
[indices.trapnet]
ages = [3, 15]
[covariates.june_temperature]
on = "recruitment"
"""


def with_parts(edited, model, parts):
    return edited(f"models/model{model}.toml", ("[reference_points]", f"{parts}[reference_points]"))


def test_the_states_are_those_of_a_plain_loop(every_part):
    p, s, case = every_part.p, every_part.s, every_part.case
    np.testing.assert_allclose(p["numbers"], [s.n[year] for year in YEARS], rtol=1e-9)
    np.testing.assert_allclose(p["age0_fish"], [s.young[year] for year in YEARS], rtol=1e-9)
    np.testing.assert_allclose(p["F"], [[s.F[f, year] for year in YEARS] for f in case.fleets])
    for item in ("kept", "released"):
        by_loops = [[loops.removed(case, s, f, year, item) for year in YEARS] for f in case.fleets]
        np.testing.assert_allclose(p[item], by_loops, rtol=1e-9)
    assert (s.F["nets", 2001], s.F["anglers", 2013], s.F["anglers", 2016]) == (0, 0, 0)
    assert p["kept"][1][2014 - 1996] == 0 < p["released"][1][2014 - 1996]


def test_the_densities_are_those_of_a_plain_loop(every_part):
    p, s, case = every_part.p, every_part.s, every_part.case
    saved = {name: float(x.sum()) for name, x in every_part.one["log_likelihood"].items()}
    of_removals = saved["observed_removals"] + saved["observed_bounds"]
    assert of_removals == pytest.approx(loops.log_likelihood_of_removals(case, s), abs=1e-4)
    assert saved["observed_indices"] == pytest.approx(loops.log_likelihood_of_indices(case, p, s))
    assert saved["observed_tags"] == pytest.approx(loops.log_likelihood_of_tags(s))
    of_steps = float(every_part.one["log_prior"]["F_step"].sum())
    assert of_steps == pytest.approx(loops.fishing_rates(case, p)[1])


def test_residuals_rest_on_the_likelihood_that_was_fitted(every_part):
    fit = open_fit(every_part.fit, LifeCycleFit)
    terms = predictions_of(fit.setup, fit.draws)
    for name in (REMOVALS, INDICES):
        term, saved = terms[name], every_part.fit["log_likelihood"][name].to_numpy()
        ours = -(term.scores() ** 2) / 2 - np.log(term.sigma * term.observed * np.sqrt(2 * np.pi))
        np.testing.assert_allclose(ours, saved.reshape(ours.shape), atol=1e-8)
    table = sb.residuals(every_part.one).set_index(["series", "year"])
    trawl = loops.expected_index(every_part.case, every_part.p, every_part.s, "trawl", 2010)
    assert table.loc[("index[trawl]", 2010), "residual"] == pytest.approx(np.log(528 / trawl))
    assert table.loc[("released[anglers]", 2015), "observed"] == 70_000


def test_the_default_priors_are_those_of_the_definition_and_can_be_replaced(every_part):
    setup = life_cycle(every_part.model, **every_part.files)
    priors = {each.name: str(each.prior) for each in setup.parameters.estimated}
    assert priors["first_F[nets]"] == "lognormal(meanlog = -2.30259, sdlog = 1.5)"
    assert priors["q[trawl]"] == "lognormal(meanlog = 0, sdlog = 20)"
    assert priors["sigma_index[trawl]"] == "normal(mean = 0, sd = 0.5, lower = 0)"
    assert priors["effect[warmth]"] == "normal(mean = 0, sd = 0.5)"
    assert priors["effect[seals]"] == "normal(mean = 0, sd = 0.1)"


@pytest.mark.parametrize("number", [5, 9])
def test_with_every_fleet_closed_the_density_is_that_without_fleets(edited, number):
    closed = pd.DataFrame({"year": YEARS, "fleet": "nets", "kept": 0})
    plain = TapedModel.of(build_model(life_cycle(number)))
    fished = TapedModel.of(
        build_model(life_cycle(with_parts(edited, number, NETS), removals=closed))
    )
    names = plain.layout.coordinates.names
    assert fished.layout.coordinates.names == names
    start = life_cycle(number).search("accelerated", progress=False).start
    centre = plain.layout.coordinates.free(start, plain.layout.start)
    for point in np.random.default_rng(1).normal(centre, 0.2, (3, len(names))):
        assert fished.posterior(point)[0] == pytest.approx(plain.posterior(point)[0], rel=1e-12)


@pytest.mark.slow
def test_the_tape_is_the_model_in_any_coordinates(every_part):
    cycle = life_cycle(every_part.model, **every_part.files)
    start = cycle.search("accelerated", progress=False).start
    assert_tape_is_the_model(build_model(cycle), start, count=1)
    assert assert_coordinates_leave_the_posterior(cycle, build_model(cycle)).is_sheared


def gaps_in_sd(fit, case):
    """From the independent posterior, and then the ratios to its reference points."""
    posterior = fit["posterior"].to_dataset().median(("chain", "draw"))
    ours = sb.summary(fit).set_index("parameter")["median"].to_dict()
    for name in ("F", "kept"):
        ours |= {f"{name}[{f} {y}]": x for (f, y), x in posterior[name].to_series().items()}
    ours |= {f"total_spawners[{y}]": x for y, x in posterior["total_spawners"].to_series().items()}
    stock = open_fit(fit, LifeCycleFit).stock(Scenario())
    ours["age3_fish[2022]"] = np.median(stock.carried_to(2022, stock.future()).numbers[:, 0])
    points = sb.refpoints(fit, conventions="standard")
    ours |= dict(zip(points["reference"] + " " + points["quantity"], points["median"], strict=True))
    table = expected("fishing").query(f"case == '{case}'").set_index("parameter").iloc[:, 1:]
    table["ours"] = [ours[name] for name in table.index]
    of_model, of_points = table[:-4].copy(), table[-4:]
    is_positive = ~of_model.index.str.startswith("effect")
    of_model[is_positive] = np.log(of_model[is_positive])
    gaps = (of_model["ours"] - of_model["median"]) / (of_model["p95"] - of_model["p5"]) * 3.29
    return gaps, of_points["ours"] / of_points["median"]


@pytest.mark.parametrize("case", ["paper", "invented"])
@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))]
)
def test_the_posterior_and_its_points_are_the_independent_ones(fishing_fit, case, seed):
    if seed == 1:
        fit = sb.load_fit(fishing_fit(case))
    else:
        fit = sb.fit(**fishing_example(case), seed=seed, progress=False)
    gaps, ratios = gaps_in_sd(fit, case)
    assert fit.attrs["convergence_problems"] == ""
    assert (gaps.abs() < 0.2).all()
    assert ((ratios - 1).abs() < 0.08).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "parts"), [(1, NETS), (4, OF_SERIES), (5, NETS + OF_SERIES), (7, NETS + OF_SERIES)]
)
def test_the_parts_work_with_the_published_models(edited, number, parts):
    nets = pd.DataFrame({"year": [2005, 2015], "fleet": "nets", "kept": [3e3, 2e4], "cv": 0.2})
    data = ({"removals": nets} if NETS in parts else {}) | (
        {"series": SERIES} if "seine" in parts else {}
    )
    fit = sb.fit(with_parts(edited, number, parts), **data, chains=2, draws=300, progress=False)
    residuals = sb.residuals(fit).groupby("series")["residual"].mean()
    added = residuals[residuals.index.str.contains("[", regex=False)]
    assert len(added) == (NETS in parts) + 2 * ("seine" in parts)
    assert (added.abs() < 0.2).all()
    assert sb.project(fit, years=2)["spawners"].notna().all()


@pytest.mark.slow
def test_catches_tell_a_fall_in_fishing_from_a_larger_habitat(tmp_path):
    fit = simulated_fishery.fitted(1, tmp_path, with_catches=True)
    found = simulated_fishery.draws_and_truth(fit)
    for name in ("capacity", "M of ages 4-7", "F before", "F after"):
        draws, truth = found[name]
        assert np.quantile(draws, 0.025) < truth < np.quantile(draws, 0.975), name
        assert np.median(draws) == pytest.approx(truth, rel=0.35), name
    blind = simulated_fishery.fitted(1, tmp_path, with_catches=False)
    draws, truth = simulated_fishery.draws_and_truth(blind)["capacity"]
    assert np.quantile(draws, 0.05) > truth


@pytest.mark.slow
def test_the_sampler_is_calibrated(tmp_path):
    """Under priors with which a stock persists."""
    files, first_f = (
        fishing_example("invented"),
        '{distribution="lognormal", meanlog=-3, sdlog=0.5}',
    )
    text = files.pop("model").read_text().replace("mean = 1, sd = 31.62278", "mean = 7, sd = 0.7")
    priors = f"[priors.first_F]\nrecreational = {first_f}\ncommercial = {first_f}\n"
    (viable := tmp_path / "viable.toml").write_text(text + priors)
    short = {"chains": 2, "draws": 250, "tune": 200, "progress": False}
    table = sb.self_test(sb.fit(viable, **files, **short), truth="prior", replicates=24, **short)
    assert table["p_uniform"].min() > 0.01 / len(table)
    assert {"F", "effect[since_2010]", "sigma_index[seine]"} < set(table["quantity"])
    assert 0.85 <= table["coverage_90"].mean() <= 0.95


def test_a_self_test_replaces_every_new_observation(every_part):
    setup = open_fit(every_part.fit, LifeCycleFit).setup
    simulated = {name: x.to_numpy() * 2 for name, x in every_part.fit["observed_data"].items()}
    simulated["observed_tags"] = setup.observations.tags.detected
    assert setup.observations.bounds.labels[:3] == [
        (2010, "high[nets]"),
        (2019, "high[nets]"),
        (2010, "low[nets]"),
    ]
    simulated["observed_bounds"] = np.array([0, 0.2, 0.3, 0])
    real = setup.observations.fitted
    new = with_observations(setup, simulated, np.ones(24)).observations.fitted
    for label in ((2015, "released[anglers]"), (2005, "kept[nets]"), (2004, "index[yearlings]")):
        assert new[label] == pytest.approx([2 * real[label][0], real[label][1]])
    assert new[2010, "high[nets]"] == real[2010, "high[nets]"]
    assert new[2019, "kept[nets]"] == pytest.approx([40 * np.exp(0.2), 0.1])
    assert new[2010, "kept[nets]"] == pytest.approx([5000 * np.exp(-0.3), 0.1])


def test_a_peel_drops_the_later_removals_and_series(every_part):
    peel = life_cycle(every_part.model, **every_part.files).ending_in(2012)
    assert max(year for year, _ in peel.observations.fitted) == 2012
    assert [each.name for each in peel.parameters.of("first_F")] == ["first_F[nets]"]
    assert peel.covariates.values[0].std(ddof=1) == pytest.approx(1)


def test_a_saved_fit_and_another_model_get_the_same_data(every_part):
    setup = life_cycle(every_part.model, **every_part.files)
    for again in (open_fit(every_part.fit, LifeCycleFit).setup, setup.with_model(setup.file)):
        assert again.observations.fitted == setup.observations.fitted
        np.testing.assert_array_equal(again.selectivity.killed, setup.selectivity.killed)
        np.testing.assert_array_equal(again.fishery.effort, setup.fishery.effort)
        np.testing.assert_allclose(again.covariates.values, setup.covariates.values)
    assert setup.with_model(open_model(9)).observations.fitted == life_cycle(9).observations.fitted


def test_a_saved_fit_with_fleets_opens_whole():
    fit = sb.load_fit(TESTS / "fixtures" / "fishing_fit_format_2.nc")
    assert {"F", "kept", "released", "effect", "sigma_index", "q"} < set(fit["posterior"])
    assert len(sb.residuals(fit)) == 232
    assert sb.status(fit, table="fishing")["measured"].all()
    assert sb.project(fit, years=4)["spawners"].notna().all()
