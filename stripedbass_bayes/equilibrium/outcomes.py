"""Why a reference point is missing, or zero, in a draw."""

from enum import IntEnum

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
        return _REASONS[self]


_REASONS = {
    Outcome.EXISTS: "exists",
    Outcome.COLLAPSED: "the stock collapses at this F",
    Outcome.CANNOT_REPLACE_ITSELF: "the stock cannot replace itself even unfished",
    Outcome.NO_STABLE_EQUILIBRIUM: "the equilibrium is unstable, or too large to compute",
    Outcome.NO_CAPACITY: "the recruitment curve has no capacity",
    Outcome.NO_SLOPE_AT_ORIGIN: "the recruitment curve has no finite, positive slope at the origin",
    Outcome.NO_INTERIOR_MAXIMUM: f"yield has no interior maximum at any F below {HIGHEST_F:g}",
    Outcome.NOT_REACHED: f"no F below {HIGHEST_F:g} reaches it",
    Outcome.BELOW_WITHOUT_FISHING: "the unfished stock is already below it",
    Outcome.YEARS_NOT_OBSERVED: "the data lack some of the recovery years",
}
