import numpy as np
import pytest
from scipy import stats

from stripedbass_bayes.population.age_structure import holding_index, survivorship
from stripedbass_bayes.population.growth import LengthsAtAge, mid_year_weight, slot_selectivity
from stripedbass_bayes.population.recruitment import BevertonHolt, Power, Ricker
from tests.helpers import life_cycle


def test_a_value_holds_until_the_next_is_given():
    assert holding_index([3, 4, 7], range(3, 10)) == [0, 1, 1, 1, 2, 2, 2]


def test_the_plus_group_equals_a_very_long_age_range():
    mortality = np.random.default_rng(0).uniform(0.05, 1, (20, 6))
    extended = np.concatenate([mortality, np.repeat(mortality[:, -1:], 2000, axis=1)], axis=1)
    long_range = survivorship(extended, plus_group=False)
    np.testing.assert_allclose(survivorship(mortality)[:, -1], long_range[:, 5:].sum(axis=1))


@pytest.mark.parametrize(
    "curve", [BevertonHolt(4e-5, 1e6), Ricker(4e-5, 1e6), Power(2.0, 0.55)], ids=repr
)
def test_each_curve_agrees_with_its_inverse_equilibrium_slope_and_scaling(curve):
    eggs = np.geomspace(1e7, 5e10, 9)
    recruits = curve.recruits(eggs)
    np.testing.assert_allclose(curve.eggs_for(recruits), eggs)
    np.testing.assert_allclose(curve.equilibrium_recruits(eggs / recruits), recruits)
    slope = np.log(curve.recruits(eggs * 1.000001) / recruits) / np.log(1.000001)
    np.testing.assert_allclose(curve.elasticity(eggs / recruits), slope, rtol=1e-5)
    np.testing.assert_allclose(curve.scaled(0.2).recruits(eggs), 0.2 * recruits)


def test_selectivity_uses_mid_year_length_and_the_last_age_keeps_its_own():
    biology = life_cycle(5).data.biology
    share, _ = slot_selectivity(
        LengthsAtAge(biology.fork_length_cm, biology.length_sd_cm), (47, 61)
    )
    for index, lengths in {0: stats.norm(42.6, 3.8), -1: stats.norm(84.2, 7.5)}.items():
        assert share[index] == pytest.approx(lengths.cdf(61) - lengths.cdf(47))


def test_mid_year_weight_is_close_to_the_published_regression():
    biology = life_cycle(5).data.biology
    length = biology.fork_length_cm
    mid_year = np.append((length[:-1] + length[1:]) / 2, length[-1])
    published = np.exp(-11.3428 + 3.0027 * np.log(mid_year))
    np.testing.assert_allclose(mid_year_weight(length, biology.weight_kg), published, rtol=0.02)
