"""The Brownie model in PyMC. docs/sturgeon.md has the same equations."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.tag_recovery.setup import TagRecovery, recapture_chances
from stripedbass_bayes.inference.pymc_priors import Priors


def build_model(tags: TagRecovery, priors: Priors) -> pm.Model:
    fates = [*map(str, tags.years), "never seen"]
    with pm.Model(coords={"release_year": tags.release_years, "fate": fates}) as model:
        chances = recapture_chances(
            tags,
            fishing=priors.variable("F"),
            mixing=priors.variable("mixing"),
            natural=priors.variable("natural_mortality"),
            retention=priors.variable("retention"),
            reporting=priors.variable("reporting_rate"),
        )
        seen = pt.where(tags.years_at_large >= 0, chances, 0)
        pm.Multinomial(
            "recaptures",
            n=tags.fates.sum(axis=1).astype(np.int64),
            p=pt.concatenate([seen, 1 - seen.sum(axis=1, keepdims=True)], axis=1),
            observed=tags.fates.astype(np.int64),
            dims=("release_year", "fate"),
        )
    return model
