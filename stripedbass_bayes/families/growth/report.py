"""The growth model's chapter of a report."""

from stripedbass_bayes.families.growth.results import GrowthFit
from stripedbass_bayes.inference.posterior import flat_draws, summarise
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import headed
from stripedbass_bayes.presentation.report.blocks import Chapter, Picture


def chapter(fit: GrowthFit) -> Chapter:
    caption = tr(
        "caption_growth",
        "The line is the median curve, and the band holds 90% of single fish. Points are the "
        "sample's centre at each age; bars cover 90% of its fish, from their mean and SD.",
    )
    table = summarise(flat_draws(fit.posterior[["l_inf", "k"]]))
    figures = map(headed, table["parameter"], cells.intervals(table, "median"))
    finding = tr(
        "growth_finding",
        "Von Bertalanffy's curve, in cm and years, as medians with 90% intervals. {figures}.",
        figures="; ".join(figures),
    )
    return Chapter(tr("growth_title", "Growth"), [finding], [Picture("", fit.figure, caption)])
