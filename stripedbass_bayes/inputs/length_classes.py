"""Classes of length, as people and R label them: `40-44`, `[40,45)`, `100+`."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stripedbass_bayes.inputs.units import LENGTH_CHOICES
from stripedbass_bayes.language import tr

_NUMBER = r"([0-9]+(?:[.,][0-9]+)?)"
_RANGE = re.compile(rf"[xXlL]?{_NUMBER} ?(?:[-_\u2013\u2014]|to|à) ?<?{_NUMBER}")
_INTERVAL = re.compile(r"([\[(\]]) ?([0-9]+(?:\.[0-9]+)?) ?[,;] ?([0-9]+(?:\.[0-9]+)?) ?[\])\[]")
_FROM = re.compile(rf"{_NUMBER} ?\+|(?:>=?|\u2265) ?{_NUMBER}|[\[(]([0-9]+), ?Inf[\])]")
_UP_TO = re.compile(rf"(?:<=?|\u2264) ?{_NUMBER}")
_AFTER_READ_CSV = re.compile(r"X([0-9]+)\.([0-9]+)")
_NARROWEST_CLASS_CM, _FEWEST_CLASSES = 2, 4
_LEAST_SHARE_EVEN = 0.75  # of the gaps between lengths; one may be mistyped
_SLACK_CM = 0.011  # lengths are kept to two decimals


@dataclass(frozen=True)
class LengthClass:
    low: float
    high: float
    includes_low: bool = True
    is_open: bool = False  # one of its ends is assumed

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def start(self) -> float:
        """The shortest length that it holds."""
        return self.low if self.includes_low else self.low + 1e-3


def length_classes(labels: Iterable[str]) -> dict[str, LengthClass]:
    """Those labels that are classes. An open one is as wide as its neighbour, if it has one."""
    distinct = list(dict.fromkeys(labels))
    classes = {label: found for label in distinct if (found := _closed(label))}
    classes = classes or _after_read_csv(distinct)
    if not classes:
        return {}
    first, *_, last = sorted([*classes.values()] * 2, key=lambda each: each.low)
    for label in distinct:
        if match := _FROM.fullmatch(label):
            low = _value(match[1] or match[2] or match[3])
            classes[label] = LengthClass(low, low + last.high - last.low, is_open=True)
        elif match := _UP_TO.fullmatch(label):
            high = _value(match[1])
            classes[label] = LengthClass(max(high - first.high + first.low, 0), high, is_open=True)
    return classes


def are_multiples(lengths: np.ndarray, step: float) -> np.ndarray:
    return np.abs(lengths - step * np.round(lengths / step)) < _SLACK_CM


def unlabelled_classes(lengths: np.ndarray, file: str) -> list[str]:
    """A caution if lengths that will be taken as exact go in wide, even steps."""
    distinct = np.unique(lengths[~np.isnan(lengths)].round(2))
    if distinct.size < _FEWEST_CLASSES:
        return []
    gaps = np.diff(distinct)
    step = round(float(np.quantile(gaps, 0.5, method="lower")), 2)
    is_a_ruler = step < _NARROWEST_CLASS_CM or step == LENGTH_CHOICES["in"]
    if is_a_ruler or are_multiples(gaps, step).mean() < _LEAST_SHARE_EVEN:
        return []
    caution = tr(
        "lengths_in_even_steps",
        "{file}: the lengths go in steps of {step:g} cm, and are taken as exact. If they are the "
        "lower ends of classes, the fish are taken as too short. Label the classes, as 40-44.",
        file=file,
        step=step,
    )
    return [caution]


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _closed(label: str) -> LengthClass | None:
    if match := _RANGE.fullmatch(label):
        found = LengthClass(_value(match[1]), _value(match[2]))
    elif match := _INTERVAL.fullmatch(label):
        found = LengthClass(_value(match[2]), _value(match[3]), includes_low=match[1] == "[")
    else:
        return None
    return found if found.low < found.high < math.inf else None


def _after_read_csv(labels: list[str]) -> dict[str, LengthClass]:
    """R turns a header `40-44` into `X40.44`. Only a run of them tells it from 40.44."""
    matches = filter(None, map(_AFTER_READ_CSV.fullmatch, labels))
    classes = {match[0]: LengthClass(float(match[1]), float(match[2])) for match in matches}
    ordered = sorted(classes.values(), key=lambda each: each.low)
    is_run = len(ordered) > 1 and all(b.low - a.high in (0, 1) for a, b in pairwise(ordered))
    return classes if is_run and all(each.low < each.high for each in ordered) else {}
