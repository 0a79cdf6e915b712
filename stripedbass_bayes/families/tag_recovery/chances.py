"""The Brownie model's equations, for NumPy arrays and PyTensor variables alike."""

from typing import Any

import numpy as np

from stripedbass_bayes.families.tag_recovery.setup import TagRecovery
from stripedbass_bayes.population.baranov import mean_alive


def recapture_chances(
    tags: TagRecovery, *, fishing: Any, mixing: Any, natural: Any, retention: Any, reporting: Any
) -> Any:
    """That a tag is recaptured and reported, by year of release and year.

    `fishing` is by year, and `mixing` by years at large, with a last value of 1 for all later ones.
    The cells from before a release have no meaning.
    """
    at_large, year = tags.years_at_large, np.arange(tags.years.size)
    exposure = mixing[np.clip(at_large, 0, len(tags.parameters.of("mixing")) - 1)]

    # The published estimates skip the year of release, and take each F from a year before.
    skipped = 1 if tags.conventions == "published" else 0
    log_kept = np.log(retention) - natural - exposure * fishing[np.maximum(year - skipped, 0)]
    log_kept = log_kept * np.where(at_large >= skipped, 1.0, 0.0)
    still_tagged = np.exp(log_kept.cumsum(axis=1) - log_kept)

    rate = exposure * fishing
    return still_tagged * reporting * rate * mean_alive(rate + natural)
