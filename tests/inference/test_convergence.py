import numpy as np
import pytest
import xarray as xr

from stripedbass_bayes.inference.convergence import convergence_problems

DIMS = ("chain", "draw")


def problems(draws, diverging=0, at_depth=0):
    order = np.arange(draws.size).reshape(draws.shape)
    stats = {
        "diverging": (DIMS, order < diverging),
        "reached_max_treedepth": (DIMS, order < at_depth),
    }
    posterior = xr.Dataset({"x": (DIMS, draws)})
    return "; ".join(convergence_problems(posterior, xr.Dataset(stats)))


@pytest.fixture
def draws():
    return np.random.default_rng(0).normal(size=(4, 1000))


def test_independent_draws_pass(draws):
    assert problems(draws) == ""


def test_a_stray_chain_fails_r_hat(draws):
    draws[0] += 0.5
    assert "R-hat is 1.0" in problems(draws)


@pytest.mark.parametrize(("r_hat", "fails"), [(1.007, False), (1.013, True)])
def test_the_limit_of_r_hat_is_1_01(draws, r_hat, fails):
    # R-hat squared is about 1 plus the variance of the means of the eight half chains.
    halves = draws.reshape(8, 500)
    halves = (halves - halves.mean(axis=1, keepdims=True)) / halves.std(axis=1, keepdims=True)
    shifts = np.repeat([-1, 1], 4) * np.sqrt((r_hat**2 - 499 / 500) * 7 / 8)
    assert ("R-hat" in problems((halves + shifts[:, None]).reshape(4, 1000))) == fails


def test_a_sticky_chain_fails_bulk_ess(draws):
    assert "bulk ESS" in problems(np.repeat(draws[:, :50], 20, axis=1))


def test_a_sticky_tail_fails_tail_ess_alone(draws):
    draws[:, 100:125] = draws[:, 600:625] = -9
    assert problems(draws).startswith("tail ESS")


def test_one_divergence_fails(draws):
    assert problems(draws, diverging=1) == "1 of the draws diverged"


def test_saturated_trees_fail(draws):
    assert "tree depth" in problems(draws, at_depth=41)


def test_one_chain_or_chains_that_never_move_fail(draws):
    assert "R-hat cannot be computed" in problems(draws[:1])
    assert "R-hat cannot be computed" in problems(np.ones_like(draws))
