"""What one recruit amounts to over its life, at a constant fishing rate."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from stripedbass_bayes.equilibrium.roots import Rows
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

    @property
    def by_age(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]

    def take(self, rows: Rows) -> "Schedules":
        return Schedules(*(take_rows(values, rows) for values in self.by_age))


def as_rows(values: Array, shape: tuple[int, ...]) -> Array:
    """Row by age, stored age after age: sums over a few ages then run at full speed."""
    flat = np.broadcast_to(values, (*shape, values.shape[-1])).reshape(
        math.prod(shape), values.shape[-1]
    )
    return np.asfortranarray(flat)


def take_rows(values: Array, rows: Rows) -> Array:
    """A schedule without rows is shared by all."""
    if values.ndim == 1:
        return values
    return values[rows] if isinstance(rows, slice) else values.T.take(rows, axis=1).T


def _sum(numbers: Array, each: Array) -> Array:
    return np.einsum("...a,...a->...", numbers, each)


@dataclass(frozen=True)
class Slopes:
    """Eggs and yield per recruit, and their derivatives in F."""

    eggs: Array
    eggs_slope: Array
    catch: Array
    catch_slope: Array


@dataclass(frozen=True)
class PerRecruit:
    """For schedules with a row for each draw, and one F for each row."""

    schedules: Schedules

    def take(self, rows: Rows) -> "PerRecruit":
        return self if isinstance(rows, slice) else PerRecruit(self.schedules.take(rows))

    @cached_property
    def eggs_per_fish(self) -> Array:
        return self.schedules.spawning_fraction * self.schedules.eggs_per_spawner

    @cached_property
    def _unfished_alive(self) -> Array:
        return np.asfortranarray(survivorship(self.schedules.natural_mortality, plus_group=False))

    @cached_property
    def _exposure(self) -> Array:
        """Fishing mortality per unit of F that a fish has been through before each age."""
        killed = self.schedules.killed
        return np.asfortranarray(np.cumsum(killed, axis=-1) - killed)

    @cached_property
    def _landed_weight(self) -> Array:
        return self.schedules.retained * self.schedules.catch_weight

    def mortality(self, fishing: Array) -> Array:
        mortality = np.multiply(fishing[:, None], self.schedules.killed, order="F")
        mortality += self.schedules.natural_mortality
        return mortality

    def _alive(self, fishing: Array, *, plus_group: bool = True) -> Array:
        """`survivorship`, with all that does not depend on F worked out once."""
        alive = np.multiply(-fishing[:, None], self._exposure, order="F")
        np.exp(alive, out=alive)
        alive *= self._unfished_alive
        if plus_group:
            oldest = (
                self.schedules.natural_mortality[:, -1] + fishing * self.schedules.killed[..., -1]
            )
            alive[:, -1] /= -np.expm1(-oldest)
        return alive

    def eggs(self, fishing: Array, *, plus_group: bool = True) -> Array:
        return _sum(self._alive(fishing, plus_group=plus_group), self.eggs_per_fish)

    def biomass_and_eggs(self, fishing: Array) -> tuple[Array, Array]:
        alive = self._alive(fishing)
        return _sum(alive, self.schedules.stock_weight), _sum(alive, self.eggs_per_fish)

    def _survival_and_dying(self, fishing: Array) -> tuple[Array, Array, Array]:
        """Survival, mortality, and the share that die per unit of mortality, as in Baranov."""
        mortality = self.mortality(fishing)
        survival = np.exp(-mortality)
        return survival, mortality, (1 - survival) / mortality

    def totals(self, fishing: Array) -> dict[str, Array]:
        """Everything that scales with recruitment."""
        schedules, alive = self.schedules, self._alive(fishing)
        spawners = alive * schedules.spawning_fraction
        exposed = alive * self._survival_and_dying(fishing)[2]
        return {
            "total_biomass": _sum(alive, schedules.stock_weight),
            "total_number": alive.sum(axis=-1),
            "spawner_biomass": _sum(spawners, schedules.stock_weight),
            "spawner_number": spawners.sum(axis=-1),
            "eggs": _sum(spawners, schedules.eggs_per_spawner),
            "recruit_number": alive[:, 0],
            "recruit_spawners": spawners[:, 0],
            "catch_biomass": fishing * _sum(exposed, self._landed_weight),
            "catch_number": fishing * _sum(exposed, schedules.retained),
            "loss_number": fishing * _sum(exposed, schedules.killed),
            "spawner_years": _sum(spawners, schedules.ages),
        }

    def slopes(self, fishing: Array) -> Slopes:
        killed, alive = self.schedules.killed, self._alive(fishing)
        survival, mortality, dying = self._survival_and_dying(fishing)
        plus_group_exposure = killed[..., -1] * survival[:, -1] / (1 - survival[:, -1])

        def slope_through_numbers(each: Array) -> Array:
            return -_sum(each, self._exposure) - each[:, -1] * plus_group_exposure

        eggs = alive * self.eggs_per_fish
        alive *= self._landed_weight
        catch = alive * dying
        survival -= dying
        survival /= mortality
        survival *= killed  # now the slope of `dying` in F
        catch_per_f = catch.sum(axis=-1)
        return Slopes(
            eggs=eggs.sum(axis=-1),
            eggs_slope=slope_through_numbers(eggs),
            catch=fishing * catch_per_f,
            catch_slope=catch_per_f
            + fishing * (slope_through_numbers(catch) + _sum(alive, survival)),
        )
