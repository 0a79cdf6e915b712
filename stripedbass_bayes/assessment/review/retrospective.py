"""Refits without the last years, and Mohn's rho, for any model that can be peeled."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self, TypeVar

import pandas as pd

from stripedbass_bayes.assessment.review.refits import RefitOptions
from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.presentation.document import Document


class Peelable(Setup):
    @property
    @abstractmethod
    def last_year(self) -> int: ...

    @property
    @abstractmethod
    def earliest_last_year(self) -> int:
        """Data that ended before it would leave nothing to fit."""

    @abstractmethod
    def ending_in(self, year: int) -> Self: ...

    @abstractmethod
    def retrospective(
        self, fit: Fit | None, peels: int, options: RefitOptions
    ) -> dict[str, Document]:
        """The tables "rho", "peels" and "series". There is no fit if a model file was given."""

    @property
    def most_peels(self) -> int:
        return self.last_year - self.earliest_last_year


SomeSetup = TypeVar("SomeSetup", bound=Peelable)


def peeled(setup: SomeSetup, peels: int) -> dict[int, SomeSetup]:
    """By last year, downwards: one for each calendar year, whether or not it has data."""
    if require_whole("peels", peels, 1, 500) > setup.most_peels:
        raise InputError(
            f"peels: {peels} would leave nothing to fit, since the data must run to "
            f"{setup.earliest_last_year}. Give {setup.most_peels} at most."
        )
    years = range(setup.last_year - 1, setup.last_year - peels - 1, -1)
    return {year: setup.ending_in(year) for year in years}


@dataclass(frozen=True)
class Run:
    """The estimates from data that end in one year."""

    last_year: int
    series: Mapping[str, pd.Series]  # by year
    points: Mapping[str, float] = field(default_factory=dict)

    def estimates_in(self, year: int) -> dict[str, float]:
        return {name: each[year] for name, each in self.series.items()} | dict(self.points)


def peel_table(runs: Sequence[Run]) -> pd.DataFrame:
    """Each peel's estimates in its last year, beside those of the full fit, which comes first."""
    full, *peels = runs
    table = pd.DataFrame(
        {
            "last_year": peel.last_year,
            "quantity": name,
            "peel": estimate,
            "full": full.estimates_in(peel.last_year)[name],
        }
        for peel in peels
        for name, estimate in peel.estimates_in(peel.last_year).items()
    )
    return table.assign(
        relative_difference=table["peel"] / table["full"].mask(table["full"] == 0) - 1
    )


def mohn_table(peels: pd.DataFrame) -> pd.DataFrame:
    differences = peels.groupby("quantity", sort=False)["relative_difference"]
    return differences.agg(
        mohn_rho="mean", lowest="min", highest="max", peels="count"
    ).reset_index()
