"""Ties compiled code to the public PyMC model."""

import numpy as np

from stripedbass_bayes.inference.accelerator import code_cache, compiler
from stripedbass_bayes.inference.accelerator.cache_files import cache_key
from stripedbass_bayes.inference.accelerator.density import densities
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.pymc_model import build_model, layout_of
from tests.helpers import differences


def public_density(setup):
    """PyMC's own log-probability and gradient, over the estimated elements in their order."""
    model = build_model(setup)
    function = model.compile_fn([model.logp(), model.dlogp()], mode="FAST_COMPILE")
    layout = layout_of(model)
    places = layout.coordinates.places([each.name for each in setup.parameters.estimated])

    def density(free):
        pieces = layout.split(free[np.argsort(places)])
        with np.errstate(all="ignore"):
            logp, gradient = function(
                {v.name: x for v, x in zip(model.value_vars, pieces, strict=True)}
            )
        return logp, gradient[places]

    return density


def random_points(setup, start, count=3, scatter=0.2):
    centre = Coordinates.of(setup.parameters.estimated).free(start)
    return np.random.default_rng(1).normal(centre, scatter, (count, centre.size))


def is_kept_on_disk(program):
    return bool(code_cache._from_disk(cache_key(program.identity, compiler.source_of(program))))


def assert_compiled_code_is_the_model(setup, start=None):
    """In density and gradient, at random points; and the gradient is that of the density."""
    compiled, public = densities(setup, progress=False)[0], public_density(setup)
    assert is_kept_on_disk(compiled.program)
    for point in random_points(setup, start or setup.starts()[0]):
        (logp, gradient), (expected, slopes) = compiled(point), public(point)
        scale = np.abs(slopes).max()
        np.testing.assert_allclose(logp, expected, rtol=1e-9)
        np.testing.assert_allclose(gradient, slopes, rtol=1e-6, atol=1e-8 * scale)
        by_differences = differences(lambda at: compiled(at)[0], point, 1e-5)
        np.testing.assert_allclose(gradient, by_differences, rtol=1e-4, atol=1e-6 * scale)
