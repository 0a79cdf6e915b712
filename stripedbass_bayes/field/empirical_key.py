"""The empirical age-length key: each class of length has the ages of its aged fish."""

from itertools import pairwise

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.length_classes import are_multiples, unlabelled_classes
from stripedbass_bayes.inputs.length_frequencies import LengthFrequencies
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array

_NARROWEST_DEFAULT_CM = 1.0
_RULERS_CM = (2.54, 1.27, 1.0, 0.5)  # what lengths are rounded to: an inch or a cm, or half
_ROUNDING = 1e-6  # of a conversion to cm, which must not move a fish out of its class


def empirical_fish_at_age(
    measured: LengthFrequencies, aged: pd.DataFrame, oldest: int, width: float | None, source: str
) -> tuple[pd.DataFrame, Remarks]:
    """Fish by year and age, from age 0. `aged` is as `read_aged_fish` gives it, from `source`."""
    fish = measured.counts.rename("count").reset_index()
    aged, fish, of_rounding = _rounded_alike(aged, fish, measured, width)
    longest = max(fish["length"].max(), aged["length"].max())
    starts, described = _class_starts(measured, longest, width)

    def with_classes(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(length_class=np.searchsorted(starts, table["length"] + _ROUNDING))

    fish, aged = with_classes(fish), with_classes(aged)
    ages, years = range(oldest + 1), fish["year"].unique().tolist()
    with_own_key = set(aged["year"]) if "year" in aged else set()
    rows, unkeyed = {}, {}
    for year, of_year in fish.groupby("year"):
        sample = aged[aged["year"] == year] if year in with_own_key else aged
        counts = sample.groupby(["length_class", "age"])["count"].sum().unstack(fill_value=0)
        shares = counts.div(counts.sum(axis=1), axis=0).reindex(columns=ages, fill_value=0)
        by_class = of_year.groupby("length_class")["count"].sum()
        distance = np.abs(by_class.index.to_numpy()[:, None] - shares.index.to_numpy())
        is_nearest = distance == distance.min(axis=1, keepdims=True)
        key = is_nearest / is_nearest.sum(axis=1, keepdims=True) @ shares.to_numpy()
        rows[year] = by_class.to_numpy() @ key
        unkeyed[year] = by_class[distance.min(axis=1) > 0].sum() / by_class.sum()

    method = tr(
        "empirical_key_method",
        "The key is that of {count:,.0f} aged fish, in {classes}.",
        count=aged["count"].sum(),
        classes=described,
    )
    remarks = Remarks([method], of_rounding + _cautions(unkeyed, has_years=measured.has_years))
    is_guessed = width is None and not measured.classes and not of_rounding
    if (
        is_guessed
        and measured.step < _NARROWEST_DEFAULT_CM + _ROUNDING
        and not aged["is_class"].any()
    ):
        remarks.cautions += unlabelled_classes(aged["length"].to_numpy(), source)
    elif is_guessed and measured.step > _NARROWEST_DEFAULT_CM + _ROUNDING:
        remarks.cautions.append(
            tr(
                "classes_guessed_from_step",
                "The frequencies do not label their classes, which are taken as {classes}. Label "
                "them, as 40-44, or give --class-width.",
                classes=described,
            )
        )
    pooled = [year for year in years if year not in with_own_key]
    if pooled and measured.has_years and (with_own_key or len(years) > 1):
        remarks.cautions.append(
            tr(
                "key_of_all_years",
                "{years}: no aged fish of their own, so all the aged fish make their key. That "
                "blurs the strength of year classes.",
                years=year_ranges(pooled),
            )
        )
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(ages)), remarks


def _rounded_alike(
    aged: pd.DataFrame, fish: pd.DataFrame, measured: LengthFrequencies, width: float | None
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The finer sample is rounded as the other was, or their classes would be half a step apart."""

    def ruler_of(sample: pd.DataFrame) -> float:
        lengths = sample["length"].to_numpy()
        return next((ruler for ruler in _RULERS_CM if are_multiples(lengths, ruler).all()), 0)

    of_aged, of_fish = ruler_of(aged), ruler_of(fish)
    ruler = max(of_aged, of_fish)
    # Labels, a wider step or that very width all say that the lengths are classes already.
    is_labelled = measured.classes or aged["is_class"].any()
    if of_aged == of_fish or is_labelled or measured.step > ruler + _ROUNDING or width == ruler:
        return aged, fish, []

    def rounded(sample: pd.DataFrame) -> pd.DataFrame:
        return sample.assign(length=ruler * np.floor(sample["length"] / ruler + 0.5 + _ROUNDING))

    caution = tr(
        "samples_rounded_alike",
        "One sample is taken as measured to the nearest {ruler:g} cm, so the other is rounded in "
        "the same way. If its lengths were rounded down, give --class-width {width}.",
        ruler=ruler,
        width=f"{ruler:g}",
    )
    return rounded(aged), rounded(fish), [caution]


def _class_starts(
    measured: LengthFrequencies, longest: float, width: float | None
) -> tuple[Array, str]:
    """The frequencies' own classes; or multiples of a width, by default their finest step."""
    if measured.classes:
        if width is not None:
            raise InputError("class width: the frequencies have their own classes. Leave it out.")
        ordered = sorted(measured.classes, key=lambda each: each.low)
        # A class holds what lies before the next whole length: 40-44 has 44.6, but not 45.
        steps = [b.low - a.high for a, b in pairwise(ordered)]
        ends = [
            each.start + each.high - each.low + max(min(steps, default=0), 0) for each in ordered
        ]
        edges = [each.start for each in ordered] + [
            end for end, each in zip(ends, ordered, strict=True) if not each.is_open
        ]
        described = tr("classes_of_the_frequencies", "the classes of the frequencies")
        return np.unique(np.round(edges, 6)), described
    if width is None:
        width = max(round(measured.step, 2), _NARROWEST_DEFAULT_CM)
    described = tr("classes_of_width", "classes of {width:g} cm, from 0", width=width)
    return width * np.arange(longest // width + 2), described


def _cautions(unkeyed: dict[int, float], *, has_years: bool) -> list[str]:
    years = [year for year, share in unkeyed.items() if share > 0]
    caution = tr(
        "lengths_without_aged_fish",
        "{years}: up to {share:.1%} of the fish are in classes of length without an aged fish. "
        "They take the ages of the nearest class that has some, or of both if two are as near.",
        years=year_ranges(years) if has_years else tr("the_sample", "The sample"),
        share=max(unkeyed.values()),
    )
    return [caution] if years else []
