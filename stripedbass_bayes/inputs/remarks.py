"""What a reader has to say beside the values that it gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from stripedbass_bayes.language import tr

_LONGEST_GAP = 20
_LONGEST_GAP_TO_A_LONE_YEAR = 8  # a wrong or swapped digit moves a year by 9 or more
_FEWEST_IN_A_SERIES = 4


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)  # on what cannot change a result
    cautions: list[str] = field(default_factory=list)  # on what can; they become warnings

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(
            list(dict.fromkeys(self.notes + other.notes)),
            list(dict.fromkeys(self.cautions + other.cautions)),
        )


def year_ranges(years: Iterable[int]) -> str:
    """`1999-2011, 2013-2019`. It serves for ages and rows too."""
    runs: list[list[int]] = []
    for year in years:
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def long_gaps(years: Iterable[int]) -> list[tuple[int, int]]:
    """The years on each side of every gap that suggests a mistyped year."""
    steps = list(pairwise(sorted(set(years))))
    ends = [steps[0], steps[-1]] if len(steps) >= _FEWEST_IN_A_SERIES else []
    return [
        step
        for step in steps
        if step[1] - step[0] > (_LONGEST_GAP_TO_A_LONE_YEAR if step in ends else _LONGEST_GAP)
    ]


def far_years(years: Iterable[int], file: str) -> list[str]:
    return [
        tr(
            "nothing_between_years",
            "{file}: there is nothing between {earlier:d} and {later:d}. "
            "Is one of these years mistyped?",
            file=file,
            earlier=earlier,
            later=later,
        )
        for earlier, later in long_gaps(years)
    ]
