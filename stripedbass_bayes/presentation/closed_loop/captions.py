"""The verdict of a closed loop, and the notes beside its results."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.decision import LONG_TERM
from stripedbass_bayes.advice.request import AcceptedRisk
from stripedbass_bayes.closed_loop.evaluation import Evaluation
from stripedbass_bayes.closed_loop.trial import Trial
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.advice.fleets import todays_remarks
from stripedbass_bayes.presentation.advice.future import curve_remarks
from stripedbass_bayes.presentation.advice.status import zone_notes
from stripedbass_bayes.presentation.captions import stock_name
from stripedbass_bayes.presentation.cells import percent
from stripedbass_bayes.presentation.closed_loop.wording import LONG_TERM_RISK, risk, risk_name
from stripedbass_bayes.presentation.document import headed, readable

ICES_CRITERION = "p_below_limit_worst_year"
_NEARLY_AS_MUCH = 0.05  # of the highest catch


def terms_of(accepted: AcceptedRisk, trial: Trial) -> dict[str, str]:
    named = risk_name(accepted.risk, trial.zones_in, trial.years)
    return {"risk": named, "level": percent(accepted.level)}


def for_each_fleet(data: pd.DataFrame, judge: Callable[[pd.DataFrame], list[str]]) -> list[str]:
    """Rules are ranked only against those for the same fleet, since each has that fleet's catch."""
    fleets = data["fleet"].fillna("") if "fleet" in data else pd.Series("", data.index)
    fishing = fleets[data["catch_t"] > 0].unique()
    if len(fishing) < 2:
        return judge(data)
    sentences = []
    for fleet in fishing:
        heading = tr("rules_for_all_fisheries", "Rules for all the fisheries together")
        if fleet:
            heading = tr("rules_for_fleet", "Rules for the fleet {fleet}", fleet=fleet)
        if said := judge(data[fleets == fleet]):
            sentences.append(headed(heading, " ".join(said)))
    return sentences


def verdict(trial: Trial, data: pd.DataFrame) -> list[str]:
    """Which rule lands the most within the risk: in the pool, and in every model at once."""
    return for_each_fleet(data, lambda rows: _verdict(trial, rows, trial.accepted))


def _verdict(trial: Trial, data: pd.DataFrame, accepted: AcceptedRisk) -> list[str]:
    terms, stocks = terms_of(accepted, trial), data["stock"].unique()
    overall = data[data["stock"] == stocks[-1]]
    if overall[accepted.risk].isna().all():
        return []
    is_safe, fishes = data[accepted.risk] <= accepted.level, data["catch_t"] > 0
    passing = overall[(is_safe & fishes)[overall.index]]
    if passing.empty:
        safest = overall.loc[overall[accepted.risk].idxmin()]
        none = tr(
            "no_rule_within_risk",
            "No rule here both lands fish and keeps {risk} within {level}. The lowest is {lowest}, "
            "under {rule}.",
            lowest=risk(safest[accepted.risk], trial.replicates),
            rule=labels.loop_name(safest["rule"]),
            **terms,
        )
        if accepted.risk == LONG_TERM_RISK or len(trial.years) <= LONG_TERM:
            return [none]
        # A stock that starts low fails in its first years under any rule.
        return [none, *_verdict(trial, data, replace(accepted, risk=LONG_TERM_RISK))]
    best = passing.loc[passing["catch_t"].idxmax()]
    sentences = [
        tr(
            "best_rule_within_risk",
            "Of the rules that keep {risk} within {level}, {rule} lands the most.",
            rule=labels.loop_name(best["rule"]),
            **terms,
        )
    ]
    near = passing[passing["catch_t"] >= (1 - _NEARLY_AS_MUCH) * best["catch_t"]]
    safer = near.loc[near[accepted.risk].idxmin()]
    if safer[accepted.risk] < best[accepted.risk] - 2 * best[f"{accepted.risk}_se"]:
        sentences.append(
            tr(
                "safer_rule_lands_nearly",
                "But {rule} lands within {gap:.0%} of that, at a risk of {lower} against {higher}.",
                rule=labels.loop_name(safer["rule"]),
                gap=_NEARLY_AS_MUCH,
                lower=risk(safer[accepted.risk], trial.replicates),
                higher=risk(best[accepted.risk], trial.replicates),
            )
        )
    if len(stocks) > 1:
        holds = is_safe.groupby(data["rule"], sort=False).all()[passing["rule"]]
        in_all = tr(
            "rules_hold_in_every_stock",
            "That is for the models pooled. The rules that land fish and meet it in every model: "
            "{rules}.",
            rules=", ".join(map(labels.loop_name, holds.index[holds])) or tr("no_rules", "none"),
        )
        sentences.append(in_all)
    return [" ".join(sentences)]


