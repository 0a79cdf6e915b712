"""Why a reference point is missing, in words."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from stripedbass_bayes.equilibrium.named_points import MissingPoint
from stripedbass_bayes.equilibrium.summaries import (
    HIGHEST_F,
    WITHHELD_FROM_SHARE,
    Estimate,
    Outcome,
)
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation.cells import percent

_REASONS = {
    Outcome.EXISTS: Phrase("point_exists", "exists"),
    Outcome.COLLAPSED: Phrase("stock_collapses_f", "the stock collapses at this F"),
    Outcome.CANNOT_REPLACE_ITSELF: Phrase(
        "stock_cannot_replace_itself", "the stock cannot replace itself even unfished"
    ),
    Outcome.NO_STABLE_EQUILIBRIUM: Phrase(
        "equilibrium_unstable_too_large", "the equilibrium is unstable, or too large to compute"
    ),
    Outcome.NO_CAPACITY: Phrase(
        "recruitment_curve_no_capacity", "the recruitment curve has no capacity"
    ),
    Outcome.NO_SLOPE_AT_ORIGIN: Phrase(
        "recruitment_curve_no_finite",
        "the recruitment curve has no finite, positive slope at the origin",
    ),
    Outcome.NO_INTERIOR_MAXIMUM: Phrase(
        "yield_no_interior_maximum", "yield has no interior maximum at any F below {highest:g}"
    ),
    Outcome.NOT_REACHED: Phrase("no_f_below_reaches", "no F below {highest:g} reaches it"),
    Outcome.BELOW_WITHOUT_FISHING: Phrase(
        "unfished_stock_already_below", "the unfished stock is already below it"
    ),
    Outcome.YEARS_NOT_OBSERVED: Phrase(
        "data_lack_some_recovery", "the data lack some of the recovery years"
    ),
}


def _reason(outcome: Outcome) -> str:
    return tr(_REASONS[outcome], highest=HIGHEST_F)


def sentence_of(outcome: int) -> str:
    """For a point without draws. It is empty if the point exists."""
    reason = _reason(Outcome(outcome))
    return f"{reason[0].upper()}{reason[1:]}." if outcome else ""


def note_of(found: Estimate) -> str:
    """It is empty if the point exists in every draw."""
    notes = []
    if found.share_undefined:
        notes.append(
            tr(
                "does_not_exist_draws",
                "Does not exist in {share} of draws: {why}.",
                share=percent(found.share_undefined),
                why=_why(found.why_undefined),
            )
        )
    if found.share_undefined >= WITHHELD_FROM_SHARE:
        return f"{notes[0]} {tr('no_value_is_given', 'No value is given.')}"
    if found.share_undefined > found.share_out_of_reach:
        notes.append(tr("figures_other_draws", "Figures are for the other draws."))
    if found.share_out_of_reach:
        notes.append(
            tr(
                "f_out_reach_ranks",
                "Draws whose F is out of reach count as the highest. A percentile that falls among "
                "them is left empty.",
            )
        )
    if found.share_collapsed:
        notes.append(
            tr(
                "zero_share_draws_why",
                "Zero in {share} of draws: {why}.",
                share=percent(found.share_collapsed),
                why=_why(found.why_collapsed),
            )
        )
    return " ".join(notes)


def _why(reasons: Mapping[Outcome, float]) -> str:
    if len(reasons) == 1:
        return _reason(*reasons)
    return "; ".join(f"{_reason(outcome)} ({percent(share)})" for outcome, share in reasons.items())


def row_of(found: Estimate) -> dict[str, object]:
    names = ("median", "p5", "p95", "share_undefined", "share_collapsed")
    return {name: getattr(found, name) for name in names} | {"note": note_of(found)}


@contextmanager
def missing_points_refused() -> Iterator[None]:
    try:
        yield
    except MissingPoint as missing:
        raise InputError(
            f"{missing.problem} {note_of(missing.estimate)} {missing.remedy}"
        ) from None
