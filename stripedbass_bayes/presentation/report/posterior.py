"""The parameters of one fit or several: their estimates, their meanings and their convergence."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.posterior import summary_document, verdict
from stripedbass_bayes.presentation.report.across import one_picture, side_by_side
from stripedbass_bayes.presentation.report.blocks import Block
from stripedbass_bayes.presentation.review.chain_figures import chains

_ESTIMATES = 6  # the first columns of a summary; the others are about its convergence
_MEANINGS = {
    "alpha": Phrase("gloss_alpha", "The share of eggs that become young fish in a small stock"),
    "delta": Phrase("gloss_delta", "The mortality from egg to young fish in a small stock"),
    "capacity": Phrase("gloss_capacity", "K, the most young fish that the habitat can hold"),
    "gamma": Phrase("gloss_gamma", "The scale of the power curve from eggs to young fish"),
    "beta": Phrase("gloss_beta", "The exponent of the power curve from eggs to young fish"),
    "survival_0_to_": Phrase("gloss_young", "Survival from age 0 to the first age modelled"),
    "juvenile_survival": Phrase("gloss_juvenile", "The yearly survival of young fish, by age"),
    "survival": Phrase("gloss_survival", "The yearly survival of fish of this age"),
    "spawning_fraction": Phrase("gloss_spawning", "The share of this age that comes to spawn"),
    "sigma": Phrase("gloss_sigma", "The standard deviation of the data about the model"),
    "sigma_total": Phrase("gloss_sigma_total", "The error of a total, beyond the survey's own"),
    "sigma_recruitment": Phrase("gloss_sigma_recruitment", "How much year classes vary"),
    "sigma_ages": Phrase("gloss_sigma_ages", "The error of the proportions at age"),
    "rho_ages": Phrase("gloss_rho_ages", "The correlation of that error between adjacent ages"),
    "sigma_mortality": Phrase("gloss_sigma_mortality", "How much mortality varies between years"),
    "rho_mortality": Phrase("gloss_rho_mortality", "The correlation of mortality between years"),
    "starting_level": Phrase("gloss_starting_level", "The error of the first year's count"),
    "early_year_class": Phrase("gloss_early", "The error of the first recruits' counts"),
    "year_class": Phrase("gloss_year_class", "The strength of a year class, on the log scale"),
    "mortality_shock": Phrase("gloss_shock", "One year's random change in mortality"),
    "first_F": Phrase("gloss_first_f", "A fleet's fishing mortality in its first open year"),
    "F_step": Phrase("gloss_f_step", "One year's random change in a fleet's fishing mortality"),
    "F": Phrase("gloss_f", "The fishing mortality of one year"),
    "q": Phrase("gloss_q", "The catchability of an index"),
    "sigma_index": Phrase("gloss_sigma_index", "The error of an index, beyond any that is given"),
    "effect": Phrase("gloss_effect", "The effect of a covariate, on the log scale"),
    "l_inf": Phrase("gloss_l_inf", "The mean length that old fish approach"),
    "k": Phrase("gloss_k", "How fast fish approach their final length"),
    "a0": Phrase("gloss_a0", "The age at which the growth curve has no length"),
    "length": Phrase("gloss_length", "The mean length at this age"),
    "r0": Phrase("gloss_r0", "The recruits of an unfished stock"),
    "s0": Phrase("gloss_s0", "The spawning biomass of an unfished stock"),
    "steepness": Phrase("gloss_steepness", "The share of unfished recruits at a fifth of s0"),
    "natural_mortality": Phrase("gloss_natural_mortality", "Natural mortality, M"),
    "mixing": Phrase("gloss_mixing", "The catchability of newly tagged fish, over that of others"),
    "retention": Phrase("gloss_retention", "The share of tags that fish keep"),
    "reporting_rate": Phrase("gloss_reporting", "The share of recaptured tags that are reported"),
    "log_rate": Phrase("gloss_log_rate", "The catch rate of a year or a month, on the log scale"),
    "month_effect": Phrase("gloss_month", "The effect of a month on the catch rate"),
    "flow_slope": Phrase("gloss_flow", "The effect of river flow on the catch rate"),
    "theta": Phrase("gloss_theta", "The size of the negative binomial: lower is more scattered"),
    "peak": Phrase("gloss_peak", "The length at which a fleet's selectivity is highest"),
    "sd_below": Phrase("gloss_sd_below", "The width of that selectivity below its peak"),
    "sd_above": Phrase("gloss_sd_above", "The width of that selectivity above its peak"),
    "deviance": Phrase("gloss_deviance", "How poorly the model fits: -2 times the log-likelihood"),
}


def estimates(fits: Mapping[str, Fit]) -> list[Block]:
    summaries = {model: summary_document(fit) for model, fit in fits.items()}
    tables = {
        model: replace(
            table,
            display=table.display.iloc[:, :_ESTIMATES],
            notes=[note for note in table.notes if note != verdict(fits[model])],
        )
        for model, table in summaries.items()
    }
    title = tr("parameters_by_model", "The parameters of each model")
    merged = side_by_side(title, tables, [0], _median_and_range, cells.key_to_intervals())
    names = [name for table in summaries.values() for name in table.data["parameter"]]
    for fit in fits.values():  # the figure of the priors shows what this table hides
        names += [name for name in fit.setup_type.hidden if name in fit.posterior]
    return [*merged, *_meanings(names)]


def _median_and_range(row: Sequence[str]) -> str:
    *_, median, p5, p95 = row
    return cells.on_two_lines(cells.interval_of_texts(median, p5, p95))


def _meanings(parameters: Sequence[str]) -> list[Document]:
    """A parameter that a user has added has none."""
    rows = []
    for name in dict.fromkeys(labels.item_and_owner(name)[0] for name in parameters):
        if phrase := _MEANINGS.get(name) or _MEANINGS.get(name.rstrip("0123456789")):
            rows.append((name, tr(phrase)))
    table = pd.DataFrame(rows, columns=[tr("parameter", "Parameter"), tr("meaning", "Meaning")])
    title = tr("what_parameters_mean", "What the parameters mean")
    return [Document(title, table, table, 2, is_headline=True)] if rows else []


def convergence(fits: Mapping[str, Fit]) -> list[Block]:
    summaries = {model: summary_document(fit) for model, fit in fits.items()}
    rows = [_worst(fit, summaries[model].data) for model, fit in fits.items()]
    meaning = tr(
        "convergence_meaning",
        "R-hat compares the chains, and should be 1.01 or less. The effective sample size (ESS) "
        "of the bulk and of the tails should be 400 or more.",
    )
    overall = Document(
        tr("convergence_checks", "Convergence checks"),
        pd.DataFrame(rows),
        pd.DataFrame(rows),
        2,
        [meaning, *map(verdict, fits.values())],
        labels.warnings_of(*fits.values()),
    )
    title = tr("convergence_by_parameter", "Convergence of each parameter")
    checks = {}
    for model, table in summaries.items():
        display = table.display.drop(columns=table.display.columns[1:_ESTIMATES])
        checks[model] = Document(title, table.data, display, 1)
    key = tr("key_to_convergence", "Each cell has the bulk ESS, the tail ESS and R-hat.")
    by_parameter = side_by_side(title, checks, [0], lambda row: " / ".join(row[1:]), key)
    return [overall, *by_parameter, *one_picture("chains", chains, fits)]


def _worst(fit: Fit, summary: pd.DataFrame) -> dict[str, str]:
    checked, whole = summary[summary["parameter"] != "deviance"], cells.formatted(",.0f")
    return {
        tr("model", "Model"): fit.model,
        tr("checks", "Checks"): labels.convergence_name(fit),
        tr("highest_r_hat", "Highest R-hat"): cells.three_decimals(checked["r_hat"].max()),
        tr("lowest_bulk_ess", "Lowest bulk ESS"): whole(checked["ess_bulk"].min()),
        tr("lowest_tail_ess", "Lowest tail ESS"): whole(checked["ess_tail"].min()),
    }
