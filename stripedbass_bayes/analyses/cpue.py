"""An index of abundance from a logbook, freed of the effects of month and flow."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import xarray as xr
from scipy.special import betaln, gammaln

from stripedbass_bayes.analyses.base import Analysis
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.analysis_file import Columns, Reader, resolved_settings, rows_where
from stripedbass_bayes.inputs.logbook import read_logbook
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Element, Parameters, parse_elements
from stripedbass_bayes.inputs.priors import ANY, POSITIVE
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array

FAMILIES = ("poisson", "negative_binomial")
TERMS = ("Y", "Y + M", "Y * M", "Y + M + W", "Y * M + W")
_KEYS = ("data", "terms", "family", "first_year", "months", "repeat_rows_by", "parameters")
_MOST_CELLS = 600


@dataclass(frozen=True)
class CatchRates(Analysis):
    module = "cpue_model"
    is_sheared = False  # the cells are all but independent

    @classmethod
    def readers(cls, file: ModelFile) -> Mapping[str, Reader]:
        root, key = resolved_settings(file), "repeat_rows_by"
        repeats = root.get(key, str, "the name of a column") if key in root else None
        return {"logbook": partial(read_logbook, repeats=repeats)}

    @cached_property
    def terms(self) -> str:
        root = self.inputs.root
        typed = root.get("terms", str, f"one of: {', '.join(TERMS)}").replace(" ", "").upper()
        spelled = {each.replace(" ", ""): each for each in TERMS}
        return spelled.get(typed) or root.choice("terms", TERMS)

    @property
    def form(self) -> str:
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
        needed = ("catch", "effort", *["flow"] * ("W" in self.terms))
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

    @property
    def notes(self) -> list[str]:
        is_chosen, is_complete = self._choice
        note = tr(
            "{file}: of {rows:,} rows, {outside:,} are outside the years and months chosen and "
            "{lacking:,} lack a value. They are left out.",
            file=self.inputs.source("logbook"),
            rows=is_chosen.size,
            outside=(~is_chosen).sum(),
            lacking=(is_chosen & ~is_complete).sum(),
        )
        return [*super().notes, *[note] * (not is_complete.all())]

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

    @cached_property
    def parameters(self) -> Parameters:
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
            elements += parse_elements(given, "month_effect", ANY, self.months[1:])
        no_slope = [Element("flow_slope", "", 0.0, ANY, is_implied=True)]
        elements += parse_elements(given, "flow_slope", ANY) if "W" in self.terms else no_slope
        elements += parse_elements(given, "theta", POSITIVE) if self.form != "poisson" else []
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

    def describe_data(self) -> str:
        return f"{self.rows['year'].size:,} rows from {self.years[0]} to {self.years[-1]}"

    def guesses(self) -> list[dict[str, float]]:
        rate = np.log(self.rows["catch"].sum() / self.rows["effort"].sum())
        return [{"log_rate": rate, "month_effect": 0, "flow_slope": 0, "theta": 2}]

    def graph_data(self) -> dict[str, np.ndarray]:
        at, catch = self.parameters.at, self.rows["catch"]
        year, month = np.divmod(self.cell_of_row, self.months.size)
        level = np.cumsum(self.is_fished)[self.cell_of_row] - 1 if "*" in self.terms else year
        rows_above = catch.size - np.cumsum(np.bincount(catch.astype(int))).astype(float)
        flow = self.standard_flow
        return {
            "scalars": np.concatenate([at("flow_slope"), at("theta")]),
            "level": at("log_rate")[level],
            "month": at("month_effect").take(month, mode="clip"),
            "flow": np.zeros(catch.size) if flow is None else flow,
            "log_effort": np.log(self.rows["effort"]),
            "catch": catch,
            "log_factorials": gammaln(catch + 1).sum(keepdims=True),
            "each_catch": np.arange(rows_above.size, dtype=float),
            "rows_above": rows_above,
        }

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

    def mean_catch(self, values: Array) -> Array:
        """By draw and row."""
        at = self.graph_data()
        log_rate = values[:, at["level"]] + values[:, at["month"]]
        return np.exp(at["log_effort"] + log_rate + values[:, at["scalars"][:1]] * at["flow"])

    def outputs(self, values: Array) -> tuple[xr.Dataset, xr.DataArray]:
        """The log-likelihood is summed by year: by row it could outgrow the memory."""
        catch, mean = self.rows["catch"], self.mean_catch(values)
        if self.form == "poisson":
            each = catch * np.log(mean) - mean - gammaln(catch + 1)
        else:
            theta = values[:, self.parameters.at("theta")]
            each = catch * np.log(mean / (mean + theta)) - theta * np.log1p(mean / theta)
            counts, which = np.unique(catch, return_inverse=True)
            each -= (betaln(theta, counts + 1) + np.log(theta + counts))[:, which]
        dims, years = ("draw", "year"), {"year": self.years}
        index = xr.Dataset({"index": (dims, np.exp(values @ self.index_weights.T))}, years)
        by_year = each @ (self.rows["year"][:, None] == self.years)
        return index, xr.DataArray(by_year, years, dims, "catches")
