"""Reference points that can be computed but should not be believed."""

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.selectivity import share_in_slot

_LEAST_SELECTED, _NEARLY_ALL = 0.001, 0.95
_MOST_TIMES_THE_DATA = 100
_REGULATION_IN_TOTAL_LENGTH = (50, 65)


def regulation_in_fork_length() -> str:
    return tr(
        "regulation_is_total_length",
        "The regulation's 50 to 65 cm is total length, which is 47 to 61 cm in fork length.",
    )


def slot_warnings(slot: tuple[float, float], biology: Biology, *, is_gulf_bass: bool) -> list[str]:
    """Size limits that seem to be in another unit or measure, or meant for another fish."""
    length, warnings = biology.fork_length_cm, []
    in_slot = share_in_slot(length, biology.length_sd_cm, slot)
    if is_gulf_bass and slot == _REGULATION_IN_TOTAL_LENGTH:
        taken = tr("slot_taken_as_fork_length", "The slot of 50 to 65 cm is taken as fork length.")
        warnings.append(f"{taken} {regulation_in_fork_length()}")
    if slot == NO_SIZE_LIMITS and np.median(np.atleast_2d(in_slot), 0).min() < _NEARLY_ALL:
        warnings.append(
            tr(
                "default_slot_leaves_fish_out",
                "The default slot of {low:g} to {high:g} cm is no limit for striped bass, but it "
                "spares some of these fish. For no size limits, give --slot 0 1000.",
                low=slot[0],
                high=slot[1],
            )
        )
    if in_slot.max() < _LEAST_SELECTED:
        warnings.append(
            tr(
                "slot_holds_almost_no",
                "The slot holds almost no fish: mean lengths at age run from {shortest:.0f} to "
                "{longest:.0f} cm. Give the limits in cm.",
                shortest=length.min(),
                longest=length.max(),
            )
        )
    return warnings


def far_beyond_the_data(fit: StockFit, draws: xr.Dataset) -> list[str]:
    largest = np.nanmax(fit.setup.observations.counts)
    unfished = draws["spawner_number"].sel(reference="unfished")
    if (unfished > _MOST_TIMES_THE_DATA * largest).mean() < 0.5:
        return []
    return [
        tr(
            "most_draws_unfished_stock",
            "In most draws the unfished stock is over {times} times the largest count. "
            "The abundance points are extrapolations of the recruitment curve, not estimates.",
            times=_MOST_TIMES_THE_DATA,
        )
    ]
