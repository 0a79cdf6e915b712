"""Reference points that can be computed but should not be believed."""

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.growth import GrowthChoice
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS, Scenario
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.selectivity import share_in_slot

_LEAST_SELECTED, _NEARLY_ALL = 0.001, 0.95
_MOST_TIMES_THE_DATA = 100


def reference_point_warnings(
    fit: StockFit, scenario: Scenario, growth: GrowthChoice, draws: xr.Dataset
) -> list[str]:
    """The fit's and the growth fit's own, and any about these points."""
    warnings = [*fit.warnings, *growth.warnings, *far_beyond_the_data(fit, draws)]
    length, sd = growth.biology.fork_length_cm, growth.biology.length_sd_cm
    in_slot = share_in_slot(length, sd, scenario.slot)
    if scenario.slot == NO_SIZE_LIMITS and np.median(np.atleast_2d(in_slot), 0).min() < _NEARLY_ALL:
        warnings.append(
            tr(
                "default_slot_leaves_fish_out",
                "The default slot of {low:g} to {high:g} cm is no limit for striped bass, but it "
                "spares some of these fish. For no size limits, give --slot 0 1000.",
                low=scenario.slot[0],
                high=scenario.slot[1],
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
    return list(dict.fromkeys(warnings))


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
