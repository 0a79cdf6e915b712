"""What is said of any stock's future: where it starts, and how its year classes vary."""

import numpy as np

from stripedbass_bayes.advice.zones import Zones
from stripedbass_bayes.equilibrium.scenario import FROM_RESIDUALS
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.presentation.document import readable
from stripedbass_bayes.stock.fishing import unfished_abundance
from stripedbass_bayes.stock.record import Stock

_FAR = 20  # times; a wrong unit is 1,000 times off
_MOST_INTERIM_YEARS = 2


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


def curve_remarks(stock: Stock, noise: ProcessError) -> Remarks:
    """A reading that goes against the fit is a caution."""
    if noise.recruitment_sd is None or not np.any(noise.recruitment_sd):
        return Remarks()
    factor = float(np.exp(np.median(noise.recruitment_sd) ** 2 / 2))
    text = tr(_READINGS[stock.curve_fitted_as, noise.curve_as], factor=factor)
    if stock.curve_fitted_as in (None, noise.curve_as):
        return Remarks(notes=[text])
    return Remarks(cautions=[text])


def keeps_own_year_classes(stock: Stock, sd: float | str | None, curve_as: str | None) -> list[str]:
    """Warnings for a stock that cannot take what was given for the others."""
    warnings = []
    if stock.has_year_classes and curve_as == "median":
        warnings.append(tr("keeps_curve_as_mean", "Its curve stays the mean, as it was fitted."))
    if stock.has_year_classes and sd not in (None, FROM_RESIDUALS):
        own = tr(
            "keeps_own_recruitment_sd",
            "It keeps its own SD of year classes, in place of the one given.",
        )
        warnings.append(own)
    return warnings


def late_start(stock: Stock, years: range) -> list[str]:
    last, has_counts = stock.last_fitted_year, not stock.fleets or stock.fleet_history is not None
    is_late = stock.last_counted_year == last and years.start > last + _MOST_INTERIM_YEARS
    warning = tr(
        "counts_end_start_itself",
        "The counts end in {last}, so the start in {first} is itself a forecast. Refit with the "
        "counts since.",
        last=last,
        first=years.start,
    )
    return [warning] if has_counts and is_late else []


def future_remarks(stock: Stock, zones: Zones) -> Remarks:
    """What a projection and a closed loop both say of the stock that they start from."""
    return stock.origin.of_future + Remarks(
        [], [*_unseen_counts(stock), *_far_from_the_stock(stock, zones)]
    )


def _unseen_counts(stock: Stock) -> list[str]:
    """How far the model has strayed from counts that it did not see."""
    latest = stock.last_counted_year
    if latest == stock.last_fitted_year:
        return []
    numbers = stock.carried_to(latest, stock.future()).numbers
    unused = tr(
        "counts_since_no_part",
        "The counts since {year} have no part in this: model {model} expects {modelled} "
        "spawners in {latest}, where {assessed} were assessed. Refit to use them.",
        model=stock.name,
        year=stock.last_fitted_year + 1,
        latest=latest,
        modelled=readable(np.median(unfished_abundance(numbers, stock.rates, "spawners"))),
        assessed=readable(stock.counts[latest]),
    )
    return [unused]


def _far_from_the_stock(stock: Stock, zones: Zones) -> list[str]:
    limit, upper = zones.limit.estimate.median, zones.upper.estimate.median
    warning = tr(
        "zones_far_from_ssb",
        "The zones ({limit} and {upper}) are far from every assessed SSB, the last being "
        "{ssb}. Check that they, the curve and the table share their units.",
        limit=readable(limit),
        upper=readable(upper),
        ssb=readable(stock.counts.iloc[-1]),
    )
    is_far = limit > _FAR * stock.counts.max() or upper < stock.counts.min() / _FAR
    return [warning] if is_far and zones.quantity == "ssb" else []
