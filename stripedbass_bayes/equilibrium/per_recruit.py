"""What one recruit amounts to over its life, at a constant fishing rate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from stripedbass_bayes.equilibrium.roots import Rows
from stripedbass_bayes.population.age_structure import Array, mean_alive


@dataclass(frozen=True)
class Form:
    """How the ages of a schedule are laid out and lived through."""

    sexes: int = 1  # each has all the ages, one after the other, and an equal share of recruits
    plus_group: bool = True
    fished_before_spawning: Array | float = 0.0  # the share of the year's F


@dataclass(frozen=True)
class Schedules:
    """A stock and its fishery by age, on the last axis."""

    ages: Array
    natural_mortality: Array
    retained: Array  # fishing mortality per unit of F that is landed
    killed: Array  # the same, with the released fish that die
    stock_weight: Array
    catch_weight: Array
    spawning_fraction: Array  # of those alive at the start of the year, were there no fishing
    eggs_per_spawner: Array
    form: Form = Form()

    @property
    def by_age(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)[:-1]]

    def changed(self, change: Callable[[Array], Array]) -> "Schedules":
        changed: list[Any] = [*map(change, self.by_age), self.form]
        return Schedules(*changed)

    def take(self, rows: Rows) -> "Schedules":
        return self.changed(lambda values: take_rows(values, rows))

    def mortality_under(self, fishing: Array) -> Array:
        """Z by row and age, with an F for each row."""
        mortality = np.multiply(fishing[:, None], self.killed, order="F")
        mortality += self.natural_mortality
        return mortality

    def survival_under(self, fishing: Array) -> Array:
        return self.survival_at(self.mortality_under(fishing))

    def survival_at(self, mortality: Array) -> Array:
        """The share of each age that is there next year."""
        survival = np.exp(-mortality)
        if not self.form.plus_group:
            ages = self.ages.size // self.form.sexes
            survival[:, ages - 1 :: ages] = 0
        return survival

    def spawning_under(self, fishing: Array) -> Array:
        """The share of each age that lives to spawn, and does."""
        share = self.form.fished_before_spawning
        if not np.any(share):
            return self.spawning_fraction
        return self.spawning_fraction * np.exp(-fishing[:, None] * share * self.killed)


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


def sum_over_ages(numbers: Array, each: Array) -> Array:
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
    def _ages(self) -> int:
        return self.schedules.ages.size // self.schedules.form.sexes

    @cached_property
    def _plus_groups(self) -> slice:
        return slice(self._ages - 1, None if self.schedules.form.plus_group else 0, self._ages)

    def _before_each_age(self, rates: Array) -> Array:
        """Summed over the younger ages of the same sex."""
        by_sex = rates.reshape(*rates.shape[:-1], self.schedules.form.sexes, self._ages)
        return np.asfortranarray((np.cumsum(by_sex, axis=-1) - by_sex).reshape(rates.shape))

    @cached_property
    def _unfished_alive(self) -> Array:
        died = self._before_each_age(self.schedules.natural_mortality)
        return np.exp(-died) / self.schedules.form.sexes

    @cached_property
    def _exposure(self) -> Array:
        """Fishing mortality per unit of F that a fish has been through before each age."""
        return self._before_each_age(self.schedules.killed)

    @cached_property
    def _exposure_before_spawning(self) -> Array | None:
        share = self.schedules.form.fished_before_spawning
        return share * self.schedules.killed if np.any(share) else None

    def _until_spawning(self, alive: Array, fishing: Array) -> Array:
        exposure = self._exposure_before_spawning
        return alive if exposure is None else alive * np.exp(-fishing[:, None] * exposure)

    @cached_property
    def _landed_weight(self) -> Array:
        return self.schedules.retained * self.schedules.catch_weight

    def alive(self, fishing: Array, *, plus_group: bool = True) -> Array:
        """Survivorship, with all that does not depend on F worked out once."""
        alive = np.multiply(-fishing[:, None], self._exposure, order="F")
        np.exp(alive, out=alive)
        alive *= self._unfished_alive
        if plus_group:
            oldest, rates = self._plus_groups, self.schedules
            fished = fishing[:, None] * rates.killed[..., oldest]
            alive[:, oldest] /= -np.expm1(-rates.natural_mortality[:, oldest] - fished)
        return alive

    def eggs(self, fishing: Array, *, plus_group: bool = True) -> Array:
        alive = self.alive(fishing, plus_group=plus_group)
        return sum_over_ages(self._until_spawning(alive, fishing), self.eggs_per_fish)

    def biomass_and_eggs(self, fishing: Array) -> tuple[Array, Array]:
        alive = self.alive(fishing)
        eggs = sum_over_ages(self._until_spawning(alive, fishing), self.eggs_per_fish)
        return sum_over_ages(alive, self.schedules.stock_weight), eggs

    def spawners_and_eggs(self, fishing: Array) -> tuple[Array, Array]:
        alive = self._until_spawning(self.alive(fishing), fishing)
        return sum_over_ages(alive, self.schedules.spawning_fraction), sum_over_ages(
            alive, self.eggs_per_fish
        )

    def totals(self, fishing: Array) -> dict[str, Array]:
        """Everything that scales with recruitment."""
        schedules, alive = self.schedules, self.alive(fishing)
        spawners = self._until_spawning(alive, fishing) * schedules.spawning_fraction
        exposed = alive * mean_alive(schedules.mortality_under(fishing))
        return {
            "total_biomass": sum_over_ages(alive, schedules.stock_weight),
            "total_number": alive.sum(axis=-1),
            "spawner_biomass": sum_over_ages(spawners, schedules.stock_weight),
            "spawner_number": spawners.sum(axis=-1),
            "eggs": sum_over_ages(spawners, schedules.eggs_per_spawner),
            "recruit_number": alive[:, :: self._ages].sum(axis=-1),
            "recruit_spawners": spawners[:, :: self._ages].sum(axis=-1),
            "catch_biomass": fishing * sum_over_ages(exposed, self._landed_weight),
            "catch_number": fishing * sum_over_ages(exposed, schedules.retained),
            "loss_number": fishing * sum_over_ages(exposed, schedules.killed),
            "spawner_years": sum_over_ages(spawners, schedules.ages),
        }

    def slopes(self, fishing: Array) -> Slopes:
        killed, alive = self.schedules.killed, self.alive(fishing)
        mortality = self.schedules.mortality_under(fishing)
        dying = mean_alive(mortality)  # the share that die for each unit of mortality
        survival = 1 - dying * mortality
        oldest = self._plus_groups
        plus_group_exposure = killed[..., oldest] * survival[:, oldest] / (1 - survival[:, oldest])

        def slope_through_numbers(each: Array) -> Array:
            return -sum_over_ages(each, self._exposure) - sum_over_ages(
                each[:, oldest], plus_group_exposure
            )

        eggs = self._until_spawning(alive, fishing) * self.eggs_per_fish
        eggs_slope = slope_through_numbers(eggs)
        if self._exposure_before_spawning is not None:
            eggs_slope -= sum_over_ages(eggs, self._exposure_before_spawning)
        alive *= self._landed_weight
        catch = alive * dying
        survival -= dying
        survival /= mortality
        survival *= killed  # now the slope of `dying` in F
        catch_per_f = catch.sum(axis=-1)
        return Slopes(
            eggs=eggs.sum(axis=-1),
            eggs_slope=eggs_slope,
            catch=fishing * catch_per_f,
            catch_slope=catch_per_f
            + fishing * (slope_through_numbers(catch) + sum_over_ages(alive, survival)),
        )
