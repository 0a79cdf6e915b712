"""The CPUE family: its setup, its fit and its chapter of a report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from stripedbass_bayes.families.cpue.setup import CatchRates
from stripedbass_bayes.families.cpue.tables import cpue_documents
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit, Estimates
from stripedbass_bayes.maximum_likelihood.tables import estimates_chapter
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.report.blocks import Chapter

if TYPE_CHECKING:
    import pymc as pm
    from matplotlib.figure import Figure

    from stripedbass_bayes.inference.pymc_priors import Priors


_CAPTIONS = {
    "index": Phrase(
        "caption_cpue_index",
        "The index, scaled to a mean of 1. Circles are the maximum likelihood, with 90% bars from "
        "its standard error. Squares are posterior medians, with 90% intervals. The dashed line "
        "is catch over effort.",
    ),
}


@dataclass(frozen=True)
class CatchRatesModel(CatchRates):
    """With its PyMC model and its tables."""

    def build(self, priors: "Priors") -> "pm.Model":
        from stripedbass_bayes.families.cpue.model import build_model

        return build_model(self, priors)

    def documents(self, found: Estimates, only: str | None) -> dict[str, Document]:
        return cpue_documents(found, only)

    @staticmethod
    def drawers() -> "Mapping[str, Callable[[pd.DataFrame], Figure]]":
        from stripedbass_bayes.maximum_likelihood.figures import index_figure

        return {"index log_se nominal": index_figure}


class CatchRatesFit(EstimableFit):
    kind, setup_type = "cpue", CatchRatesModel
    exported_series = ("index",)

    def chapter(self) -> Chapter:
        return estimates_chapter(self, tr("catch_rates", "Catch rates"), _CAPTIONS, _findings)


def _findings(documents: Mapping[str, Document]) -> list[str]:
    known = documents["index"].data.dropna(subset="median")
    if known.empty:
        return []
    finding = tr(
        "index_finding",
        "In {year:d} the standardised catch rate was {index} times its mean over {years}. That is "
        "the posterior median, with a 90% interval in brackets.",
        year=known["year"].iloc[-1],
        index=cells.intervals(known, "median")[-1],
        years=year_ranges(known["year"]),
    )
    return [f"{finding} {known['note'].iloc[-1]}".strip()]
