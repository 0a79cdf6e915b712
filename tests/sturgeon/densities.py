import numpy as np
import pytest

from stripedbass_bayes.fitting.analyses import prepare_analysis
from stripedbass_bayes.inference.code_cache import compiled_functions
from stripedbass_bayes.inference.density import Density
from stripedbass_bayes.inputs.model_file import open_model
from tests.helpers import differences


def prepared(path):
    return prepare_analysis(open_model(path))


def assert_graph_matches_numpy(model, scatter=0.2):
    """The sampler's log-likelihood is that of the tables, and its gradient is right."""
    generator = np.random.default_rng(1)
    for start in model.starts():
        free = start + generator.normal(0, scatter, start.size)
        blueprint = model.blueprint(start)
        blueprint.data["prior_weight"][:] = 0
        density = Density(blueprint, compiled_functions(blueprint, progress=False)[0])
        logp, gradient = density.logp_and_gradient(free)
        values = model.parameters.with_fixed(density.parameters(free)[None])
        assert logp == pytest.approx(float(model.outputs(values)[1].sum()), rel=1e-9)
        slopes = differences(lambda x, d=density: d.logp_and_gradient(x)[0], free, 1e-5)
        np.testing.assert_allclose(gradient, slopes, rtol=1e-4, atol=1e-6 * np.abs(slopes).max())
