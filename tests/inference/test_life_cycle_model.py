import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import stats

from stripedbass_bayes.inference.life_cycle_groups import fit_groups
from stripedbass_bayes.inference.life_cycle_model import build_model, starting_values
from tests import plain_loops
from tests.helpers import life_cycle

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


@pytest.fixture(autouse=True)
def _no_compiling():
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield


class Posterior:
    """A PyMC model's values at seeded points around its start."""

    def __init__(self, cycle):
        self.model = model = build_model(cycle)
        self.start = pm.initial_point.make_initial_point_fn(
            model=model, overrides=starting_values(cycle), return_transformed=True
        )(0)
        self.names = [*cycle.spec.scalar_priors, *cycle.spec.vector_priors]
        outputs = model.replace_rvs_by_values([model[name] for name in self.names])
        self._parameters = self.compiled(outputs)
        self.logp = self.compiled(model.logp())

    def compiled(self, outputs, **options):
        inputs = self.model.value_vars
        return self.model.compile_fn(outputs, inputs=inputs, on_unused_input="ignore", **options)

    def point(self, seed):
        rng = np.random.default_rng(seed)
        return {k: np.asarray(v + rng.normal(0, 0.05, v.shape)) for k, v in self.start.items()}

    def parameters(self, point):
        return dict(zip(self.names, self._parameters(point), strict=True))

    def differences(self, function, point, step=1e-6):
        """Central differences along each unconstrained coordinate."""
        slopes = []
        for name in (variable.name for variable in self.model.value_vars):
            for index in np.ndindex(point[name].shape):
                shift = np.zeros(point[name].shape)
                shift[index] = step
                up, down = ({**point, name: np.asarray(point[name] + s)} for s in (shift, -shift))
                slopes.append((function(up) - function(down)) / (2 * step))
        return np.array(slopes)

    def log_jacobian(self, point):
        def flat(at):
            return np.concatenate([np.ravel(value) for value in self.parameters(at).values()])

        return np.linalg.slogdet(self.differences(flat, point))[1]


@pytest.mark.parametrize("model", range(1, 8))
def test_log_probability_matches_plain_loops(model):
    posterior = Posterior(life_cycle(model))
    for seed in range(3):
        point = posterior.point(seed)
        values = posterior.parameters(point)
        plain = plain_loops.log_likelihood(values) + plain_loops.log_prior(model, values)
        assert posterior.logp(point) == pytest.approx(
            plain + posterior.log_jacobian(point), rel=0, abs=1e-5
        )


@pytest.mark.parametrize(
    ("model", "edits"),
    [
        *((model, ()) for model in range(1, 8)),
        (5, (RICKER,)),
        (5, OTHER_PRIORS),
        (7, (('"beta", a = 1, b = 1', '"lognormal", meanlog = -10, sdlog = 3'),)),
    ],
)
def test_gradient_matches_differences_and_saved_series_match_the_model(edited, model, edits):
    cycle = life_cycle(edited(f"models/model{model}.toml", *edits))
    posterior = Posterior(cycle)
    point = posterior.point(0)
    gradient = posterior.compiled(posterior.model.dlogp())(point)
    np.testing.assert_allclose(
        gradient, posterior.differences(posterior.logp, point), rtol=1e-5, atol=1e-4
    )

    # The compiled kernel and the NumPy projection each have a copy of the recruitment curve.
    values = posterior.parameters(point)
    saved = fit_groups(cycle, {name: value[None, None] for name, value in values.items()}, seed=0)
    (pointwise,) = posterior.model.logp(posterior.model.observed_RVs, sum=False)
    log_likelihood = posterior.compiled(pointwise)(point)
    np.testing.assert_allclose(saved["log_likelihood"]["observed_spawners"][0, 0], log_likelihood)

    spec = cycle.spec
    flat = np.concatenate([np.ravel(value) for value in values.values()])
    log_prior = sum(p.to_scipy().logpdf(x) for p, x in zip(spec.priors, flat, strict=True))
    assert posterior.logp(point) == pytest.approx(
        log_prior + log_likelihood.sum() + posterior.log_jacobian(point), rel=0, abs=1e-5
    )


def test_priors_mean_what_they_mean_in_r(edited):
    spec = life_cycle(edited("models/model5.toml", *OTHER_PRIORS)).spec
    assert spec.vector_priors["sigma"]["3"].to_scipy().mean() == pytest.approx(2 / 3)
    assert spec.scalar_priors["alpha"].to_scipy().ppf(stats.norm.cdf(1)) == pytest.approx(
        np.exp(-6)
    )
    assert spec.vector_priors["survival"]["5"].to_scipy().support() == pytest.approx((0.2, 0.9))


@pytest.mark.parametrize("model", [1, 5])
def test_numbers_at_age_match_plain_loops(model):
    cycle = life_cycle(model)
    posterior = Posterior(cycle)
    values = posterior.parameters(posterior.point(0))
    numbers, _ = plain_loops.numbers_at_age(values)
    by_year = [[numbers[year, age] for age in plain_loops.AGES] for year in plain_loops.YEARS]
    np.testing.assert_allclose(cycle.numbers(values), by_year)


def test_the_numba_graph_gives_the_same_gradient():
    posterior = Posterior(life_cycle(5))
    point, gradient = posterior.point(0), posterior.model.dlogp()
    np.testing.assert_allclose(
        posterior.compiled(gradient, mode="NUMBA")(point), posterior.compiled(gradient)(point)
    )
