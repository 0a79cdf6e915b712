"""Whether future year classes vary about the curve as their mean or their median."""

from collections.abc import Sequence

import numpy as np

from stripedbass_bayes.assessment.advice.managed import ManagedStock
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.process_error import ProcessError

# By what the curve was fitted as, if that is known, and what it is taken as.
_READINGS = {
    ("mean", "mean"): Phrase(
        "curve_is_mean", "The curve is the mean of future recruits, as it was fitted."
    ),
    ("median", "median"): Phrase(
        "curve_is_median",
        "The curve is the median of future recruits, as it was fitted. Their mean is {factor:.2f} "
        "times as high, while the reference points stay on the curve.",
    ),
    (None, "mean"): Phrase(
        "curve_taken_as_mean",
        "The curve is taken as the mean of future recruits. It could as well be their median "
        "(--curve-as median), which gives {factor:.2f} times as many recruits from the same "
        "spawners, and so more catch and less risk.",
    ),
    (None, "median"): Phrase(
        "curve_taken_as_median",
        "The curve is taken as the median of future recruits. That gives {factor:.2f} times as "
        "many from the same spawners as --curve-as mean, while the reference points stay on the "
        "curve.",
    ),
    ("median", "mean"): Phrase(
        "median_curve_run_as_mean",
        "The curve was fitted as the median of the recruits, but is run as their mean. The fit "
        "implies {factor:.2f} times as many, so the risks are on the high side.",
    ),
    ("mean", "median"): Phrase(
        "mean_curve_run_as_median",
        "The curve was fitted as the mean of the recruits, but is run as their median. That gives "
        "{factor:.2f} times as many as the fit implies, so the risks are on the low side.",
    ),
}


def refuse_if_all_have_their_own(
    stocks: Sequence[ManagedStock], recruitment_sd: float | None, curve_as: str | None
) -> None:
    """The states of such a fit rest on its own SD, and on a curve that is their mean."""
    if not all(each.has_year_classes for each in stocks):
        return
    if recruitment_sd is not None:
        raise InputError(
            f"recruitment sd: model {stocks[0].name} estimates its own, and its futures carry "
            "that. Leave this option out."
        )
    if curve_as == "median":
        raise InputError(
            f"curve as: model {stocks[0].name} estimates its year classes, with the curve as "
            "their mean. Leave this option out."
        )


def refuse_curve_as_without_variation(noise: ProcessError, curve_as: str | None) -> None:
    if curve_as is not None and noise.recruitment_sd is None:
        raise InputError(
            "curve as: recruits lie on the curve here, so their mean is their median. Give "
            "--recruitment-sd too."
        )


def curve_remarks(stock: ManagedStock, noise: ProcessError) -> Remarks:
    """A reading that goes against the fit is a caution."""
    if noise.recruitment_sd is None or not np.any(noise.recruitment_sd):
        return Remarks()
    factor = float(np.exp(np.median(noise.recruitment_sd) ** 2 / 2))
    text = tr(_READINGS[stock.curve_fitted_as, noise.curve_as], factor=factor)
    if stock.curve_fitted_as in (None, noise.curve_as):
        return Remarks(notes=[text])
    return Remarks(cautions=[text])
