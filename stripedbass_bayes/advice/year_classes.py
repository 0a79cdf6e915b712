"""How future year classes vary: as fitted, as a user gives, or as the residuals suggest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.scenario import FROM_RESIDUALS
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.record import Stock

_FEWEST_RESIDUALS = 5
_HIGHEST_CORRELATION = 0.9


def usual_sd(stock: Stock) -> tuple[Array | float, str]:
    """With where it comes from."""
    if (own := stock.process_error.recruitment_sd) is not None:
        return own, "fit"
    residuals = stock.recruitment_residuals
    if len(residuals) < _FEWEST_RESIDUALS:
        raise InputError(
            f"recruitment sd: {stock.name} has too few known year classes to tell how they vary. "
            "Give --recruitment-sd, such as 0.6."
        )
    return float(residuals.std()), "residuals"


def usual_correlation(stock: Stock) -> tuple[float, str]:
    """Never negative, since that would make runs of poor years rarer than chance does."""
    if stock.has_year_classes:
        return 0.0, "fit"
    residuals = stock.recruitment_residuals
    before = pd.Series(residuals.to_numpy(), residuals.index + 1)
    correlation = residuals.corr(before, min_periods=_FEWEST_RESIDUALS)
    if np.isnan(correlation):
        return 0.0, "assumed"
    return float(np.clip(correlation, 0, _HIGHEST_CORRELATION)), "residuals"


def with_year_classes(stock: Stock, sd: float | str | None, curve_as: str | None) -> Stock:
    """With the user's SD and reading of the curve, unless it has estimated its own."""
    if stock.has_year_classes:
        return stock
    noise = stock.process_error.about(curve_as)
    if sd == FROM_RESIDUALS:
        noise = replace(
            noise,
            recruitment_sd=usual_sd(stock)[0],
            recruitment_correlation=usual_correlation(stock)[0],
        )
    elif sd is not None:
        noise = replace(noise, recruitment_sd=float(sd) or None)
    if curve_as is not None and noise.recruitment_sd is None:
        raise InputError(
            "curve as: recruits lie on the curve here, so their mean is their median. Give "
            "--recruitment-sd too."
        )
    return replace(stock, process_error=noise)


def refuse_if_all_have_their_own(
    stocks: Sequence[Stock], recruitment_sd: float | str | None, curve_as: str | None
) -> None:
    """The states of such a fit rest on its own SD, and on a curve that is their mean."""
    if not all(stock.has_year_classes for stock in stocks):
        return
    if recruitment_sd not in (None, FROM_RESIDUALS):
        raise InputError(
            f"recruitment sd: model {stocks[0].name} estimates its own, and its futures carry "
            "that. Leave this option out."
        )
    if curve_as == "median":
        raise InputError(
            f"curve as: model {stocks[0].name} estimates its year classes, with the curve as "
            "their mean. Leave this option out."
        )
