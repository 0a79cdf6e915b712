"""A CPUE model file with its logbook: the rows used, their cells, and the index's weights."""

from abc import ABC
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import xarray as xr

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.cpue.data import read_logbook
from stripedbass_bayes.inference.family import Geometry
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.named_data import Columns, Reader, resolved_settings, rows_where
from stripedbass_bayes.inputs.parameters import Element, Parameters, parse_elements
from stripedbass_bayes.inputs.priors import ANY, POSITIVE
from stripedbass_bayes.language import tr
from stripedbass_bayes.maximum_likelihood.setup import Estimable
from stripedbass_bayes.population.age_structure import Array

FAMILIES = ("poisson", "negative_binomial")
TERMS = ("Y", "Y + M", "Y * M", "Y + M + W", "Y * M + W")
_KEYS = ("data", "terms", "family", "first_year", "months", "repeat_rows_by", "parameters")
_MOST_CELLS = 600


@dataclass(frozen=True)
class CatchRates(Estimable, ABC):
    @classmethod
    def readers(cls, file: ModelFile) -> Mapping[str, Reader]:
        root, key = resolved_settings(file), "repeat_rows_by"
        repeats = root.get(key, str, "the name of a column") if key in root else None
        terms, family = (str(root.values.get(name, "")).upper() for name in ("terms", "family"))
        is_needed = {
            "log_rate": True,
            "month_effect": "+M" in terms.replace(" ", ""),
            "flow_slope": "W" in terms,
            "theta": family == "NEGATIVE_BINOMIAL",
        }
        priors = [f"parameters.{name}" for name in is_needed if is_needed[name]]
        root.require_all(["data.logbook", "terms", "family", *priors])
        return {"logbook": partial(read_logbook, repeats=repeats)}

    @classmethod
    def read(cls, file: ModelFile, seed: int, **options: Any) -> Self:
        """A month in which nothing was ever caught has no rate, and says nothing of the years."""
        setup = super().read(file, seed, **options)
        has_catch = setup.by_cell("catch").any(axis=0)
        if "M" not in setup.terms or has_catch.all():
            return setup
        note = tr(
            "months_without_catch_left",
            "{file}: nothing was caught in month {months} of any year, so it is left out.",
            file=setup.inputs.source("logbook"),
            months=", ".join(map(str, setup.months[~has_catch])),
        )
        inputs = setup.inputs.changed({"months": setup.months[has_catch].tolist()})
        setup = cls(replace(inputs, notes=(*inputs.notes, note)))
        setup.check()
        return setup

    @cached_property
    def terms(self) -> str:
        root = self.inputs.root
        typed = root.get("terms", str, f"one of: {', '.join(TERMS)}").replace(" ", "").upper()
        spelled = {term.replace(" ", ""): term for term in TERMS}
        return spelled.get(typed) or root.choice("terms", TERMS)

    @property
    def distribution(self) -> str:
        return self.inputs.root.choice("family", FAMILIES)

    @cached_property
    def _choice(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows in the years and months asked for, and those of them that are complete."""
        root, log = self.inputs.root, self.inputs.tables["logbook"]
        is_chosen = log["year"] >= (root.whole_number("first_year") if "first_year" in root else 0)
        if not is_chosen.any():
            raise root.error("first_year", f"the logbook ends in {log['year'].max()}. Lower it.")
        if "months" in root:
            months = root.get("months", list, "a list of months, such as [5, 7, 8]")
            for month in months:
                if type(month) is not int or month not in log["month"][is_chosen]:
                    raise root.error("months", f"the logbook has no month {month!r}. Remove it.")
            is_chosen &= np.isin(log["month"], months)
        if "W" in self.terms and "flow" not in log:
            raise root.error("terms", "W needs a column 'flow' in the logbook. Add it, or drop W.")
        needed = ("catch", "effort", "flow") if "W" in self.terms else ("catch", "effort")
        return is_chosen, is_chosen & ~np.isnan([log[name] for name in needed]).any(axis=0)

    @cached_property
    def rows(self) -> Columns:
        rows = rows_where(self.inputs.tables["logbook"], self._choice[1])
        if np.unique(rows["year"]).size < 2 or not rows["catch"].any():
            raise InputError(
                f"{self.inputs.source('logbook')}: an index needs complete rows from two years or "
                "more, and some catch. Check first_year and months."
            )
        return rows

    def notes_on_use(self) -> list[str]:
        is_chosen, _ = self._choice
        note = tr(
            "rows_outside_choice",
            "{file}: {count:,} of {rows:,} rows are outside the years and months chosen.",
            file=self.inputs.source("logbook"),
            rows=is_chosen.size,
            count=(~is_chosen).sum(),
        )
        return [] if is_chosen.all() else [note]

    def cautions_on_use(self) -> list[str]:
        is_chosen, is_complete = self._choice
        caution = tr(
            "rows_lack_a_value",
            "{file}: {count:,} of {rows:,} rows lack a catch, effort or flow, and are left out.",
            file=self.inputs.source("logbook"),
            rows=is_chosen.sum(),
            count=(is_chosen & ~is_complete).sum(),
        )
        return [caution] if (is_chosen & ~is_complete).any() else []

    @cached_property
    def years(self) -> np.ndarray:
        return np.unique(self.rows["year"])

    @cached_property
    def months(self) -> np.ndarray:
        return np.unique(self.rows["month"])

    @cached_property
    def cell_of_row(self) -> np.ndarray:
        """Cells run through the months of each year in turn."""
        year = np.searchsorted(self.years, self.rows["year"])
        return year * self.months.size + np.searchsorted(self.months, self.rows["month"])

    def by_cell(self, column: str) -> np.ndarray:
        """Totals by year and month."""
        shape = self.years.size, self.months.size
        return np.bincount(self.cell_of_row, self.rows[column], np.prod(shape)).reshape(shape)

    @cached_property
    def is_fished(self) -> np.ndarray:
        return self.by_cell("effort") > 0

    @cached_property
    def standard_flow(self) -> Array | None:
        """None unless every row has a flow and they differ."""
        logs = np.log(self.rows.get("flow", np.ones(2)))
        return (logs - logs.mean()) / logs.std(ddof=1) if np.ptp(logs) > 0 else None

    @cached_property
    def additive_design(self) -> Array:
        """By cell: an effect for each year, and for each month but the first."""
        years, months = np.eye(self.years.size), np.eye(self.months.size)[:, 1:]
        return np.hstack([years.repeat(len(months), axis=0), np.tile(months, (len(years), 1))])

    def parse_parameters(self) -> Parameters:
        root = self.inputs.root
        root.allow_only(_KEYS)
        given = root.section("parameters")
        given.allow_only(("log_rate", "month_effect", "flow_slope", "theta"))
        self._check_design()
        labels = [str(year) for year in self.years]
        if "*" in self.terms:
            year, month = np.nonzero(self.is_fished)
            labels = [
                f"{y}-{m:02}" for y, m in zip(self.years[year], self.months[month], strict=True)
            ]
        elements = parse_elements(given, "log_rate", ANY, labels)
        elements.append(Element("month_effect", str(self.months[0]), 0.0, ANY, is_implied=True))
        if "+ M" in self.terms:
            elements += parse_elements(given, "month_effect", ANY, map(str, self.months[1:]))
        no_slope = [Element("flow_slope", None, 0.0, ANY, is_implied=True)]
        elements += parse_elements(given, "flow_slope", ANY) if "W" in self.terms else no_slope
        elements += (
            parse_elements(given, "theta", POSITIVE) if self.distribution != "poisson" else []
        )
        return Parameters(tuple(elements))

    def _check_design(self) -> None:
        root, seen = self.inputs.root, self.additive_design[self.is_fished.ravel()]
        if self.is_fished.size > _MOST_CELLS:
            raise root.error("months", f"over {_MOST_CELLS} years by months. Choose fewer.")
        if "M" in self.terms and np.linalg.matrix_rank(seen) < seen.shape[1]:
            raise root.error(
                "months",
                "some years share no month with the others, so years cannot be told from months. "
                "Leave those out.",
            )
        if "W" in self.terms and self.is_flow_confounded(with_interaction="*" in self.terms):
            problem = "the flow never changes, or only as years and months do. Drop W."
            raise root.error("terms", problem)

    def is_flow_confounded(self, *, with_interaction: bool) -> bool:
        if (flow := self.standard_flow) is None:
            return True
        cells, cell = np.unique(self.cell_of_row, return_inverse=True)
        means, design = np.bincount(cell, flow) / np.bincount(cell), self.additive_design[cells]
        explained = means if with_interaction else design @ np.linalg.lstsq(design, means)[0]
        return bool(np.abs(flow - explained[cell]).max() < 1e-8)

    def describe_sample(self) -> str:
        return f"{self.rows['year'].size:,} rows from {self.years[0]} to {self.years[-1]}"

    def guesses(self) -> list[dict[str, float]]:
        rate = np.log(self.rows["catch"].sum() / self.rows["effort"].sum())
        return [{"log_rate": rate, "month_effect": 0, "flow_slope": 0, "theta": 2}]

    @cached_property
    def index_weights(self) -> Array:
        """By year: what to multiply the values by, and sum, for the log of its index.

        With an interaction, an empty cell takes the value that year and month effects, fitted
        by least squares to the other cells, would give it.
        """
        weights = np.zeros((self.years.size, len(self.parameters.elements)))
        rates, months = map(self.parameters.at, ("log_rate", "month_effect"))
        if "*" in self.terms:
            is_seen = self.is_fished.ravel()
            cells = self.additive_design @ np.linalg.pinv(self.additive_design[is_seen])
            cells[is_seen] = np.eye(rates.size)
            weights[:, rates] = cells.reshape(*self.is_fished.shape, -1).mean(axis=1)
        else:
            weights[:, rates], weights[:, months] = np.eye(rates.size), 1 / months.size
        return np.where(np.abs(weights) > 1e-12, weights, 0)

    def pointwise(self, log_likelihood: xr.Dataset) -> xr.Dataset:
        """Summed by year: by row it could outgrow the memory."""
        by_year = log_likelihood["catches"].to_numpy() @ (self.rows["year"][:, None] == self.years)
        summed = xr.DataArray(by_year, {"year": self.years}, ("draw", "year"))
        return log_likelihood.drop_dims("row").assign(catches=summed)

    @property
    def geometry(self) -> Geometry:
        """The cells are all but independent."""
        return Geometry(alone=[element.name for element in self.parameters.estimated])
