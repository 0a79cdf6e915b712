"""A population from another package: a survey of biomass, since a constant F began."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from stripedbass_bayes.equilibrium.per_recruit import Schedules
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Parameters, parse_elements
from stripedbass_bayes.inputs.priors import POSITIVE
from stripedbass_bayes.population.age_structure import survivorship
from stripedbass_bayes.population.projection import Population, step
from stripedbass_bayes.population.recruitment import BevertonHolt
from stripedbass_bayes.review.retrospective import Peelable
from stripedbass_bayes.stock.abilities import ModelledFit, PopulationModel
from stripedbass_bayes.stock.fishing import Fleet
from stripedbass_bayes.stock.record import IN_WEIGHT, Stock

AGES, M, FIRST_YEAR = np.arange(1.0, 6), np.full(5, 0.3), 2001
WEIGHT, MATURE = AGES / 1000, np.array([0, 0.5, 1, 1, 1])  # in tonnes; only mature fish are caught
PER_RECRUIT = survivorship(M)
ALPHA = 5 / (PER_RECRUIT @ (MATURE * WEIGHT))  # an uncrowded recruit leaves five


@dataclass(frozen=True)
class Survey(PopulationModel, Peelable):
    model_file: ModelFile
    estimated: Parameters
    ssb: np.ndarray

    file = property(lambda self: self.model_file)
    parameters = property(lambda self: self.estimated)
    years = property(lambda self: FIRST_YEAR + np.arange(self.ssb.size))
    last_year = property(lambda self: int(self.years[-1]))
    earliest_last_year = FIRST_YEAR + 3

    @classmethod
    def read(cls, file, seed, **options):
        root = file.contents("ssb", "F", "r0")
        elements = [*parse_elements(root, "F", POSITIVE), *parse_elements(root, "r0", POSITIVE)]
        return cls(file, Parameters(tuple(elements)), np.array(root.get("ssb", list, "tonnes")))

    def build(self, priors):
        import pymc as pm

        with pm.Model(coords={"year": self.years, "age": AGES}) as model:
            r0, survival = priors.variable("r0"), pm.math.exp(-M - priors.variable("F") * MATURE)
            curve, states = BevertonHolt(ALPHA, 1.25 * r0), [Population(r0 * PER_RECRUIT, ())]
            for _ in self.years[1:]:
                states.append(step(states[-1], survival, MATURE * WEIGHT, curve))
            numbers = pm.math.stack([state.numbers for state in states])
            pm.Deterministic("numbers", numbers, dims=("year", "age"))
            expected = numbers @ (MATURE * WEIGHT)
            pm.LogNormal("survey", pm.math.log(expected), 0.05, observed=self.ssb, dims="year")
        return model

    def describe_data(self):
        return f"{self.ssb.size} surveys"

    def constant_data(self):
        return xr.Dataset({"ssb": ("year", self.ssb)})

    def ending_in(self, year):
        return replace(self, ssb=self.ssb[self.years <= year])

    def stock(self, draws, scenario, seed):
        numbers = draws["numbers"]
        rates = Schedules(AGES, M, MATURE, MATURE, WEIGHT, WEIGHT, MATURE, eggs_per_spawner=WEIGHT)
        return Stock(
            measure=IN_WEIGHT,
            years=self.years,
            numbers=numbers,
            eggs=numbers @ (MATURE * WEIGHT),
            other_mortality=np.broadcast_to(M, numbers.shape),
            rates=rates,
            curve=BevertonHolt(np.full(len(numbers), ALPHA), 1.25 * draws["r0"]),
            lag=1,
            scenario=replace(scenario, conventions="standard"),
            seed=seed,
            fleets=[Fleet.of_all_fisheries(rates)],
            fishing=np.tile(draws["F"][:, None, None], (1, self.years.size, 1)),
        )


class SurveyFit(ModelledFit):
    kind, setup_type = "survey", Survey

    @property
    def setup(self):
        return Survey.read(self.model_file, self.seed)
