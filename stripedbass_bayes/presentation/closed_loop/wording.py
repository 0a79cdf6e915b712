"""Rules and risks in words."""

import math

from stripedbass_bayes.advice.control_rules import LEAF_RULES
from stripedbass_bayes.advice.decision import LONG_TERM
from stripedbass_bayes.closed_loop.trial import Entry, Trial
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation.advice.fleets import describe_change, describe_option
from stripedbass_bayes.presentation.cells import percent
from stripedbass_bayes.presentation.document import readable
from stripedbass_bayes.presentation.labels import LEAF_PARTS
from stripedbass_bayes.stock.record import IN_FISH

LONG_TERM_RISK = "p_below_limit_long_term"
_FINEST = 1000  # parts of a whole that a percentage shows

RISK_HEADINGS = {
    "p_below_limit": Phrase("risk_all_years", "Below limit"),
    "p_below_limit_worst_year": Phrase("risk_worst_year", "Worst year"),
    "p_ever_below_limit": Phrase("risk_ever", "Ever"),
    "p_below_limit_long_term": Phrase("risk_long_term", "Long term"),
}
RISK_NAMES = {
    "p_below_limit": Phrase("risk_all_years_named", "the share of years below the limit"),
    "p_below_limit_worst_year": Phrase(
        "risk_worst_year_named", "the chance of being below the limit in the worst year"
    ),
    "p_ever_below_limit": Phrase("risk_ever_named", "the chance of ever being below the limit"),
    "p_below_limit_long_term": Phrase(
        "risk_long_term_named", "the long-term share of years below the limit"
    ),
}
_LONG_TERM_YEARS = Phrase(
    "risk_long_term_years", "the share of years below the limit from {first:d} to {last:d}"
)
_TARGETS = {
    "F": Phrase("rule_sets_f", "The fishing rate (F) is {amount}."),
    "quota": Phrase("rule_sets_quota", "The quota is {amount}."),
    "quota_share": Phrase("rule_sets_share", "The quota is {amount} times what the rule sees."),
}
_QUOTA_IN_FISH = Phrase("rule_sets_quota_fish", "The quota is {amount} fish.")


def risk(share: float, replicates: int = _FINEST) -> str:
    """To a tenth of a percent, since it is read against a level. Replicates show no certainty."""
    if math.isnan(share):
        return readable(share)
    least = 1 / min(max(replicates, 2), _FINEST)
    if share in (0, 1):
        return f">{percent(1 - least)}" if share else f"<{percent(least)}"
    return percent(share)


def risk_name(name: str, zones_in: str, years: range | None = None) -> str:
    """`years` are all those that are judged. The long term is the last of them."""
    named = tr(RISK_NAMES[name])
    if years and name == LONG_TERM_RISK:
        named = tr(_LONG_TERM_YEARS, first=years[-LONG_TERM:][0], last=years[-1])
    return tr("risk_in_eggs", "{risk} (in eggs)", risk=named) if zones_in == "eggs" else named


def describe(entry: Entry, trial: Trial) -> str:
    rule = entry.rule
    if rule.never_fishes and rule.fleet is None:
        return tr("rule_never_fishes", "No fishing.")
    if rule.never_fishes:
        return tr("rule_closes_fleet", "It closes the fleet {fleet} alone.", fleet=rule.fleet)
    sentences = [*_its_fleet(entry, trial), *_harvest(entry, trial), *_sight(entry)]
    if rule.max_change is not None:
        sentences.append(
            tr(
                "rule_cap",
                "It moves by {percent:g}% a year at most, except to close or reopen.",
                percent=100 * rule.max_change,
            )
        )
    if (scenario := rule.aims.scenario) != trial.first.scenario:
        sentences.append(
            tr(
                "rule_slot",
                "Its slot is {low:g} to {high:g} cm fork length, with a release mortality of "
                "{percent:g}%.",
                low=scenario.size_limits[0],
                high=scenario.size_limits[1],
                percent=100 * scenario.release_mortality,
            )
        )
    return " ".join(sentences)


def _its_fleet(entry: Entry, trial: Trial) -> list[str]:
    if (fleet := entry.rule.fleet) is None:
        return []
    alone = tr(
        "rule_on_one_fleet",
        "It acts on the fleet {fleet} alone, whose catch and closures are shown.",
        fleet=fleet,
    )
    change = entry.rule.fleet_change
    has_own_gear = describe_change(change, trial.first)
    return [alone, describe_option({fleet: change}, trial.first)] if has_own_gear else [alone]


def _harvest(entry: Entry, trial: Trial) -> list[str]:
    rule, controls = entry.rule, entry.controls
    if rule.function is not None:
        return [
            tr("rule_function", "A function's advice, times {factor:g}.", factor=rule.multiplier)
        ]
    is_in_fish = rule.aims.kind == "quota" and trial.first.measure == IN_FISH
    amount = readable(entry.target)
    sentences = [tr(_QUOTA_IN_FISH if is_in_fish else _TARGETS[rule.aims.kind], amount=amount)]
    ends = {"limit": readable(controls.limit), "upper": readable(controls.upper)}
    if trial.first.measure == IN_FISH:
        ends["upper"] = tr("so_many_spawners", "{count} spawners", count=ends["upper"])
    if rule.shape == "ramp":
        sentences.append(
            tr("rule_ramp", "Below {upper} it falls in a line, to nothing at {limit}.", **ends)
        )
    elif rule.shape is not None:
        sentences.append(
            tr(
                "rule_leaf",
                "Below {upper} it follows NAFO's leaf ({part}), to nothing at {limit}.",
                part=tr(LEAF_PARTS[LEAF_RULES[rule.shape]]),
                **ends,
            )
        )
    return sentences


def _sight(entry: Entry) -> list[str]:
    rule, sentences = entry.rule, []
    if entry.assessment is not None:
        sentences.append(
            tr(
                "rule_refits",
                "Model {model} is refitted at intervals of {years:d} yr. The rule sees its "
                "estimate, and any named reference point among these numbers is then that refit's.",
                model=entry.assessment.setup.file.name,
                years=rule.refit_every,
            )
        )
    elif not rule.looks_at_counts:
        return []
    elif rule.average_years == 1:
        sentences.append(tr("rule_sees_last", "It acts on the latest count."))
    else:
        sentences.append(
            tr(
                "rule_sees_mean",
                "It acts on the mean of the last {n:d} counts.",
                n=rule.average_years,
            )
        )
    if rule.lag != 1:
        sentences.append(tr("rule_lag", "Counts reach it after {years:d} yr.", years=rule.lag))
    if rule.count_every > 1:
        sentences.append(
            tr("rule_every", "There is a count every {n:d} years.", n=rule.count_every)
        )
    if missed := year_ranges(rule.years_without_count):
        sentences.append(tr("rule_missed", "There is no count in {years}.", years=missed))
    return sentences
