"""What a growth fit cannot tell, even when it has converged."""

import math
from collections.abc import Mapping

import numpy as np

from stripedbass_bayes.families.growth.data import LengthSample
from stripedbass_bayes.families.growth.specification import GrowthSpecification
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import von_bertalanffy

_WIDEST_L_INF_RATIO = 1.25  # of the 95th percentile to the 5th
_LEAST_SHARE_GROWN = 0.8  # of L_inf, at the oldest age sampled
_NEAR_BOUND = 0.1  # of the 5th-95th range; a normal posterior two SD from the bound gives 0.14

# For one curve, and for one of several.
_POORLY_DETERMINED = (
    Phrase(
        "l_inf_poorly_determined",
        "L_inf is poorly determined: its 5th-95th range is {low:.4g} to {high:.4g} cm, and at the "
        "oldest age sampled ({age:g}) fish reach {share:.0%} of it. Do not rely on L_inf, K or "
        "lengths beyond the sampled ages.",
    ),
    Phrase(
        "l_inf_poorly_determined_group",
        "L_inf is poorly determined for group {group}: its 5th-95th range is {low:.4g} to "
        "{high:.4g} cm, and at the oldest age sampled ({age:g}) fish reach {share:.0%} of it. Do "
        "not rely on L_inf, K or lengths beyond the sampled ages.",
    ),
)
_AT_BOUND = (
    Phrase(
        "posterior_presses_against_prior",
        "The posterior of {name} presses against its prior's bound of {bound:g}, so that bound "
        "shapes the curve.",
    ),
    Phrase(
        "posterior_group_presses_against",
        "The posterior of {name} for group {group} presses against its prior's bound of "
        "{bound:g}, so that bound shapes the curve.",
    ),
)


def growth_cautions(
    spec: GrowthSpecification, sample: LengthSample, parameters: Mapping[str, Array]
) -> list[str]:
    cautions, wording = [], 1 if len(sample.groups) > 1 else 0
    poorly_determined, at_bound = _POORLY_DETERMINED[wording], _AT_BOUND[wording]
    for index, (label, cells) in enumerate(sample.cells.groupby("group", sort=False)):
        draws = {name: values[..., index] for name, values in parameters.items()}
        low, high = np.quantile(draws["l_inf"], [0.05, 0.95])
        old = cells["age"].max()
        grown = np.median(von_bertalanffy(old, 1.0, draws["k"], draws["a0"]))
        if high / low > _WIDEST_L_INF_RATIO or grown < _LEAST_SHARE_GROWN:
            cautions.append(
                tr(
                    poorly_determined,
                    group=label,
                    low=low,
                    high=high,
                    age=old,
                    share=grown,
                )
            )
        for name, prior in spec.priors.items():
            ends = np.quantile(draws[name], [0.05, 0.95])
            for bound, end in zip(prior.support, ends, strict=True):
                is_natural = name != "a0" and bound == 0
                if (
                    math.isfinite(bound)
                    and not is_natural
                    and abs(end - bound) < _NEAR_BOUND * np.ptp(ends)
                ):
                    cautions.append(tr(at_bound, name=name, group=label, bound=bound))
    return cautions
