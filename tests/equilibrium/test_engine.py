import math
from dataclasses import asdict, replace

import numpy as np
import pytest

from stripedbass_bayes.equilibrium.engine import Equilibrium, Point
from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F, Outcome
from stripedbass_bayes.population.growth import LengthsAtAge, slot_selectivity
from stripedbass_bayes.population.projection import Population
from stripedbass_bayes.population.recruitment import BevertonHolt, Power, Ricker
from tests.helpers import life_cycle
from tests.plain_loops import simulate

CAPACITY = 1e6


def random_stock(seed, slot=(20, 200), release=0.1):
    """Not a bass: 8 to 20 ages, with growth and maturity of its own."""
    rng = np.random.default_rng(seed)
    ages = np.arange(2.0, rng.integers(10, 23))
    length = rng.uniform(70, 110) * (1 - np.exp(-rng.uniform(0.12, 0.3) * ages))
    retained, _ = slot_selectivity(LengthsAtAge(length, 0.1 * length), slot)
    weight = 1e-5 * length**3
    return Schedules(
        ages=ages,
        natural_mortality=rng.uniform(0.1, 0.5, ages.size),
        retained=retained,
        killed=retained + (1 - retained) * release,
        stock_weight=weight,
        catch_weight=1.1 * weight,
        spawning_fraction=0.9 / (1 + np.exp(rng.uniform(3, 6) - ages)),
        eggs_per_spawner=4e4 * weight,
    )


def curve_for(stock, family, reproductive_rate=6.0):
    unfished_eggs = Equilibrium(stock, BevertonHolt(1.0, 1.0)).lifetime_reproductive_rate()
    alpha = np.asarray(reproductive_rate / unfished_eggs)
    if family is Power:
        return Power(np.array(20.0), np.array(0.45))
    return family(alpha, np.array(CAPACITY))


def plain_recruitment(curve):
    first, second = map(float, curve.parameters)
    return {
        BevertonHolt: lambda eggs: first * eggs / (1 + first * eggs / second),
        Ricker: lambda eggs: first * eggs * math.exp(-first * eggs / (math.e * second)),
        Power: lambda eggs: first * eggs**second,
    }[type(curve)]


def yields_at(stock, curve, fishing):
    engine = Equilibrium(stock, type(curve)(*(p * np.ones_like(fishing) for p in curve.parameters)))
    return engine.state(Point(fishing, engine.unfished().outcome))[0]["catch_biomass"]


@pytest.mark.parametrize("family", [BevertonHolt, Ricker, Power])
@pytest.mark.parametrize("seed", range(3))
def test_each_point_meets_its_definition_in_a_long_forward_run(family, seed):
    stock = random_stock(seed)
    curve = curve_for(stock, family, reproductive_rate=5.0)
    engine = Equilibrium(stock, curve)
    schedules = {name: values.tolist() for name, values in asdict(stock).items() if name != "form"}

    def run(fishing):
        return simulate(schedules, plain_recruitment(curve), float(fishing), years=3000)

    def checked(point):
        state, simulated = engine.state(point)[0], run(point.fishing)
        assert {name: float(value) for name, value in state.items()} == pytest.approx(
            simulated, rel=1e-6
        )
        return simulated

    unfished, msy = checked(engine.unfished()), checked(engine.msy)
    for nearby in (0.999, 1.001):
        assert run(nearby * msy["F"])["catch_biomass"] < msy["catch_biomass"]
    for fraction in (0.5, 0.3):
        state = checked(engine.spr(fraction))
        ratio = state["eggs"] / state["recruit_number"] * unfished["recruit_number"]
        assert ratio / unfished["eggs"] == pytest.approx(fraction, rel=1e-6)
    for fraction in (0.8, 0.4):
        state = checked(engine.fraction_of_bmsy(fraction))
        assert state["total_biomass"] / msy["total_biomass"] == pytest.approx(fraction, rel=1e-6)
        assert state["F"] > msy["F"]
    half = checked(engine.fraction_of_unfished_recruits(0.5))
    assert half["recruit_number"] == pytest.approx(unfished["recruit_number"] / 2, rel=1e-6)
    if family is not Power:
        half = checked(engine.fraction_of_capacity(0.5))
        assert half["recruit_number"] == pytest.approx(CAPACITY / 2, rel=1e-6)
        assert run(0.95 * engine.crash.fishing)["recruit_number"] > 1000
        assert run(1.05 * engine.crash.fishing)["recruit_number"] < 1
        assert engine.lifetime_reproductive_rate() == pytest.approx(5.0)


