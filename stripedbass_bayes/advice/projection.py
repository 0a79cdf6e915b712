"""The kinds of harvest option, and a stock run forward under one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from stripedbass_bayes.advice.control_rules import RULES
from stripedbass_bayes.advice.fleets import ByFleet
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.projection import Deviation
from stripedbass_bayes.stock.fishing import FishedYear, at_catch, at_rate, unfished_abundance
from stripedbass_bayes.stock.record import Stock


@dataclass(frozen=True)
class AsBefore:
    """The last fitted year's mortality goes on."""

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        return stock.as_before(numbers, deviation)


@dataclass(frozen=True)
class AsPlanned:
    """The stock's own plan, with a catch for each fleet."""

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        assert stock.planned is not None
        return stock.planned.taken_from(numbers, stock.rates_in(deviation))


@dataclass(frozen=True)
class ConstantF:
    rate: float
    point: str = ""  # the reference point that the rate is the median of, if any

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        return at_rate(numbers, stock.rates_in(deviation), self.rate)


@dataclass(frozen=True)
class ConstantCatch:
    amount: float
    unit: str
    is_added: bool = False  # on top of the last fitted year's mortality, and not in its place

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        rates = stock.rates_in(deviation)
        if self.is_added:
            past = stock.as_before(numbers, deviation)
            rates = replace(
                rates, natural_mortality=past.mortality, spawning_fraction=past.spawning_fraction
            )
        return at_catch(numbers, rates, self.amount, self.unit, HIGHEST_F)


@dataclass(frozen=True)
class ControlRule:
    """F follows the abundance at the start of the year, which is known without error."""

    shape: str  # one of the `RULES`
    full: ConstantF
    quantity: str
    limit: float
    upper: float

    def year(self, stock: Stock, numbers: Array, deviation: Deviation) -> FishedYear:
        rates = stock.rates_in(deviation)
        abundance = unfished_abundance(numbers, rates, self.quantity)
        share = RULES[self.shape](abundance, self.limit, self.upper)
        return at_rate(numbers, rates, self.full.rate * share)


Harvest = AsBefore | AsPlanned | ConstantF | ConstantCatch | ControlRule | ByFleet


def projected(stock: Stock, harvest: Harvest, years: range) -> Iterator[FishedYear]:
    """The last fitted year's mortality applies until the first of these years."""
    future = stock.future()
    state = stock.carried_to(years.start, future)
    for deviation in islice(future, len(years)):
        year = harvest.year(stock, state.numbers, deviation)
        yield year
        state = stock.after(state, year, deviation)
