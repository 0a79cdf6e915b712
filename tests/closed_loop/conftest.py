from functools import partial

import pytest

import stripedbass_bayes as sb
from tests.helpers import thinned

NO_NOISE = {"recruitment_sd": 0, "count_sd": 0, "implementation_sd": 0}


@pytest.fixture(scope="session")
def five(default_fit):
    """200 draws."""
    return thinned(default_fit(5), 20)


@pytest.fixture
def mse(five):
    """A short run on fixed zones."""

    def run(rules, fits=five, **options):
        usual = {"years": 12, "replicates": 200, "limit": 4e5, "upper": 9e5, "progress": False}
        return sb.mse(fits, rules=rules, **usual | options)

    return run


@pytest.fixture
def without_noise(mse):
    return partial(mse, **NO_NOISE)


@pytest.fixture
def watched(mse):
    """All that a rule of this F is shown, by year."""

    def run(keys=(), fishing=0.2, **options):
        seen = {}

        def rule(observed):
            seen[observed.year] = observed
            return {"F": fishing}

        mse({"spy": {"function": rule, **dict(keys)}}, **options)
        return seen

    return run
