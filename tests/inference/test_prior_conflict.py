import math

import numpy as np
import pytest

from stripedbass_bayes.inference.prior_conflict import Estimated, is_in_conflict
from stripedbass_bayes.inputs.priors import POSITIVE, PROPORTION, Prior

PRIORS = {
    "beta": Prior("beta", (6, 4), PROPORTION),
    "gamma": Prior("gamma", (6, 4), POSITIVE),
    "lognormal": Prior("lognormal", (1, 0.5), POSITIVE),
    "normal": Prior("normal", (10, 2), (1, math.inf)),
    "uniform": Prior("uniform", (2, 5), (2, 5)),
}


def conflicts(prior, median, domain=POSITIVE):
    return is_in_conflict(Estimated("x", prior, domain, median * np.linspace(0.999, 1.001, 101)))


@pytest.mark.parametrize("name", PRIORS)
@pytest.mark.parametrize("share", [0.0003, 0.003, 0.5, 0.997, 0.9997])
def test_a_median_conflicts_beyond_the_tail_that_scipy_gives(name, share):
    prior = PRIORS[name]
    median = prior.to_scipy().ppf(share)
    assert prior.share_below(median) == pytest.approx(share)
    assert conflicts(prior, median) == (share in (0.0003, 0.9997))


@pytest.mark.parametrize(
    ("prior", "median"),
    [
        (Prior("uniform", (0, 1000), (0, 1000)), 0.05),
        (Prior("uniform", (1, 1e9), (1, 1e9)), 1e4),
        (Prior("beta", (1, 1), PROPORTION), 1e-4),
        (Prior("normal", (0, 1e4), POSITIVE), 1),
        (Prior("gamma", (0.001, 0.001), POSITIVE), 400),
    ],
)
def test_a_vague_prior_does_not_conflict_where_it_only_has_little_mass(prior, median):
    assert not 0.001 < prior.share_below(median) < 0.999
    assert not conflicts(prior, median)


def test_the_median_of_a_few_draws_is_no_evidence_of_a_conflict():
    assert conflicts(PRIORS["beta"], 0.1, PROPORTION)
    assert not is_in_conflict(Estimated("x", PRIORS["beta"], PROPORTION, np.full(12, 0.1)))
