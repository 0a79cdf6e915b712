"""The CPUE model's chapter of a report."""

from collections.abc import Mapping

from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.chapter import estimates_chapter
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.report.blocks import Chapter

_CAPTIONS = {
    "index": Phrase(
        "caption_cpue_index",
        "The index, scaled to a mean of 1. Circles are the maximum likelihood, with 90% bars from "
        "its standard error. Squares are posterior medians, with 90% intervals. The dashed line "
        "is catch over effort.",
    ),
}


def chapter(fit: EstimableFit) -> Chapter:
    return estimates_chapter(fit, tr("catch_rates", "Catch rates"), _CAPTIONS, _findings)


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
