"""The tag-recovery family: its setup, its fit and its chapter of a report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from stripedbass_bayes.families.tag_recovery.setup import TagRecovery
from stripedbass_bayes.families.tag_recovery.tables import dispersion, tag_documents
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit, Estimates
from stripedbass_bayes.maximum_likelihood.tables import estimates_chapter
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.report.blocks import Chapter

if TYPE_CHECKING:
    import pymc as pm
    from matplotlib.figure import Figure

    from stripedbass_bayes.inference.pymc_priors import Priors


_CAPTIONS = {
    "parameters": Phrase(
        "caption_tags_parameters",
        "F by year. Circles are the maximum likelihood, with 90% bars from its standard error. "
        "Squares are posterior medians, with 90% intervals. Neither allows for overdispersion.",
    ),
    "residuals": Phrase(
        "caption_tags_residuals",
        "A circle for each year of release and of recapture, with an area that grows with its "
        "residual at the maximum likelihood.",
    ),
}


@dataclass(frozen=True)
class TagRecoveryModel(TagRecovery):
    """With its PyMC model and its tables."""

    def build(self, priors: "Priors") -> "pm.Model":
        from stripedbass_bayes.families.tag_recovery.model import build_model

        return build_model(self, priors)

    def documents(self, found: Estimates, only: str | None) -> dict[str, Document]:
        return tag_documents(found, only)

    @staticmethod
    def drawers() -> "Mapping[str, Callable[[pd.DataFrame], Figure]]":
        from stripedbass_bayes.families.tag_recovery.figures import DRAWERS

        return DRAWERS


class TagRecoveryFit(EstimableFit):
    kind, setup_type = "tag_recovery", TagRecoveryModel

    def chapter(self) -> Chapter:
        return estimates_chapter(self, tr("tag_recoveries", "Tag recoveries"), _CAPTIONS, _findings)


def _findings(documents: Mapping[str, Document]) -> list[str]:
    table = documents["parameters"].data
    rates = table[table["parameter"].str.startswith("F[")]
    scatter = dispersion(documents["residuals"].data, len(table))
    if rates.empty:
        return scatter
    return [
        tr(
            "f_from_tags_finding",
            "The tags put F between {low} and {high}, depending on the year. The latest, {name}, "
            "is {latest}. These are posterior medians, with a 90% interval in brackets.",
            low=readable(rates["median"].min()),
            high=readable(rates["median"].max()),
            name=rates["parameter"].iloc[-1],
            latest=cells.intervals(rates, "median")[-1],
        ),
        *scatter,
    ]
