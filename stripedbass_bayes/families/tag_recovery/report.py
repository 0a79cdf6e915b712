"""The Brownie model's chapter of a report."""

from collections.abc import Mapping

from stripedbass_bayes.families.tag_recovery.results import dispersion
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.chapter import estimates_chapter
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.report.blocks import Chapter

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


def chapter(fit: EstimableFit) -> Chapter:
    return estimates_chapter(fit, tr("tag_recoveries", "Tag recoveries"), _CAPTIONS, _findings)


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
