"""What one recruit amounts to over its life, at a constant fishing rate."""

from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.population.age_structure import Array, survivorship


@dataclass(frozen=True)
class Schedules:
    """A stock and its fishery by age, on the last axis. The last age is a plus group."""

    ages: Array
    natural_mortality: Array
    retained: Array  # fishing mortality per unit of F that is landed
    killed: Array  # the same, with the released fish that die
    stock_weight: Array
    catch_weight: Array
    spawning_fraction: Array  # at the start of the year, before any mortality
    eggs_per_spawner: Array

    def mortality(self, fishing: Array) -> Array:
        return self.natural_mortality + fishing[..., None] * self.killed

    @property
    def eggs_per_fish(self) -> Array:
        return self.spawning_fraction * self.eggs_per_spawner


def _sum(numbers: Array, each: Array) -> Array:
    return np.einsum("...a,...a->...", numbers, each)


def eggs_per_recruit(schedules: Schedules, fishing: Array, *, plus_group: bool = True) -> Array:
    alive = survivorship(schedules.mortality(fishing), plus_group=plus_group)
    return _sum(alive, schedules.eggs_per_fish)


def biomass_and_eggs(schedules: Schedules, fishing: Array) -> tuple[Array, Array]:
    alive = survivorship(schedules.mortality(fishing))
    return _sum(alive, schedules.stock_weight), _sum(alive, schedules.eggs_per_fish)


def totals_per_recruit(schedules: Schedules, fishing: Array) -> dict[str, Array]:
    """Everything that scales with recruitment."""
    mortality = schedules.mortality(fishing)
    alive = survivorship(mortality)
    spawners = alive * schedules.spawning_fraction
    encounters = fishing[..., None] * alive * -np.expm1(-mortality) / mortality  # Baranov
    return {
        "total_biomass": _sum(alive, schedules.stock_weight),
        "total_number": alive.sum(axis=-1),
        "spawner_biomass": _sum(spawners, schedules.stock_weight),
        "spawner_number": spawners.sum(axis=-1),
        "eggs": _sum(spawners, schedules.eggs_per_spawner),
        "recruit_number": alive[..., 0],
        "recruit_spawners": spawners[..., 0],
        "catch_biomass": _sum(encounters, schedules.retained * schedules.catch_weight),
        "catch_number": _sum(encounters, schedules.retained),
        "loss_number": _sum(encounters, schedules.killed),
        "spawner_years": _sum(spawners, schedules.ages),
    }


@dataclass(frozen=True)
class Slopes:
    """Eggs and yield per recruit, and their derivatives in F."""

    eggs: Array
    eggs_slope: Array
    catch: Array
    catch_slope: Array


def slopes_per_recruit(schedules: Schedules, fishing: Array) -> Slopes:
    killed, mortality = schedules.killed, schedules.mortality(fishing)
    alive = survivorship(mortality)
    dying = -np.expm1(-mortality)
    dying_log_slope = killed * (1 - dying) / dying
    alive_log_slope = np.broadcast_to(killed - np.cumsum(killed, axis=-1), alive.shape).copy()
    alive_log_slope[..., -1] -= dying_log_slope[..., -1]

    eggs = alive * schedules.eggs_per_fish
    catch_per_f = alive * schedules.retained * schedules.catch_weight * dying / mortality
    catch_log_slope = alive_log_slope + dying_log_slope - killed / mortality
    return Slopes(
        eggs=eggs.sum(axis=-1),
        eggs_slope=_sum(eggs, alive_log_slope),
        catch=fishing * catch_per_f.sum(axis=-1),
        catch_slope=_sum(catch_per_f, 1 + fishing[..., None] * catch_log_slope),
    )
