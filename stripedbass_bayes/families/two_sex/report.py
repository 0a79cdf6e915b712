"""The two-sex model's chapter of a report."""

from collections.abc import Mapping

from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.chapter import estimates_chapter
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document, headed
from stripedbass_bayes.presentation.report.blocks import Chapter

_CAPTIONS = {
    "series": Phrase(
        "caption_two_sex_series",
        "Female spawning biomass and F. Lines are the maximum likelihood, and bands 90% posterior "
        "intervals of the estimated parameters alone. The dashed line is the biomass at MSY.",
    ),
    "projection": Phrase(
        "caption_two_sex_projection",
        "The same under the planned catch. The bands leave out any variation in recruitment.",
    ),
    "selectivity": Phrase(
        "caption_two_sex_selectivity",
        "Each fleet's selectivity by sex, at the maximum likelihood, with 90% posterior bands.",
    ),
    "compositions": Phrase(
        "caption_two_sex_compositions",
        "The fish in each sample (points), and those expected at the maximum likelihood (lines).",
    ),
    "index": Phrase(
        "caption_two_sex_index",
        "The index, with 90% bars from its own standard error, and the line expected at the "
        "maximum likelihood.",
    ),
}
_HEADLINE = ["ssb_last", "ssb_last_over_ssb_msy", "ssb_last_over_ssb0", "F_recent_over_spr40"]


def chapter(fit: EstimableFit) -> Chapter:
    return estimates_chapter(fit, tr("two_sex_model", "Two-sex model"), _CAPTIONS, _findings)


def _findings(documents: Mapping[str, Document]) -> list[str]:
    rows = documents["status"].data.set_index("quantity").loc[_HEADLINE]
    figures = map(headed, rows["label"], cells.intervals(rows, "median"))
    key = tr(
        "two_sex_finding_key",
        "SSB is the spawning biomass of females, in tonnes. These are posterior medians. The 90% "
        "intervals in brackets take the biology and the catches as known.",
    )
    return [*figures, key]
