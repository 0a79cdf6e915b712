"""The warnings of a closed loop: about its stocks, its rules and how they ran."""

import math
from collections.abc import Sequence

from stripedbass_bayes.advice.decision import LONG_TERM
from stripedbass_bayes.closed_loop.evaluation import Evaluation
from stripedbass_bayes.closed_loop.loop import highest_f_for_a_quota
from stripedbass_bayes.closed_loop.manager import last_harvest
from stripedbass_bayes.closed_loop.refitting import FAILURES
from stripedbass_bayes.closed_loop.rules import Rule
from stripedbass_bayes.closed_loop.trial import Result, Trial
from stripedbass_bayes.errors import ConvergenceWarning
from stripedbass_bayes.language import Message, Phrase, tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.advice.fleets import option_doubts, other_deaths_differ
from stripedbass_bayes.presentation.advice.future import (
    curve_remarks,
    keeps_own_year_classes,
    late_start,
)
from stripedbass_bayes.presentation.advice.status import zone_warnings
from stripedbass_bayes.presentation.captions import (
    on_different_bases,
    refits_keep_own_growth,
    stock_name,
)
from stripedbass_bayes.presentation.closed_loop import measures
from stripedbass_bayes.presentation.closed_loop.captions import (
    ICES_CRITERION,
    fleet_remarks,
    terms_of,
)
from stripedbass_bayes.presentation.closed_loop.wording import LONG_TERM_RISK, risk
from stripedbass_bayes.presentation.document import headed, readable

_WORTH_A_WARNING = 0.01  # a rarer failure stands in the table only
_IN_THOUSANDS = 0.01  # of the latest count
_FAILED_REFITS = Phrase(
    "loop_refits_failed",
    "Of {total:,} refits, {unconverged:,} FAILED their convergence checks, {no_points:,} gave no "
    "usable reference points and {not_run:,} could not be run. Until the next, the rule then kept "
    "its last points and acted on the counts. For fewer, raise --draws or --target-accept.",
    ConvergenceWarning,
)


def warnings(evaluation: Evaluation) -> list[str]:
    trial = evaluation.trial
    rules = evaluation.rules
    found = [*fleet_remarks(trial).cautions, *_on_different_fleets(rules)]
    if len({rule.fleet is None for rule in rules}) > 1:
        found += other_deaths_differ(trial.stocks)
    if any(rule.fleet is None for rule in rules):
        found += on_different_bases(*trial.stocks)
    for world, zones in zip(trial.worlds, trial.zones, strict=True):
        name = stock_name(world.stock)
        of_curve = curve_remarks(world.stock, world.noise.process).cautions
        found += [headed(name, text) for text in (*zone_warnings(zones), *of_curve)]
        if not world.stock.assessed and world.stock.last_fitted_year + 1 < world.first_uncounted:
            late = tr(
                "ends_before_the_others",
                "Its fit ends before another's, so it keeps its last mortality until {year}.",
                year=trial.years[0],
            )
            found.append(headed(name, late))
        given = evaluation.plan.noise
        own = keeps_own_year_classes(world.stock, given.recruitment_sd, given.curve_as)
        found += [headed(name, text) for text in own]
    if evaluation.plan.from_year is not None:
        found += late_start(trial.last_counted, trial.years)
    if any(not stock.counts.equals(trial.counts_seen_in(stock)) for stock in trial.stocks):
        found.append(
            tr(
                "stocks_differ_in_counts",
                "The models have different past counts. Rules see those that end last, and every "
                "model keeps its past mortality until {year}.",
                year=trial.years[0],
            )
        )
    if evaluation.left_out:
        found.append(
            tr(
                "usual_rules_left_out",
                "Left out, since the reference points that they need do not exist here or are out "
                "of order: {rules}. Give your own with --rules.",
                rules=", ".join(map(labels.loop_name, evaluation.left_out)),
            )
        )
    unused = evaluation.plan.refits.only_for_refits
    if any(rule.refit_every for rule in rules):
        found += refits_keep_own_growth(evaluation.plan.request)
    elif unused:
        found.append(
            tr(
                "no_rule_refits",
                "No rule has refit_every, so these options do nothing: {options}. The number of "
                "futures is set by --replicates.",
                options=", ".join(f"--{name.replace('_', '-')}" for name in unused),
            )
        )
    if evaluation.plan.has_own_rules:
        found += _totals_of_every_fishery(evaluation)
    for name in _risks_of_the_verdict(evaluation):
        found += measures.changed_verdicts(evaluation.results, trial, name)
    for result in evaluation.results:
        doubts = [
            *_of_tuning(result, trial),
            *_over_the_ices_criterion(result, trial),
            *_of_size(result, trial),
            *_of_the_cap(result, trial),
            *_of_the_run(result, trial.replicates),
        ]
        found += [_about(result, text) for text in doubts]
    return found


