"""Why a reference point is missing, or zero, in a draw."""

from enum import IntEnum

from stripedbass_bayes.language import phrase, tr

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
    Outcome.EXISTS: phrase("exists"),
    Outcome.COLLAPSED: phrase("the stock collapses at this F"),
    Outcome.CANNOT_REPLACE_ITSELF: phrase("the stock cannot replace itself even unfished"),
    Outcome.NO_STABLE_EQUILIBRIUM: phrase("the equilibrium is unstable, or too large to compute"),
    Outcome.NO_CAPACITY: phrase("the recruitment curve has no capacity"),
    Outcome.NO_SLOPE_AT_ORIGIN: phrase(
        "the recruitment curve has no finite, positive slope at the origin"
    ),
    Outcome.NO_INTERIOR_MAXIMUM: phrase("yield has no interior maximum at any F below {highest:g}"),
    Outcome.NOT_REACHED: phrase("no F below {highest:g} reaches it"),
    Outcome.BELOW_WITHOUT_FISHING: phrase("the unfished stock is already below it"),
    Outcome.YEARS_NOT_OBSERVED: phrase("the data lack some of the recovery years"),
}
