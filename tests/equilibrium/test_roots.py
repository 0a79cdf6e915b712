import numpy as np
import pytest

from stripedbass_bayes.equilibrium.roots import falling_roots

SHAPES = {
    "line": lambda x, root: root - x,
    "convex": lambda x, root: np.exp(-3 * x) - np.exp(-3 * root),
    "step": lambda x, root: np.tanh(200 * (root - x)),
    "flat at the root": lambda x, root: (root - x) ** 3,
    "floored": lambda x, root: np.maximum(root - x, -0.01),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_roots_are_found_from_any_guess_and_an_end_is_never_one(shape):
    rng = np.random.default_rng(0)
    truth = rng.uniform(-1, 6, 2000)
    low, high = np.zeros(2000), np.full(2000, 5.0)
    guesses = rng.uniform(-1, 7, (2, 2000))
    roots, was_above = falling_roots(
        lambda rows: lambda x: SHAPES[shape](x, truth[rows]), low, high, *guesses
    )
    inside = (truth > 0) & (truth < 5)
    np.testing.assert_allclose(roots[inside], truth[inside], rtol=1e-6)
    assert np.isnan(roots[~inside]).all()
    assert (was_above[~inside] == (truth[~inside] > 5)).all()


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_function_that_is_never_positive_has_no_root(value):
    ends = np.zeros(1), np.ones(1)
    roots, _ = falling_roots(lambda _: lambda x: x * 0 + value, *ends, *ends)
    assert np.isnan(roots).all()
