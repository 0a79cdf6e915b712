"""The solver from catches to F, against Baranov's equation written out."""

import math
from dataclasses import replace

import numpy as np
import pytest

from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.stock.fishing import Catches, Fleet

DRAWS, AGES = 40, 9


def random_stock(generator, fleets):
    def fleet():
        retained = generator.random((DRAWS, AGES)) * (generator.random(AGES) < 0.7) + 1e-3
        return Fleet("", retained, retained + 0.1 * generator.random(AGES), generator.random(AGES))

    natural, ones = generator.uniform(0.05, 1, (DRAWS, AGES)), np.ones(AGES)
    rates = Schedules(np.arange(AGES), natural, ones, ones, ones, ones, ones, ones)
    return generator.lognormal(8, 1, (DRAWS, AGES)), rates, [fleet() for _ in range(fleets)]


def baranov(numbers, rates, fleets, fishing, unit):
    caught = np.zeros(fishing.shape)
    for draw, age in np.ndindex(numbers.shape):
        z = rates.natural_mortality[draw, age]
        z += sum(
            f * fleet.killed[draw, age] for f, fleet in zip(fishing[draw], fleets, strict=True)
        )
        for place, fleet in enumerate(fleets):
            share = fishing[draw, place] * fleet.retained[draw, age] / z * (1 - math.exp(-z))
            weight = fleet.catch_weight[age] if unit == "t" else 1
            caught[draw, place] += numbers[draw, age] * share * weight
    return caught


@pytest.mark.parametrize("unit", ["fish", "t"])
@pytest.mark.parametrize("seed", range(8))
def test_each_catch_is_taken_exactly_or_else_at_the_cap(seed, unit):
    generator, count = np.random.default_rng(seed), 1 + seed % 4
    numbers, rates, fleets = random_stock(generator, count)
    wanted = generator.lognormal(8, 2, (DRAWS, count)) * (generator.random((DRAWS, count)) < 0.8)
    fishing = Catches(fleets, wanted, unit, 3).taken_from(numbers, rates).fishing
    caught, is_capped = baranov(numbers, rates, fleets, fishing, unit), fishing == 3
    assert 0 < is_capped.mean() < 0.7
    np.testing.assert_allclose(caught[~is_capped], wanted[~is_capped], rtol=1e-8)
    assert (caught[is_capped] < wanted[is_capped]).all()


@pytest.mark.parametrize("unit", ["fish", "t"])
@pytest.mark.parametrize("seed", range(4))
def test_fleets_that_together_ask_for_nearly_all_the_fish_are_solved(seed, unit):
    generator = np.random.default_rng(seed)
    numbers, rates, fleets = random_stock(generator, 2 + seed)
    fleets = fleets if seed % 2 else fleets[:1] * len(fleets)
    rates = replace(rates, natural_mortality=rates.natural_mortality / 1000)
    wanted = baranov(numbers, rates, fleets, generator.uniform(1, 25, (DRAWS, len(fleets))), unit)
    fishing = Catches(fleets, wanted, unit, 10).taken_from(numbers, rates).fishing
    caught, is_capped = baranov(numbers, rates, fleets, fishing, unit), fishing == 10
    assert is_capped.any()
    np.testing.assert_allclose(caught[~is_capped], wanted[~is_capped], rtol=1e-8)
    assert (caught[is_capped] < wanted[is_capped] * (1 + 1e-8)).all()


def test_two_like_fleets_are_one_with_their_summed_catch():
    numbers, rates, (fleet,) = random_stock(np.random.default_rng(0), 1)
    apart = Catches([fleet, fleet], np.array([300, 700]), "fish", 10).taken_from(numbers, rates)
    joined = Catches([fleet], np.array([1000]), "fish", 10).taken_from(numbers, rates)
    np.testing.assert_allclose(apart.mortality, joined.mortality, rtol=1e-8)
    np.testing.assert_allclose(apart.reported_f, joined.reported_f, rtol=1e-8)


@pytest.mark.parametrize("count", [1, 2])
def test_without_fish_a_catch_takes_f_to_its_cap(count):
    numbers, rates, fleets = random_stock(np.random.default_rng(0), count)
    year = Catches(fleets, np.full(count, 5.0), "fish", 3).taken_from(0 * numbers, rates)
    assert (year.fishing == 3).all()
    assert not year.catch("fish").any()