@pytest.mark.parametrize("family", [BevertonHolt, Ricker, Power])
def test_msy_is_the_highest_yield_on_a_fine_grid(family):
    rng = np.random.default_rng(1)
    grid = np.geomspace(1e-3, HIGHEST_F, 1500)
    found = []
    for seed in range(150):
        smallest = rng.uniform(10, 85)
        slot = (smallest, smallest + rng.choice([3, 15, 100]))
        stock = random_stock(seed, slot, release=rng.choice([0, 0.09]))
        curve = curve_for(stock, family, np.exp(rng.uniform(0.2, 6)))
        engine = Equilibrium(stock, curve)
        yields = yields_at(stock, curve, grid)
        found.append(yields.argmax() < grid.size - 1)
        if found[-1]:
            assert yields_at(stock, curve, engine.msy.fishing) >= yields.max() * (1 - 1e-9)
        else:
            assert engine.msy.outcome == Outcome.NO_INTERIOR_MAXIMUM
            assert np.isnan(engine.msy.fishing)
    assert 0.3 < np.mean(found) < 1


@pytest.mark.parametrize("smallest", [60, 62])
def test_msy_is_the_higher_of_two_peaks(smallest):
    """A long-lived plus group behind a minimum size gives one peak, the younger fish another."""
    biology = life_cycle(5).data.biology
    survival = np.array([0.67, 0.58, 0.55, 0.57, 0.64, *[np.nan] * 8])
    survival = np.where(np.isnan(survival), np.linspace(0.8, 0.98, 60)[:, None], survival)
    retained, _ = slot_selectivity(
        LengthsAtAge(biology.fork_length_cm, biology.length_sd_cm), (smallest, 150)
    )
    fraction = np.array([0.35, 0.68, 0.77, *[0.8] * 10])
    weight, eggs = biology.weight_kg, life_cycle(5).eggs_per_spawner
    stock = Schedules(
        biology.ages, -np.log(survival), retained, retained, weight, weight, fraction, eggs
    )
    curve = BevertonHolt(np.array(3.7e-5), np.array(CAPACITY))
    engine = Equilibrium(stock, curve)
    yields = yields_at(stock, curve, np.geomspace(1e-3, HIGHEST_F, 800)[:, None])
    is_peak = (yields[1:-1] > yields[:-2]) & (yields[1:-1] > yields[2:])
    assert (is_peak.sum(axis=0) == 2).any()
    assert (yields_at(stock, curve, engine.msy.fishing) >= yields.max(axis=0) * (1 - 1e-9)).all()


def test_draws_and_scenarios_at_once_equal_each_alone():
    stock, rng = random_stock(0), np.random.default_rng(0)
    mortality = rng.uniform(0.1, 0.5, (4, stock.ages.size))
    selectivity = rng.uniform(0, 1, (3, 1, stock.ages.size))
    alpha = curve_for(stock, BevertonHolt).alpha * np.array([0.01, 0.5, 1, 2])

    def points(m, s, a):
        schedules = replace(stock, natural_mortality=m, retained=s, killed=s)
        engine = Equilibrium(schedules, BevertonHolt(a, np.array(CAPACITY)))
        found = engine.msy, engine.crash, engine.spr(0.3), engine.fraction_of_bmsy(0.4)
        return np.array([point.fishing for point in found])

    together = points(mortality, selectivity, alpha)
    for scenario, draw in np.ndindex(3, 4):
        alone = points(mortality[draw], selectivity[scenario, 0], alpha[draw])
        np.testing.assert_allclose(together[:, scenario, draw], alone, rtol=1e-9)


