"""The growth family: its setup, and its fit with a chapter of a report."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from stripedbass_bayes.families.growth.curve_fit import FittedGrowth
from stripedbass_bayes.families.growth.setup import Growth
from stripedbass_bayes.inference.posterior import flat_draws, summarise
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import headed
from stripedbass_bayes.presentation.report.blocks import Chapter, HasChapter, Picture

if TYPE_CHECKING:
    import pymc as pm
    from matplotlib.figure import Figure

    from stripedbass_bayes.inference.pymc_priors import Priors


@dataclass(frozen=True)
class GrowthModel(Growth):
    """With its PyMC model."""

    def build(self, priors: "Priors") -> "pm.Model":
        from stripedbass_bayes.families.growth.model import build_model

        return build_model(self, priors)


@dataclass(frozen=True)
class GrowthFit(FittedGrowth, HasChapter):
    kind, setup_type = "growth", GrowthModel

    def figure(self) -> "Figure":
        from stripedbass_bayes.families.growth.figures import growth

        return growth(self)

    def chapter(self) -> Chapter:
        caption = tr(
            "caption_growth",
            "The line is the median curve, and the band holds 90% of single fish. Points are the "
            "sample's centre at each age; bars cover 90% of its fish, from their mean and SD.",
        )
        table = summarise(flat_draws(self.posterior[["l_inf", "k"]]))
        figures = map(headed, table["parameter"], cells.intervals(table, "median"))
        finding = tr(
            "growth_finding",
            "Von Bertalanffy's curve, in cm and years, as medians with 90% intervals. {figures}.",
            figures="; ".join(figures),
        )
        return Chapter(tr("growth_title", "Growth"), [finding], [Picture("", self.figure, caption)])
