"""Why a reference point is missing, or zero, in a draw."""

from enum import IntEnum

from stripedbass_bayes.language import Phrase, tr

# At this rate each selected fish is caught ten times a year. Past it, the far tails of the
# length distributions would make any target reachable on paper.
HIGHEST_F = 10.0


class Outcome(IntEnum):
    EXISTS = 0
    COLLAPSED = 1
    CANNOT_REPLACE_ITSELF = 2
    NO_STABLE_EQUILIBRIUM = 3
    NO_CAPACITY = 4
    NO_SLOPE_AT_ORIGIN = 5
    NO_INTERIOR_MAXIMUM = 6
    NOT_REACHED = 7
    BELOW_WITHOUT_FISHING = 8
    YEARS_NOT_OBSERVED = 9

    @property
    def reason(self) -> str:
        return tr(_REASONS[self], highest=HIGHEST_F)

    @property
    def sentence(self) -> str:
        """For a point without draws; empty if it exists."""
        return f"{self.reason[0].upper()}{self.reason[1:]}." if self else ""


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