def test_collapse_within_leaves_that_many_fish():
    stock = random_stock(2)
    curve = curve_for(stock, BevertonHolt)
    start = Population(np.linspace(9e4, 1e3, stock.ages.size), (5e4, 2e5))
    point = Equilibrium(stock, curve).collapse_within(start, years=60, fish_left=100)
    left = simulate(
        asdict(stock),
        plain_recruitment(curve),
        point.fishing,
        60,
        start.numbers,
        start.coming_recruits,
    )
    assert left["total_number"] == pytest.approx(100, rel=1e-6)


def test_spr_without_a_plus_group_stops_at_the_last_age():
    stock = random_stock(4)
    point = Equilibrium(stock, curve_for(stock, BevertonHolt)).spr(0.5, plus_group=False)

    def eggs(fishing):
        z = stock.natural_mortality + fishing * stock.killed
        return sum(
            each * math.exp(-z[:age].sum())
            for age, each in enumerate(stock.spawning_fraction * stock.eggs_per_spawner)
        )

    assert eggs(point.fishing) == pytest.approx(eggs(0) / 2)


def assert_missing(point, outcome):
    assert np.isnan(point.fishing)
    assert point.outcome == outcome


def test_a_stock_that_cannot_replace_itself_has_no_points_and_no_fish():
    stock = random_stock(0)
    engine = Equilibrium(stock, curve_for(stock, BevertonHolt, reproductive_rate=0.9))
    start = Population(np.full(stock.ages.size, 1e6), (1e6,))
    for point in (
        engine.msy,
        engine.crash,
        engine.fraction_of_bmsy(0.8),
        engine.fraction_of_capacity(0.5),
        engine.fraction_of_unfished_recruits(0.5),
        engine.collapse_within(start, 50, 100),
    ):
        assert_missing(point, Outcome.CANNOT_REPLACE_ITSELF)
    state, outcome = engine.state(engine.unfished())
    assert (state["eggs"], outcome) == (0, Outcome.CANNOT_REPLACE_ITSELF)


def test_a_weak_stock_never_reaches_half_capacity_and_collapses_at_30_percent_spr():
    stock = random_stock(0)
    engine = Equilibrium(stock, curve_for(stock, BevertonHolt, reproductive_rate=1.9))
    assert_missing(engine.fraction_of_capacity(0.5), Outcome.BELOW_WITHOUT_FISHING)
    state, outcome = engine.state(engine.spr(0.3))
    assert (state["spawner_number"], outcome) == (0, Outcome.COLLAPSED)
    assert state["F"] > engine.crash.fishing
    assert np.isnan(state["mean_age"])


@pytest.mark.parametrize("slot", [(50, 50.1), (900, 1000)])
def test_a_slot_that_holds_few_fish_or_none_reaches_nothing(slot):
    stock = random_stock(0, slot, release=0)
    engine = Equilibrium(stock, curve_for(stock, BevertonHolt))
    assert_missing(engine.spr(0.3), Outcome.NOT_REACHED)
    assert_missing(engine.crash, Outcome.NOT_REACHED)
    assert_missing(engine.msy, Outcome.NO_INTERIOR_MAXIMUM)
    assert_missing(engine.fraction_of_bmsy(0.8), Outcome.NO_INTERIOR_MAXIMUM)


@pytest.mark.parametrize("beta", [1 - 1e-9, 1.0, 1.05])
def test_a_power_curve_without_compensation_has_only_per_recruit_rates(beta):
    engine = Equilibrium(random_stock(0), Power(np.array(1e-3), np.array(beta)))
    assert_missing(engine.msy, Outcome.NO_STABLE_EQUILIBRIUM)
    assert_missing(engine.fraction_of_capacity(0.5), Outcome.NO_CAPACITY)
    state, outcome = engine.state(engine.spr(0.5))
    assert state["F"] > 0
    assert np.isnan(state["eggs"])
    assert outcome == Outcome.NO_STABLE_EQUILIBRIUM
