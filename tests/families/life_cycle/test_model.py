from unittest import mock

import numpy as np
import pymc as pm
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.inference.coordinates import Coordinates
from tests import plain_loops
from tests.densities import assert_tape_is_the_setups_model, random_points
from tests.helpers import expected, life_cycle

RICKER = ('"beverton_holt"', '"ricker"')
OTHER_PRIORS = (
    (
        '5 = { distribution = "beta", a = 6, b = 4 }',
        '5 = { distribution = "uniform", lower = 0.2, upper = 0.9 }',
    ),
    (
        '6 = { distribution = "beta", a = 6, b = 4 }',
        '6 = { distribution = "normal", mean = 0.6, sd = 0.2, lower = 0, upper = 1 }',
    ),
    (
        'delta = { distribution = "normal", mean = 1, sd = 31.62278, lower = 0 }',
        'alpha = { distribution = "lognormal", meanlog = -8, sdlog = 2 }',
    ),
    ('"uniform", lower = 0, upper = 3', '"gamma", shape = 2, rate = 3'),
)


def start_of(cycle):
    return cycle.search("accelerated", progress=False).start


def random_values(cycle):
    values = Coordinates.of(cycle.parameters.estimated).values(
        random_points(cycle, start_of(cycle))
    )
    return [cycle.parameters.by_parameter(each) for each in values]


@pytest.mark.parametrize("number", range(1, 8))
def test_the_model_matches_plain_loops(number):
    model, cycle = remove_value_transforms(sb.model(number)), life_cycle(number)
    outputs = [model.datalogp, model.varlogp, *model.replace_rvs_by_values([model["numbers"]])]
    function = model.compile_fn(outputs, mode="FAST_COMPILE")
    for values in random_values(cycle):
        likelihood, prior, numbers = function(values)
        assert likelihood == pytest.approx(plain_loops.log_likelihood(values), rel=0, abs=1e-6)
        assert prior == pytest.approx(plain_loops.log_prior(number, values), rel=0, abs=1e-5)
        by_loops, _ = plain_loops.numbers_at_age(values)
        by_year = [[by_loops[year, age] for age in plain_loops.AGES] for year in plain_loops.YEARS]
        np.testing.assert_allclose(numbers, by_year)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "edits"),
    [
        *((model, ()) for model in range(1, 8)),
        (5, (RICKER,)),
        (5, OTHER_PRIORS),
        (5, (("earliest_year = 1996", "earliest_year = 1998"),)),
        (7, (('"beta", a = 1, b = 1', '"lognormal", meanlog = -10, sdlog = 3'),)),
    ],
)
def test_the_tape_is_the_model(edited, model, edits):
    cycle = life_cycle(edited(f"models/model{model}.toml", *edits))
    assert_tape_is_the_setups_model(cycle, start_of(cycle))


def test_priors_mean_what_they_mean_in_r(edited):
    parameters = life_cycle(edited("models/model5.toml", *OTHER_PRIORS)).parameters
    priors = {each.name: each.prior.to_scipy() for each in parameters.estimated}
    assert priors["sigma[3]"].mean() == pytest.approx(2 / 3)
    assert priors["alpha"].ppf(stats.norm.cdf(1)) == pytest.approx(np.exp(-6))
    assert priors["survival[5]"].support() == pytest.approx((0.2, 0.9))


def assert_is_the_independent_posterior(fit, model):
    ours = sb.summary(fit).set_index("parameter")
    theirs = expected("posteriors").query(f"model == {model}").set_index("parameter")
    assert sorted(ours.index) == sorted(theirs.index)
    assert ((ours["median"] - theirs["median"]).abs() / theirs["sd"]).max() <= 0.15


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")
@pytest.mark.parametrize("model", [5, 7])
def test_pymcs_own_sampler_gives_the_independent_posterior(model):
    with mock.patch.object(pm, "sample", wraps=pm.sample) as sample:
        fit = sb.fit(model, sampler="pymc", progress=False)
    assert fit.attrs["sampler"] == "pymc"
    gradient = sample.call_args.kwargs["step"]._logp_dlogp_func._pytensor_function
    assert type(gradient.maker.linker).__name__ == "NumbaLinker"  # C would take over unnoticed
    # Without the shear a draw now and then diverges, and which does is a matter of rounding.
    assert fit["sample_stats"]["diverging"].mean() < 0.005
    assert sb.summary(fit)["ess_bulk"].min() > 400
    assert_is_the_independent_posterior(fit, model)
