"""A fit of one of the three models: it keeps its settings, its data and both kinds of estimate."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import xarray as xr

from stripedbass_bayes.analyses.base import Analysis, in_blocks
from stripedbass_bayes.analyses.cpue import CatchRates
from stripedbass_bayes.analyses.tags import TagRecovery
from stripedbass_bayes.analyses.two_sex import TwoSex
from stripedbass_bayes.inference.fit_file import DRAWS, Fit
from stripedbass_bayes.inference.optimum import Optimum
from stripedbass_bayes.inputs.analysis_file import Inputs
from stripedbass_bayes.population.age_structure import Array


@dataclass(frozen=True)
class AnalysisFit(Fit):
    analysis_type: ClassVar[type[Analysis]]

    def read_contents(self) -> None:
        _ = self.estimated, self.optimum

    def describe_data(self) -> str:
        return self.analysis.inputs.describe()

    @property
    def warnings(self) -> list[str]:
        return [*super().warnings, *self.analysis.doubts(self.optimum)]

    @cached_property
    def analysis(self) -> Analysis:
        saved, data = json.loads(self.tree.attrs["analysis"]), self.tree["constant_data"]

        def column(name: str) -> np.ndarray:
            values = data[name].to_numpy()
            return values.astype(str) if values.dtype == object else values

        tables = {
            table: {name: column(f"{table}_{name}") for name in names}
            for table, names in saved["tables"].items()
        }
        inputs = Inputs(self.model_file, saved["settings"], tables, tuple(saved["notes"]))
        return self.analysis_type(inputs)

    @cached_property
    def estimated(self) -> Array:
        """By pooled draw and element."""
        posterior, columns = self.posterior, []
        for each in self.analysis.parameters.estimated:
            where = {f"{each.parameter}_of": each.label} if each.label else {}
            columns.append(posterior[each.parameter].sel(where).to_numpy().ravel())
        return np.column_stack(columns)

    @cached_property
    def optimum(self) -> Optimum:
        return Optimum.from_lists(json.loads(self.tree.attrs["maximum_likelihood"]))


class TagRecoveryFit(AnalysisFit):
    kind, analysis_type = "tag_recovery", TagRecovery


class CatchRatesFit(AnalysisFit):
    kind, analysis_type = "cpue", CatchRates


class TwoSexFit(AnalysisFit):
    kind, analysis_type = "two_sex", TwoSex


FITS: dict[str, type[AnalysisFit]] = {
    each.kind: each for each in (TagRecoveryFit, CatchRatesFit, TwoSexFit)
}


def analysis_groups(
    analysis: Analysis, drawn: Array
) -> tuple[dict[str, xr.Dataset], dict[str, object]]:
    """From draws by chain, draw and element: a fit's groups, and what `AnalysisFit` reads back."""
    parameters, inputs = analysis.parameters, analysis.inputs
    values = parameters.with_fixed(drawn.reshape(-1, drawn.shape[-1]))
    series, likelihoods = zip(*map(analysis.outputs, in_blocks(values)), strict=True)

    def by_chain(blocks: list[xr.DataArray]) -> xr.DataArray:
        pooled, (_, other) = np.concatenate(blocks), blocks[0].dims
        shaped = pooled.reshape(*drawn.shape[:2], -1)
        return xr.DataArray(shaped, {other: blocks[0][other]}, (*DRAWS, other))

    posterior = {}
    for name in dict.fromkeys(each.parameter for each in parameters.estimated):
        elements = [each for each in parameters.estimated if each.parameter == name]
        draws = drawn[..., [parameters.place[each.name] for each in elements]]
        labels = {f"{name}_of": [each.label for each in elements]}
        posterior[name] = (
            xr.DataArray(draws, labels, (*DRAWS, *labels))
            if elements[0].label
            else xr.DataArray(draws[..., 0], dims=DRAWS)
        )
    log_likelihood = by_chain(list(likelihoods))
    posterior["deviance"] = -2 * log_likelihood.sum(log_likelihood.dims[2:])
    posterior |= {name: by_chain([block[name] for block in series]) for name in series[0]}
    data = {
        f"{table}_{name}": (f"{table}_row", column)
        for table, columns in inputs.tables.items()
        for name, column in columns.items()
    }
    groups = {
        "posterior": xr.Dataset(posterior),
        "log_likelihood": xr.Dataset({likelihoods[0].name: log_likelihood}),
        "constant_data": xr.Dataset(data),
    }
    tables = {table: list(columns) for table, columns in inputs.tables.items()}
    return groups, {"settings": inputs.settings, "tables": tables, "notes": inputs.notes}
