import numpy as np
import pymc as pm
import pytest
from numba import njit
from scipy import special

from stripedbass_bayes.inference.accelerator import prior_kernels
from stripedbass_bayes.inference.accelerator.code_cache import compiled_functions
from stripedbass_bayes.inference.accelerator.density import CompiledDensity, densities
from stripedbass_bayes.inference.accelerator.digamma import digamma
from stripedbass_bayes.inference.accelerator.model_program import model_program
from stripedbass_bayes.inference.accelerator.prior_table import prior_table
from stripedbass_bayes.inference.accelerator.shear import Shear, tuned
from stripedbass_bayes.inference.coordinates import Coordinates
from stripedbass_bayes.inference.family import Geometry
from stripedbass_bayes.inputs.parameters import Element
from stripedbass_bayes.inputs.priors import ANY, Prior
from tests.densities import is_kept_on_disk
from tests.helpers import differences, life_cycle

log_prior = njit(lambda free, row: prior_kernels.log_prior(free, row))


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
    (row,), coordinates = prior_table([prior]), Coordinates.of([Element("x", None, prior, ANY)])
    for share in (0.01, 0.4, 0.99):
        free = coordinates.free({"x": prior.quantile(share)})
        value, slope, density, density_slope = log_prior(free[0], row)
        assert value == pytest.approx(prior.quantile(share)) == coordinates.values(free)[0]
        log_density = pm.logp(in_pymc, value).eval(mode="FAST_COMPILE")
        assert prior.log_density(np.array(value)) == pytest.approx(log_density, abs=1e-5)
        assert density == pytest.approx(log_density + np.log(abs(slope)), abs=1e-5)
        slopes = differences(lambda at: np.array(log_prior(at[0], row))[[0, 2]], free)[0]
        assert [slope, density_slope] == pytest.approx(slopes, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("model", range(1, 8))
def test_the_shear_leaves_the_posterior_as_it_is(model):
    cycle = life_cycle(model)
    unsheared = densities(cycle, progress=False)[0]
    program, geometry = unsheared.program, cycle.geometry
    plain = Shear.none(program.coordinates, geometry)
    start = plain.coordinates.free(cycle.search("accelerated", progress=False).start)
    ready = tuned(CompiledDensity(program, unsheared.function, plain), plain, start, geometry)
    sheared = CompiledDensity(program, unsheared.function, ready.shear)
    assert ready.shear.matrix.any()

    point = ready.start + ready.spread @ np.random.default_rng(0).normal(size=start.size)
    logp, gradient = sheared(point)
    assert logp == pytest.approx(unsheared(ready.shear.model_points(point))[0], rel=1e-12)
    jacobian = differences(ready.shear.model_points, point)
    assert abs(np.linalg.det(jacobian)) == pytest.approx(1, rel=1e-5)
    slopes = differences(lambda at: sheared(at)[0], point)
    np.testing.assert_allclose(gradient, slopes, rtol=1e-5, atol=1e-4)


def test_the_coordinate_for_a_plateau_brings_its_jacobian():
    cycle = life_cycle(8)
    unsheared = densities(cycle, progress=False)[0]
    program, geometry = unsheared.program, cycle.geometry
    plain = Shear.none(program.coordinates, geometry)
    first = program.coordinates.free(cycle.search("accelerated", progress=False).start)
    start = plain.unsheared(first)
    np.testing.assert_allclose(plain.model_points(start), first)
    ready = tuned(CompiledDensity(program, unsheared.function, plain), plain, start, geometry)
    sheared = CompiledDensity(program, unsheared.function, ready.shear)
    assert np.count_nonzero(plain.reaches) == 1

    for along_the_plateau in (0, -8):
        point = ready.start + along_the_plateau * (plain.reaches > 0)
        logp, gradient = sheared(point)
        log_jacobian = np.linalg.slogdet(differences(ready.shear.model_points, point))[1]
        in_the_model = unsheared(ready.shear.model_points(point)[unsheared.shear.places])[0]
        assert logp == pytest.approx(in_the_model + log_jacobian, abs=1e-5)
        slopes = differences(lambda at: sheared(at)[0], point)
        np.testing.assert_allclose(gradient, slopes, rtol=1e-5, atol=1e-4)


def test_digamma_is_scipys():
    x = np.concatenate([np.geomspace(1e-9, 1e12, 200), np.linspace(-7.05, 12.05, 383) + 0.013])
    np.testing.assert_allclose(digamma(x), special.digamma(x), rtol=1e-11, atol=1e-12)
    assert not np.isfinite(digamma(np.array([0, np.nan, np.inf]))).any()


@pytest.mark.slow
def test_a_multivariate_normal_compiles_to_code_that_is_kept():
    apart = np.abs(np.subtract.outer(range(4), range(4)))
    with pm.Model() as model:
        mean, sd, rho = pm.Normal("mean", shape=4), pm.HalfNormal("sd"), pm.Normal("rho")
        observed = np.random.default_rng(0).normal(size=(5, 4))
        pm.MvNormal("y", mean, cov=sd**2 * rho**apart, observed=observed)
    program, layout = model_program(model)
    shear = Shear.none(program.coordinates, Geometry())
    compiled = CompiledDensity(program, compiled_functions(program, progress=False)[0], shear)
    assert is_kept_on_disk(program)

    point = np.array([0.3, -0.2, 0.1, 0.5, 0.2, 0.6])
    public = model.compile_fn([model.logp(), model.dlogp()], mode="FAST_COMPILE")
    values = {v.name: x for v, x in zip(model.value_vars, layout.split(point), strict=True)}
    for ours, theirs in zip(compiled(point), public(values), strict=True):
        np.testing.assert_allclose(ours, theirs)
    assert compiled(2 * point)[0] == -np.inf  # no covariance has a correlation of 1.2
