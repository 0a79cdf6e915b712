"""What people write in PyMC, on tape. Every parameter is itself estimated."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.distributions import transforms

from stripedbass_bayes.inference.accelerator.density import TapedModel
from stripedbass_bayes.inference.accelerator.steps import CannotTape
from stripedbass_bayes.inference.stacks import uncompiled
from tests.densities import assert_tape_is_the_model
from tests.helpers import differences

# PyTensor's gradients of these are slow series, or it has none.
BY_DIFFERENCES = ("Rice", "truncated gamma", "truncated t", "truncated Poisson", "censored gamma")
ROWS = np.random.default_rng(0).normal(size=(5, 3))
COUNTS = np.array([0, 1, 4, 2])

# Each takes a real number, two positive ones and a proportion.
CONTINUOUS = {
    "AsymmetricLaplace": lambda m, s, t, p: {"kappa": t, "mu": m, "b": s},
    "Beta": lambda m, s, t, p: {"alpha": s, "beta": t},
    "Cauchy": lambda m, s, t, p: {"alpha": m, "beta": s},
    "ChiSquared": lambda m, s, t, p: {"nu": s},
    "ExGaussian": lambda m, s, t, p: {"mu": m, "sigma": s, "nu": t},
    "Exponential": lambda m, s, t, p: {"lam": s},
    "Flat": lambda m, s, t, p: {},
    "Gamma": lambda m, s, t, p: {"mu": s, "sigma": t},
    "Gumbel": lambda m, s, t, p: {"mu": m, "beta": s},
    "HalfCauchy": lambda m, s, t, p: {"beta": s},
    "HalfFlat": lambda m, s, t, p: {},
    "HalfNormal": lambda m, s, t, p: {"sigma": s},
    "HalfStudentT": lambda m, s, t, p: {"nu": t, "sigma": s},
    "InverseGamma": lambda m, s, t, p: {"alpha": s, "beta": t},
    "Kumaraswamy": lambda m, s, t, p: {"a": s, "b": t},
    "Laplace": lambda m, s, t, p: {"mu": m, "b": s},
    "LogNormal": lambda m, s, t, p: {"mu": m, "tau": s},
    "Logistic": lambda m, s, t, p: {"mu": m, "s": s},
    "LogitNormal": lambda m, s, t, p: {"mu": m, "sigma": s},
    "Moyal": lambda m, s, t, p: {"mu": m, "sigma": s},
    "Normal": lambda m, s, t, p: {"mu": m, "sigma": s},
    "Pareto": lambda m, s, t, p: {"alpha": s + 1, "m": t},
    "Rice": lambda m, s, t, p: {"nu": t, "sigma": s},
    "SkewNormal": lambda m, s, t, p: {"mu": m, "sigma": s, "alpha": t},
    "SkewStudentT": lambda m, s, t, p: {"a": s + 1, "b": t + 1, "mu": m, "sigma": s},
    "StudentT": lambda m, s, t, p: {"nu": t, "mu": m, "sigma": s},
    "Triangular": lambda m, s, t, p: {"lower": m - s, "c": m, "upper": m + t},
    "TruncatedNormal": lambda m, s, t, p: {"mu": m, "sigma": s, "lower": -t, "upper": 2 * t},
    "Uniform": lambda m, s, t, p: {"lower": m, "upper": m + s},
    "VonMises": lambda m, s, t, p: {"mu": m, "kappa": s},
    "Wald": lambda m, s, t, p: {"mu": s, "lam": t},
    "Weibull": lambda m, s, t, p: {"alpha": s, "beta": t},
}
OF_COUNTS = {
    "BetaBinomial": lambda m, s, t, p: {"n": 5, "alpha": s, "beta": t},
    "Binomial": lambda m, s, t, p: {"n": [3, 1, 4, 9], "p": p},
    "Categorical": lambda m, s, t, p: {"logit_p": m * np.arange(5)},
    "DiscreteWeibull": lambda m, s, t, p: {"q": p, "beta": s},
    "HurdleNegativeBinomial": lambda m, s, t, p: {"psi": p, "mu": s, "alpha": t},
    "HurdlePoisson": lambda m, s, t, p: {"psi": p, "mu": s},
    "NegativeBinomial": lambda m, s, t, p: {"mu": s, "alpha": t},
    "OrderedLogistic": lambda m, s, t, p: {"eta": m, "cutpoints": s * np.arange(4)},
    "OrderedProbit": lambda m, s, t, p: {"eta": m, "cutpoints": s * np.arange(4)},
    "Poisson": lambda m, s, t, p: {"mu": s},
    "ZeroInflatedBinomial": lambda m, s, t, p: {"psi": p, "n": 5, "p": p / 2},
    "ZeroInflatedNegativeBinomial": lambda m, s, t, p: {"psi": p, "mu": s, "alpha": t},
    "ZeroInflatedPoisson": lambda m, s, t, p: {"psi": p, "mu": s},
}


def correlated(m, s, t, p):
    root, *_ = pm.LKJCholeskyCov("root", eta=2, n=3, sd_dist=pm.Exponential.dist(1))
    pm.MvNormal("x", m * np.ones(3), chol=root, observed=ROWS)


def in_a_loop(m, s, t, p):
    def autoregression(sd, rho, size):
        def next_value(last, sd, rho):
            value = pm.Normal.dist(rho * last, sd)
            return value, pm.pytensorf.collect_default_updates([value])

        start = pt.zeros((), "float64")
        return pytensor.scan(next_value, None, start, [sd, rho], n_steps=5, strict=True)[0]

    pm.CustomDist("x", s, p, dist=autoregression, observed=ROWS[:, 0])


def covariance(s, p):
    return s**2 * p ** abs(np.arange(3)[:, None] - np.arange(3))


def walk_from(m):
    return pm.Normal.dist(m, 1)


OTHERS = {
    "Bernoulli": lambda m, s, t, p: pm.Bernoulli("x", logit_p=m, observed=[0, 1, 1]),
    "Geometric": lambda m, s, t, p: pm.Geometric("x", p, observed=COUNTS + 1),
    "Multinomial": lambda m, s, t, p: pm.Multinomial(
        "x", 7, pt.special.softmax(m * np.arange(4)), observed=COUNTS
    ),
    "DirichletMultinomial": lambda m, s, t, p: pm.DirichletMultinomial(
        "x", 7, s * np.arange(1, 5), observed=COUNTS
    ),
    "Dirichlet": lambda m, s, t, p: pm.Dirichlet("x", pt.stack([s, t, 2.0]), shape=(2, 3)),
    "HurdleLogNormal": lambda m, s, t, p: pm.HurdleLogNormal("x", p, m, s, observed=[0, 1.5]),
    "HurdleGamma": lambda m, s, t, p: pm.HurdleGamma("x", p, alpha=s, beta=t, observed=[0, 1.5]),
    "truncated logistic": lambda m, s, t, p: pm.Truncated("x", pm.Logistic.dist(m, s), -1, t),
    "truncated lognormal": lambda m, s, t, p: pm.Truncated("x", pm.LogNormal.dist(m, s), upper=3),
    "truncated gamma": lambda m, s, t, p: pm.Truncated("x", pm.Gamma.dist(s, t), 0.5, 3),
    "truncated t": lambda m, s, t, p: pm.Truncated("x", pm.StudentT.dist(4, mu=m, sigma=s), 0.5),
    "truncated Poisson": lambda m, s, t, p: pm.Truncated(
        "x", pm.Poisson.dist(s), lower=1, observed=COUNTS + 1
    ),
    "censored normal": lambda m, s, t, p: pm.Censored(
        "x", pm.Normal.dist(m, s), -1, 2, observed=[-1, 0.3, 2]
    ),
    "censored gamma": lambda m, s, t, p: pm.Censored(
        "x", pm.Gamma.dist(s, t), 0.1, 2, observed=[0.1, 0.3, 2]
    ),
    "mixture": lambda m, s, t, p: pm.Mixture(
        "x", [p, 1 - p], [pm.Normal.dist(m, s), pm.Exponential.dist(t)], observed=[-1, 0.5, 2]
    ),
    "normal mixture": lambda m, s, t, p: pm.NormalMixture(
        "x", pm.Dirichlet("w", np.ones(3)), m * np.arange(3), s, shape=2
    ),
    "MvNormal": lambda m, s, t, p: pm.MvNormal("x", m * np.ones(3), covariance(s, p), shape=(2, 3)),
    "MvNormal, correlated": correlated,
    "MvStudentT": lambda m, s, t, p: pm.MvStudentT(
        "x", t, mu=np.zeros(3), scale=covariance(s, p), observed=ROWS
    ),
    "Gaussian process": lambda m, s, t, p: pm.gp.Latent(cov_func=s * pm.gp.cov.ExpQuad(1, t)).prior(
        "x", ROWS[:, :1] * 3
    ),
    "random walk": lambda m, s, t, p: pm.GaussianRandomWalk(
        "x", m, s, init_dist=walk_from(m), steps=4
    ),
    "random walk of t": lambda m, s, t, p: pm.RandomWalk(
        "x", init_dist=walk_from(m), innovation_dist=pm.StudentT.dist(4, sigma=s), steps=4
    ),
    "AR": lambda m, s, t, p: pm.AR("x", pt.stack([p, -p / 3]), s, init_dist=walk_from(m), shape=6),
    "scan of draws": in_a_loop,
    "ordered": lambda m, s, t, p: pm.Normal(
        "x", m, s, shape=3, transform=transforms.ordered, initval=[-1, 0, 1]
    ),
    "zero sum": lambda m, s, t, p: pm.ZeroSumNormal("x", s, shape=4),
    "data and indices": lambda m, s, t, p: pm.Normal(
        "x",
        pm.Normal("effect", m, t, shape=5)[pm.Data("group", COUNTS)]
        + pm.Data("covariates", ROWS[:4]) @ pm.Normal("slopes", shape=3),
        s,
        observed=pm.Data("seen", ROWS[1:, 0]),
    ),
    "potential": lambda m, s, t, p: pm.Potential("x", pm.logcdf(pm.Normal.dist(m, s), t)),
}


def model_of(name):
    with pm.Model() as model:
        parents = pm.Normal("m"), *(pm.Gamma(each, 9, 6) for each in "st"), pm.Beta("p", 3, 3)
        if name in CONTINUOUS:
            getattr(pm, name)("x", **CONTINUOUS[name](*parents), shape=2)
        elif name in OF_COUNTS:
            getattr(pm, name)("x", **OF_COUNTS[name](*parents), observed=COUNTS)
        else:
            OTHERS[name](*parents)
    return model


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")  # in PyMC
@pytest.mark.parametrize(
    "name",
    [*CONTINUOUS, *(pytest.param(each, marks=pytest.mark.slow) for each in (*OF_COUNTS, *OTHERS))],
)
def test_the_density_and_its_gradient_are_pymcs(name):
    model = model_of(name)
    if name not in BY_DIFFERENCES and "Hurdle" not in name:
        assert_tape_is_the_model(model, count=2)
        return
    taped = TapedModel.of(model)
    point = np.random.default_rng(1).normal(taped.layout.start, 0.2)
    with uncompiled(), np.errstate(all="ignore"):
        theirs = pytensor.function(model.value_vars, model.logp())
        expected = theirs(*taped.layout.split(point))
        slopes = differences(lambda at: theirs(*taped.layout.split(at)), point)
    value, gradient = taped.posterior(point)
    assert value == pytest.approx(expected, rel=1e-9)
    np.testing.assert_allclose(gradient, slopes, 1e-5, 1e-6)


def test_a_mixture_far_from_its_data_has_a_density():
    with pm.Model() as model:
        pm.NormalMixture("x", [0.5, 0.5], pm.Normal("m", shape=2), 0.1, observed=[50.0])
    taped = TapedModel.of(model)
    assert taped.posterior(np.zeros(2))[0] == pytest.approx(-(500**2) / 2, rel=1e-4)
    taped.check_at(np.zeros((1, 2)))


@pytest.mark.parametrize("check_bounds", [True, False])
def test_an_impossible_parameter_has_no_density_unless_the_model_says_so(check_bounds):
    with pm.Model(check_bounds=check_bounds) as model:
        pm.Bernoulli("x", pm.Normal("p"), observed=1)
    taped = TapedModel.of(model)
    assert np.isfinite(taped.posterior(np.array([1.5]))[0]) != check_bounds
    taped.check_at(np.array([[0.5], [1.5]]))


def test_a_tape_that_is_not_the_model_is_found_out(monkeypatch):
    from stripedbass_bayes.inference.accelerator import functions

    monkeypatch.setitem(functions._FUNCTIONS, "Sub", lambda x, y: x - 1.001 * y)
    taped = TapedModel.of(model_of("Normal"))
    with pytest.raises(CannotTape, match="differs from PyMC's"):
        taped.check_at(taped.layout.start[None] + 1)