def _on_different_fleets(rules: Sequence[Rule]) -> list[str]:
    fleets = {rule.fleet for rule in rules if not rule.never_fishes}
    if len(fleets) < 2:
        return []
    of_catches = tr(
        "rules_on_different_fleets",
        "These rules do not all act on the same fleet. Each one's catch is that of the fishing "
        "that it sets, so do not compare catches across fleets.",
    )
    return [of_catches]


def _risks_of_the_verdict(evaluation: Evaluation) -> list[str]:
    """The chosen one, and the long term's if no rule for some fleet meets that."""
    trial, accepted = evaluation.trial, evaluation.trial.accepted
    has_passed: dict[str | None, bool] = {}
    for result in evaluation.results:
        fleet, overall = result.entry.rule.fleet, result.performance.iloc[-1]
        if overall["catch_t"] > 0:
            has_passed[fleet] = has_passed.get(fleet) or overall[accepted.risk] <= accepted.level
    have_all_passed = has_passed and all(has_passed.values())
    if have_all_passed or accepted.risk == LONG_TERM_RISK or len(trial.years) <= LONG_TERM:
        return [accepted.risk]
    return [accepted.risk, LONG_TERM_RISK]


def _totals_of_every_fishery(evaluation: Evaluation) -> list[str]:
    """A named target is such a total already; a number or a function may be one fishery's."""
    rules = [result.entry.rule for result in evaluation.results if not result.tuned]
    own = [
        rule.name
        for rule in rules
        if rule.fleet is None
        and (rule.function or not (isinstance(rule.aims.target, str) or rule.never_fishes))
    ]
    text = tr(
        "rule_is_the_total",
        "A rule replaces all past fishing, so its F or quota must be the total of every fishery. "
        "Check that of: {rules}.",
        rules=", ".join(own),
    )
    return [text] if own else []


def _about(result: Result, text: str) -> str:
    """A warning keeps its class."""
    named = type(text)(headed(labels.loop_name(result.entry.rule.name), text))
    if isinstance(named, Message) and isinstance(text, Message):
        named.category = text.category
    return named


def _of_tuning(result: Result, trial: Trial) -> list[str]:
    tuned, terms = result.tuned, terms_of(trial.accepted, trial)
    if tuned is None:
        return []
    if tuned.outcome == "none":
        text = tr(
            "no_target_within_risk",
            "No target keeps {risk} within {level}: it is {unfished} even without fishing. The "
            "rule is shown as it was written.",
            unfished=risk(tuned.unfished_risk),
            **terms,
        )
    elif tuned.outcome == "on_bound":
        text = tr(
            "target_on_bound",
            "The highest target tried, {target:,.10g}, still keeps {risk} within {level}. That is "
            "the end of the search, and no estimate of a safe target.",
            target=tuned.strength,
            **terms,
        )
    elif tuned.strength == 0:
        text = tr("only_no_fishing", "Only no fishing keeps {risk} within {level}.", **terms)
    elif _is_above_f_msy(result, trial):
        text = tr(
            "tuned_above_f_msy",
            "The tuned target is within the risk, but above F_MSY. A lower one may land more.",
        )
    else:
        return []
    return [text]


