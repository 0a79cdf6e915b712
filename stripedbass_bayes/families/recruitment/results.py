"""A stock-recruit fit, read back."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stripedbass_bayes.assessment.report.blocks import Chapter, HasChapter
from stripedbass_bayes.families.recruitment.data import Pairs
from stripedbass_bayes.families.recruitment.setup import TABLE_DRAW, Recruitment
from stripedbass_bayes.families.recruitment.specification import (
    RecruitmentSpecification,
    parse_recruitment_specification,
)
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.population.steepness import from_steepness


@dataclass(frozen=True)
class RecruitmentFit(HasChapter):
    kind, setup_type = "recruitment", Recruitment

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

    @property
    def with_priors(self) -> dict[str, Array]:
        """The pooled draws of each number with the file's prior, on that prior's scale."""
        draws = {name: each.to_numpy().ravel() for name, each in self.posterior.items()}
        names = [
            n
            for n in self.spec.priors
            if self.has_own_prior(n) and self.has_own_prior(f"relative_{n}")
        ]
        mean = self.pairs.recruits.mean()
        draws["relative_r0"] = draws["r0"] / mean
        draws["sigma"] = draws["sigma"] / (mean if self.spec.error == "additive" else 1)
        return {name: draws[name] for name in names}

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
        return LifeTable(
            rates.drop_vars("latest_numbers", errors="ignore"),
            saved["plus_group"],
            f_ages,
            saved["source"],
            notes,
            latest_numbers=numbers,
            last_known_f=last_known_f and tuple(last_known_f),
        )

    def chapter(self) -> Chapter:
        from stripedbass_bayes.families.recruitment.report import chapter

        return chapter(self)
