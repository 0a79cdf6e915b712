"""Catches in a logbook as a PyMC regression. docs/sturgeon.md has the same equations."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from stripedbass_bayes.families.cpue.setup import CatchRates
from stripedbass_bayes.inference.pymc_priors import Priors


def build_model(logbook: CatchRates, priors: Priors) -> pm.Model:
    rows, cell = logbook.rows, logbook.cell_of_row
    year, month = np.divmod(cell, logbook.months.size)
    # With an interaction there is a rate for each month of each year that was fished.
    level = np.unique(cell, return_inverse=True)[1] if "*" in logbook.terms else year
    with pm.Model(coords={"year": logbook.years, "row": np.arange(cell.size)}) as model:
        log_rate, month_effect = priors.variable("log_rate"), priors.variable("month_effect")
        log_mean = np.log(rows["effort"]) + log_rate[level]
        if "+ M" in logbook.terms:  # the first month's effect is 0
            log_mean += month_effect[month]
        if "W" in logbook.terms:
            log_mean += priors.variable("flow_slope") * logbook.standard_flow

        catch, mean = rows["catch"].astype(np.int64), pt.exp(log_mean)
        if logbook.distribution == "poisson":
            pm.Poisson("catches", mu=mean, observed=catch, dims="row")
        else:
            theta = priors.variable("theta")
            pm.NegativeBinomial("catches", mu=mean, alpha=theta, observed=catch, dims="row")

        # A year's index is the geometric mean of its months' rates, at the mean of log flow.
        weights, at = logbook.index_weights, logbook.parameters.at
        log_index = (
            weights[:, at("log_rate")] @ log_rate + weights[:, at("month_effect")] @ month_effect
        )
        pm.Deterministic("index", pt.exp(log_index), dims="year")
    return model
