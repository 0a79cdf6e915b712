import numpy as np
import pymc as pm
import pytest
from scipy import stats

from stripedbass_bayes.inference import prior_kernels
from stripedbass_bayes.inference.code_cache import compiled_functions
from stripedbass_bayes.inference.compiler import build_model
from stripedbass_bayes.inference.density import Density
from stripedbass_bayes.inference.life_cycle_blueprint import life_cycle_blueprint
from stripedbass_bayes.inference.life_cycle_groups import fit_groups
from stripedbass_bayes.inference.prior_table import prior_table, unconstrained
from stripedbass_bayes.inference.tuning import tuned
from stripedbass_bayes.inputs.priors import Prior
from tests import plain_loops
from tests.helpers import differences, expected, life_cycle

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


class Posterior:
    """The compiled, sheared density that the sampler sees, at seeded points around its mode."""

    def __init__(self, cycle):
        blueprint = life_cycle_blueprint(cycle)
        self.ready = tuned(Density(blueprint, compiled_functions(blueprint, progress=False)[0]))
        self.density = self.ready.density
        assert self.density.blueprint.data["shear"].any()

    def point(self, seed):
        scatter = np.random.default_rng(seed).normal(size=self.ready.start.size)
        return self.ready.start + self.ready.spread @ scatter

    def logp(self, point):
        return self.density.logp_and_gradient(point)[0]

    def parameters(self, point):
        values = self.density.parameters(point)
        return {name: values[where] for name, where in self.density.blueprint.positions.items()}

    def log_jacobian(self, point):
        return np.linalg.slogdet(differences(self.density.parameters, point))[1]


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
    gradient = posterior.density.logp_and_gradient(point)[1]
    np.testing.assert_allclose(gradient, differences(posterior.logp, point), rtol=1e-5, atol=1e-4)

    # The compiled kernel and the NumPy projection each have a copy of the recruitment curve.
    values, spec = posterior.parameters(point), cycle.spec
    draws = {name: np.asarray(value)[None, None] for name, value in values.items()}
    log_likelihood = fit_groups(cycle, draws, seed=0)["log_likelihood"]["observed_spawners"]
    flat = np.hstack([values[name] for name in (*spec.scalar_priors, *spec.vector_priors)])
    log_prior = sum(p.to_scipy().logpdf(x) for p, x in zip(spec.priors, flat, strict=True))
    assert posterior.logp(point) == pytest.approx(
        log_prior + float(log_likelihood.sum()) + posterior.log_jacobian(point), rel=0, abs=1e-5
    )


@pytest.mark.parametrize(
    ("prior", "in_pymc"),
    [
        (Prior("beta", (0.5, 3), (0, 1)), pm.Beta.dist(0.5, 3.0)),
        (Prior("gamma", (6, 4), (0, np.inf)), pm.Gamma.dist(6.0, 4.0)),
        (Prior("lognormal", (-2, 3), (0, np.inf)), pm.LogNormal.dist(-2.0, 3.0)),
        (Prior("uniform", (-5, 1), (-5, 1)), pm.Uniform.dist(-5.0, 1.0)),
        (Prior("normal", (1, 2), (-np.inf, np.inf)), pm.Normal.dist(1.0, 2.0)),
        (Prior("normal", (1, 2), (2, np.inf)), pm.TruncatedNormal.dist(1.0, 2.0, lower=2.0)),
        (Prior("normal", (1, 2), (-np.inf, 0)), pm.TruncatedNormal.dist(1.0, 2.0, upper=0.0)),
        (Prior("normal", (1, 2), (0, 3)), pm.TruncatedNormal.dist(1.0, 2.0, lower=0.0, upper=3.0)),
    ],
    ids=lambda each: getattr(each, "distribution", ""),
)
def test_each_kind_of_prior_is_pymcs(prior, in_pymc):
    table, no_shear = prior_table({"x": [prior]}), np.zeros(0)

    def forward(free):
        return prior_kernels.forward(free, table, no_shear)

    for share in (0.01, 0.4, 0.99):
        free = np.array([unconstrained(prior, prior.quantile(share))])
        values, densities, workings = forward(free)
        assert values[0] == pytest.approx(prior.quantile(share))
        jacobian = abs(differences(lambda at: forward(at)[0], free).item())
        log_density = pm.logp(in_pymc, values[0]).eval(mode="FAST_COMPILE")
        assert densities[0] == pytest.approx(log_density + np.log(jacobian), abs=1e-5)
        gradient = prior_kernels.adjoint(free, table, no_shear, workings, np.ones(1), np.ones(1))
        slope = differences(lambda at: forward(at)[0] + forward(at)[1], free)
        assert gradient[0] == pytest.approx(slope.item(), rel=1e-5, abs=1e-6)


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


def test_the_compiled_code_is_the_pymc_model():
    posterior = Posterior(life_cycle(5))
    model, point = build_model(posterior.density.blueprint), posterior.point(0)
    in_pymc = model.compile_fn([model.logp(), model.dlogp()], mode="FAST_COMPILE")({"free": point})
    for ours, theirs in zip(posterior.density.logp_and_gradient(point), in_pymc, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)


@pytest.mark.slow
def test_pymcs_own_nuts_samples_the_model():
    blueprint = Posterior(life_cycle(5)).density.blueprint
    with build_model(blueprint):
        trace = pm.sample(
            chains=2,
            cores=1,
            nuts_sampler="pymc",
            init="adapt_diag",
            random_seed=1,
            progressbar=False,
        )
    draws = trace.posterior["parameters"].to_numpy()
    theirs = expected("posteriors").query("model == 5").set_index("parameter")
    positions = {name: blueprint.positions[name] for name in ("capacity", "survival_0_to_3")}
    for name, position in (positions | {"survival[8]": blueprint.positions["survival"][5]}).items():
        gap = np.median(draws[..., position]) - theirs.loc[name, "median"]
        assert abs(gap) < 0.15 * theirs.loc[name, "sd"]