def ices_notes(evaluation: Evaluation) -> list[str]:
    """For tuned rules, which sit at the edge of one risk and may be far over another."""
    replicates, notes = evaluation.trial.replicates, []
    for result in evaluation.results:
        if result.tuned and result.tuned.outcome != "none":
            overall = result.performance.iloc[-1]
            three = tr(
                "three_ices_risks",
                "As tuned, ICES's risk 1 (the share of years) is {first}, risk 2 (at least once) "
                "is {second}, and risk 3 (the worst year) is {third}. ICES's criterion is the "
                "third, at 5%.",
                first=risk(overall["p_below_limit"], replicates),
                second=risk(overall["p_ever_below_limit"], replicates),
                third=risk(overall[ICES_CRITERION], replicates),
            )
            notes.append(headed(labels.loop_name(result.entry.rule.name), three))
    return notes


def method_notes(trial: Trial, data: pd.DataFrame) -> list[str]:
    probabilities = data.filter(regex="^p_.*_se$").max().max()
    run = tr(
        "loop_size_and_errors",
        "{replicates:,} replicates of each model, from seed {seed}. Every rule meets the same "
        "random numbers. The Monte Carlo SE is at most {chance} on a probability and {catch} of a "
        "catch; the files have each figure's.",
        replicates=trial.replicates,
        seed=str(trial.worlds[0].seed),
        chance=risk(probabilities),
        catch=risk((data["catch_t_se"] / data["catch_t"]).max()),
    )
    notes = [*_zone_notes(trial), run, *fleet_remarks(trial).notes]
    for world in trial.worlds:
        name = stock_name(world.stock)
        notes += [headed(name, n) for n in curve_remarks(world.stock, world.noise.process).notes]
    if len(trial.worlds) > 1:
        stated = "; ".join(
            headed(stock_name(world.stock), readable(weight))
            for world, weight in zip(trial.worlds, trial.weights, strict=True)
        )
        notes.append(
            tr(
                "rules_use_first_stock",
                "Whichever model is true, a rule takes any named reference point from the first. "
                "Weights in the pool: {weights}.",
                weights=stated,
            )
        )
    return notes


def fleet_remarks(trial: Trial) -> Remarks:
    """Empty unless a rule acts on one fleet."""
    fished = [(world.fleets, world.stock) for world in trial.worlds if world.fleets is not None]
    return todays_remarks(fished, trial.years)


def are_fixed(trial: Trial) -> bool:
    return not any(each.drawn for each in trial.zones) and (
        len({(each.limit.estimate.median, each.upper.estimate.median) for each in trial.zones}) == 1
    )


def _zone_notes(trial: Trial) -> list[str]:
    if are_fixed(trial):
        fixed = tr("zones_are_fixed", "Zones are fixed numbers, and are judged on the true stock.")
        return [" ".join([fixed, *zone_notes(trial.zones[0])])]
    notes = [
        tr(
            "zones_are_own",
            "Zones are judged on the true stock, against each draw's own reference points, or the "
            "number where one is given. A rule knows only the medians.",
        )
    ]
    for world, zones in zip(trial.worlds, trial.zones, strict=True):
        notes.append(headed(stock_name(world.stock), " ".join(zone_notes(zones))))
    if any(not (draws > 0).all() for each in trial.zones for draws in each.drawn.values()):
        notes.append(
            tr("lacking_draws_use_median", "A draw that lacks a point is judged by its median.")
        )
    return notes
