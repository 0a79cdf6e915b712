"""A stock-recruit fit, read back."""

import json
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stripedbass_bayes.equilibrium.life_table_points import schedules_of
from stripedbass_bayes.families.recruitment.data import Pairs
from stripedbass_bayes.families.recruitment.setup import (
    TABLE_DRAW,
    RecruitmentSpecification,
    parse_recruitment_specification,
)
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.prior_conflict import Estimated
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.population.recruitment import Curve, from_steepness


@dataclass(frozen=True)
class CurveFit(Fit):
    def read_contents(self) -> None:
        _ = self.curve, self.pairs, self.life_table

    def describe_data(self) -> str:
        return self.pairs.describe()

    @cached_property
    def _details(self) -> dict:
        return json.loads(self.tree.attrs["recruitment"])

    @cached_property
    def spec(self) -> RecruitmentSpecification:
        form = (self._details[name] for name in ("curve", "error", "steepness"))
        return parse_recruitment_specification(self.model_file, *form)

    def with_priors(self) -> list[Estimated]:
        """R0 and an additive sigma are on their priors' scale."""
        draws = {name: each.to_numpy().ravel() for name, each in self.posterior.items()}
        names = [
            n
            for n in self.spec.priors
            if self.has_own_prior(n) and self.has_own_prior(f"relative_{n}")
        ]
        mean = self.pairs.recruits.mean()
        draws["relative_r0"] = draws["r0"] / mean
        draws["sigma"] = draws["sigma"] / (mean if self.spec.error == "additive" else 1)
        return [
            Estimated(name, self.spec.priors[name], self.spec.domain(name), draws[name])
            for name in names
        ]

    @cached_property
    def curve(self) -> Curve:
        """With a value for each pooled draw."""
        saved = self.posterior
        steepness = np.asarray(saved.get("steepness", self.spec.steepness)).ravel()
        r0, s0 = np.ravel(saved["r0"]), np.ravel(saved["s0"])
        return from_steepness(self.spec.curve, steepness, r0, s0 / r0)

    @cached_property
    def pairs(self) -> Pairs:
        data = self.tree["constant_data"]
        ssb, recruits = (data[name].to_numpy()[None] for name in ("ssb", "recruits"))
        return Pairs(data["year"].to_numpy(), ssb, recruits, **self._details["pairs"])

    @property
    def latest_f(self) -> float:
        return self._details.get("latest_f") or np.nan

    @cached_property
    def life_table(self) -> LifeTable:
        rates = (
            self.tree["constant_data"].to_dataset().drop_dims("year").rename({TABLE_DRAW: "draw"})
        )
        saved = self._details["life_table"]
        f_ages = saved["f_ages"] and tuple(saved["f_ages"])
        notes = tuple(self.listed("data_notes"))
        numbers, last_known_f = rates.get("latest_numbers"), saved.get("last_known_f")
        if numbers is not None:
            numbers = numbers.assign_coords(year=self._details["numbers_year"])
        table = LifeTable(
            rates.drop_vars("latest_numbers", errors="ignore"),
            saved["plus_group"],
            f_ages,
            saved["source"],
            notes,
            latest_numbers=numbers,
            last_known_f=last_known_f and tuple(last_known_f),
        )
        if "ssb_by_year" in saved:
            return replace(table, ssb_by_year=tuple(map(tuple, saved["ssb_by_year"])))
        return self._with_ssb_of_numbers(table)

    def _with_ssb_of_numbers(self, table: LifeTable) -> LifeTable:
        """For a fit that kept its latest numbers without their SSB, beside pairs from a file."""
        numbers = table.latest_numbers
        if numbers is None or self.pairs.source == table.source != "DataFrame":
            return table
        year = int(numbers["year"])
        rates, draws = schedules_of(table), numbers.sizes["draw"]
        spawning = rates.spawning_under(np.full(draws, table.f_in(year) or 0.0))
        ssb = (numbers.to_numpy().reshape(draws, -1) * spawning * rates.stock_weight).sum(axis=1)
        return replace(table, ssb_by_year=((year, float(np.median(ssb))),))
