"""Ties the tape to PyMC's own density and gradient."""

import numpy as np
import pytensor
import pytensor.tensor as pt

from stripedbass_bayes.inference.accelerator.density import TapedModel
from stripedbass_bayes.inference.accelerator.sampling import prepared
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.pymc_model import build_model
from stripedbass_bayes.inference.stacks import uncompiled
from tests.helpers import differences


def public_density(model, layout):
    """PyMC's own log-probability and gradient, in plain Python."""
    with uncompiled():
        logp = model.logp()
        slopes = pt.grad(logp, model.value_vars, disconnected_inputs="ignore")
        function = pytensor.function(model.value_vars, [logp, *slopes])

    def density(point):
        with uncompiled(), np.errstate(all="ignore"):
            value, *gradient = function(*layout.split(point))
        return value, np.concatenate([np.ravel(each) for each in gradient])

    return density


def random_points(setup, start, count=3, scatter=0.2):
    centre = Coordinates.of(setup.parameters.estimated).free(start)
    return np.random.default_rng(1).normal(centre, scatter, (count, centre.size))


def assert_tape_is_the_model(model, start=(), count=3, scatter=0.2):
    """In density and gradient, at random points; and the gradient is that of the density."""
    taped = TapedModel.of(model)
    layout, public = taped.layout, public_density(model, taped.layout)
    centre = layout.coordinates.free(dict(start), layout.start)
    for point in np.random.default_rng(1).normal(centre, scatter, (count, centre.size)):
        (logp, gradient), (expected, slopes) = taped.posterior(point), public(point)
        scale = np.abs(slopes).max()
        assert np.isfinite(expected)
        np.testing.assert_allclose(logp, expected, rtol=1e-9)
        np.testing.assert_allclose(gradient, slopes, rtol=1e-6, atol=1e-8 * scale)
        by_differences = differences(lambda at: taped.posterior(at)[0], point, 1e-5)
        np.testing.assert_allclose(gradient, by_differences, rtol=1e-4, atol=1e-6 * scale)


def assert_tape_is_the_setups_model(setup, start=None):
    assert_tape_is_the_model(build_model(setup), start or setup.starts()[0])


def assert_coordinates_leave_the_posterior(setup, model):
    """The sampler's density is the model's times the Jacobian, which is found by differences."""
    taped, ready = prepared(setup, model, setup.search("accelerated", progress=False).start)
    unchanged = TapedModel.of(model).posterior

    def to_model(point):
        unsheared, of_shear = ready.density.model_points(point)
        in_model, of_changes = taped.pymc_points(unsheared)
        return in_model, of_shear + of_changes

    for point in (ready.scattered(1), ready.scattered(2) - 0.3):
        (logp, gradient), (in_model, said) = ready.density(point), to_model(point)
        jacobian = differences(lambda at: to_model(at)[0], point)
        np.testing.assert_allclose(said, np.linalg.slogdet(jacobian)[1], atol=1e-5)
        np.testing.assert_allclose(logp, unchanged(in_model)[0] + said, rtol=1e-12)
        slopes = differences(lambda at: ready.density(at)[0], point)
        np.testing.assert_allclose(gradient, slopes, 1e-5, 1e-7 * np.abs(slopes).max() + 1e-4)
    return ready
