"""The four sources of chance in a loop, and where the size of each comes from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stripedbass_bayes.advice.year_classes import usual_correlation, usual_sd
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.stock.record import Stock

ASSUMED_SD = 0.2  # where the data say nothing


@dataclass(frozen=True)
class GivenNoise:
    """None where the user leaves it to the stock."""

    recruitment_sd: float | None = None
    recruitment_correlation: float | None = None
    count_sd: float | None = None
    implementation_sd: float | None = None
    curve_as: str | None = None


@dataclass(frozen=True)
class Noise:
    process: ProcessError
    count_sd: Array | float
    implementation_sd: float
    sources: dict[str, str]  # by the names of `GivenNoise`

    @property
    def medians(self) -> dict[str, float]:
        sd = self.process.recruitment_sd
        values = {
            "recruitment_sd": 0 if sd is None else sd,
            "recruitment_correlation": self.process.recruitment_correlation,
            "count_sd": self.count_sd,
            "implementation_sd": self.implementation_sd,
        }
        return {name: float(np.median(value)) for name, value in values.items()}


def noise_of(stock: Stock, given: GivenNoise) -> Noise:
    is_given = given.recruitment_sd is not None and not stock.has_year_classes
    found: dict[str, tuple[Any, str]] = {
        "recruitment_sd": (given.recruitment_sd, "given") if is_given else usual_sd(stock),
        "recruitment_correlation": usual_correlation(stock),
        "count_sd": _count_sd(stock),
        "implementation_sd": (ASSUMED_SD, "assumed"),
    }
    for name in ("recruitment_correlation", "count_sd", "implementation_sd"):
        if (value := getattr(given, name)) is not None:
            found[name] = value, "given"
    sd, correlation, count_sd, implementation_sd = (value for value, _ in found.values())
    process = replace(stock.process_error, recruitment_sd=sd, recruitment_correlation=correlation)
    if not stock.has_year_classes:
        process = process.about(given.curve_as)
    sources = {name: source for name, (_, source) in found.items()}
    return Noise(process, count_sd, implementation_sd, sources)


def _count_sd(stock: Stock) -> tuple[Array | float, str]:
    """A fit without year classes has them in its scatter, so the survey's error is better."""
    scatter, of_survey = stock.count_scatter, stock.survey_sd
    if (
        scatter is not None
        and not np.isnan(scatter).any()
        and (of_survey is None or stock.has_year_classes)
    ):
        return scatter, "fit"
    return (ASSUMED_SD, "assumed") if of_survey is None else (of_survey, "survey")