def _over_the_ices_criterion(result: Result, trial: Trial) -> list[str]:
    worst_year = result.performance.iloc[-1][ICES_CRITERION]
    if not (result.tuned and result.tuned.outcome != "none" and worst_year > trial.accepted.level):
        return []
    text = tr(
        "tuned_over_ices_criterion",
        "As tuned, the risk in the worst year is {chance}. That is ICES's criterion; to tune to "
        "it, give --risk {option}. No target can meet it if the stock starts near its limit.",
        chance=risk(worst_year, trial.replicates),
        option=ICES_CRITERION,
    )
    return [text]


def _of_the_cap(result: Result, trial: Trial) -> list[str]:
    rule = result.entry.rule
    sets_a_quota = not math.isnan(result.usual_quota)
    needed = "quota" if sets_a_quota else "F"
    is_known = rule.fleet or all(needed in last_harvest(stock) for stock in trial.stocks)
    if rule.max_change is None or is_known:
        return []
    text = tr(
        "first_year_is_free",
        "The last F or catch is unknown, so max_change does not limit the first year.",
    )
    return [text]


def _is_above_f_msy(result: Result, trial: Trial) -> bool:
    """A target F is compared as it is; any other rule, by most of the years in which it fishes."""
    rule, overall = result.entry.rule, result.performance.iloc[-1]
    if rule.fleet is not None:
        return False
    if rule.function is None and rule.aims.kind == "F":
        f_msy = trial.first.with_slot(rule.aims.scenario).points["msy"].estimate("F").median
        return result.entry.target > f_msy
    return 1 - overall["p_F_below_msy"] > (1 - overall["p_closed"]) / 2


def _of_size(result: Result, trial: Trial) -> list[str]:
    """Numbers and size limits that look to be in another unit."""
    rule, controls, counts = result.entry.rule, result.entry.controls, trial.real_counts
    written = [each for each in (rule.aims.upper, rule.aims.limit) if not isinstance(each, str)]
    numbers = [each for each in written if rule.has_ends]
    if rule.aims.kind == "quota" and not isinstance(rule.aims.target, str) and not result.tuned:
        numbers.append(controls.target)
    if rule.function and not result.tuned:
        numbers.append(float(f"{result.usual_quota:.3g}"))
    small = [each for each in numbers if 0 < each < _IN_THOUSANDS * counts.iloc[-1]]
    text = tr(
        "rule_number_tiny",
        "{number:,.10g} is under 1% of the latest count, {count}. Give it in the same unit.",
        count=readable(counts.iloc[-1]),
        number=min(small, default=0),
    )
    found, slot = [text] if small else [], rule.aims.scenario.size_limits
    if slot != trial.first.scenario.size_limits:
        found += trial.first.origin.of_slot(slot).cautions
    if (today := trial.worlds[0].fleets) is not None and rule.fleet is not None:
        found += option_doubts({rule.fleet: rule.fleet_change}, today, trial.first)
    return found


def _of_the_run(result: Result, replicates: int) -> list[str]:
    found, worst = [], result.performance[["p_quota_short", "p_collapsed"]].max()
    if worst["p_quota_short"] >= _WORTH_A_WARNING:
        found.append(
            tr(
                "quota_not_landed",
                "The quota cannot be landed in up to {share} of years. F then stops at {limit:g}.",
                share=risk(worst["p_quota_short"], replicates),
                limit=highest_f_for_a_quota(result.entry.rule),
            )
        )
    if worst["p_collapsed"] >= _WORTH_A_WARNING:
        found.append(
            tr(
                "stock_collapses_in_share",
                "The stock collapses in up to {share} of replicates. They count in every figure.",
                share=risk(worst["p_collapsed"], replicates),
            )
        )
    refitters = result.refitters
    failures = {why: sum(refitter.failures[why] for refitter in refitters) for why in FAILURES}
    if any(failures.values()):
        total = sum(refitter.refits for refitter in refitters)
        found.append(tr(_FAILED_REFITS, total=total, **failures))
    for error in [refitter.first_error for refitter in refitters if refitter.first_error][:1]:
        found.append(tr("first_refit_error", "A refit stopped with: {error}", error=error))
    return found
