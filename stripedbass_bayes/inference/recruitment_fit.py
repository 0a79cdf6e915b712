"""A stock-recruit fit's contents: how they are laid out, and read back."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.inputs.pairs import Pairs
from stripedbass_bayes.inputs.recruitment_specification import (
    RecruitmentSpecification,
    parse_recruitment_specification,
)
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import Curve
from stripedbass_bayes.population.steepness import from_steepness

OBSERVED = "observed_recruits"
_TABLE_DRAW = "table_draw"  # of the life table, which has nothing to do with the sampler's


@dataclass(frozen=True)
class RecruitmentFit(Fit):
    kind = "recruitment"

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
        """The pooled draws of each number that has a prior, on that prior's scale."""
        draws = {name: each.to_numpy().ravel() for name, each in self.posterior.items()}
        mean = self.pairs.recruits.mean()
        draws["relative_r0"] = draws["r0"] / mean
        draws["sigma"] = draws["sigma"] / (mean if self.spec.error == "additive" else 1)
        return {name: draws[name] for name in self.spec.priors}

    @cached_property
    def curve(self) -> Curve:
        """With a value for each pooled draw."""
        steepness = self.spec.steepness or self.posterior["steepness"].to_numpy().ravel()
        r0, phi0 = (
            self.posterior["r0"].to_numpy().ravel(),
            self._details["unfished_ssb_per_recruit"],
        )
        return from_steepness(self.spec.curve, np.asarray(steepness), r0, phi0)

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
            self.tree["constant_data"].to_dataset().drop_dims("year").rename({_TABLE_DRAW: "draw"})
        )
        saved = self._details["life_table"]
        f_ages = saved["f_ages"] and tuple(saved["f_ages"])
        notes = tuple(self.listed("data_notes"))
        return LifeTable(rates, saved["plus_group"], f_ages, saved["source"], notes)


def recruitment_groups(
    spec: RecruitmentSpecification,
    pairs: Pairs,
    table: LifeTable,
    phi0: float,
    drawn: Mapping[str, Array],
    seed: int,
) -> tuple[dict[str, xr.Dataset], dict[str, object]]:
    """The groups of a fit, and the details that `RecruitmentFit` reads back."""
    ssb, recruits, is_log = pairs.ssb[0], pairs.recruits[0], spec.error == "lognormal"
    r0, sigma = (
        drawn["relative_r0"] * recruits.mean(),
        drawn["sigma"] * (1 if is_log else recruits.mean()),
    )
    steepness = np.asarray(spec.steepness or drawn["steepness"])
    expected = from_steepness(
        spec.curve, steepness[..., None], r0[..., None], np.array(phi0)
    ).recruits(ssb)
    scale, back = (np.log, np.exp) if is_log else (np.asarray, np.asarray)
    spread = sigma[..., None]
    log_likelihood = -(((scale(recruits) - scale(expected)) / spread) ** 2) / 2
    log_likelihood -= np.log(spread * np.sqrt(2 * np.pi)) + is_log * np.log(recruits)
    replicated = back(random_stream(seed, "posterior predictive").normal(scale(expected), spread))
    parameters = {"r0": r0, "s0": r0 * phi0, **({} if spec.steepness else {"steepness": steepness})}
    parameters |= {"sigma": sigma, "deviance": -2 * log_likelihood.sum(axis=-1)}

    def by_year(values: Array) -> xr.Dataset:
        return xr.Dataset(
            {OBSERVED: ((*DRAWS, "year")[-values.ndim :], values)}, {"year": pairs.years}
        )

    series = {"ssb": ("year", ssb), "recruits": ("year", recruits), "year": pairs.years}
    groups = {
        "posterior": xr.Dataset({name: (DRAWS, values) for name, values in parameters.items()}),
        "log_likelihood": by_year(log_likelihood),
        "posterior_predictive": by_year(replicated),
        "observed_data": by_year(recruits),
        "constant_data": table.rates.rename(draw=_TABLE_DRAW).assign(series),
    }
    return groups, {
        **{name: getattr(spec, name) for name in ("curve", "error", "steepness")},
        "unfished_ssb_per_recruit": phi0,
        "latest_f": table.f_in(pairs.latest_year),
        "pairs": {
            key: getattr(pairs, key) for key in ("lag", "latest_year", "latest_ssb", "source")
        },
        "life_table": {key: getattr(table, key) for key in ("plus_group", "f_ages", "source")},
    }
