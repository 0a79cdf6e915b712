"""Reference points that can be computed but should not be believed."""

import numpy as np
import xarray as xr

from stripedbass_bayes.assessment.growth import GrowthChoice
from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.selectivity import share_in_slot

_LEAST_SELECTED = 0.001
_MOST_TIMES_THE_DATA = 100


def reference_point_warnings(
    fit: StockFit, scenario: Scenario, growth: GrowthChoice, draws: xr.Dataset
) -> list[str]:
    """The fit's and the growth fit's own, and any about these points."""
    warnings = [*fit.warnings, *growth.warnings, *far_beyond_the_data(fit, draws)]
    length, sd = growth.biology.fork_length_cm, growth.biology.length_sd_cm
    if share_in_slot(length, sd, scenario.slot).max() < _LEAST_SELECTED:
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
