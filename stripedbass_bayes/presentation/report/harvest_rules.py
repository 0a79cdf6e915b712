"""The report's section on harvest rules, written for a manager."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.advice.question import Question
from stripedbass_bayes.advice.request import AcceptedRisk
from stripedbass_bayes.closed_loop.evaluation import Evaluation, Plan, evaluate
from stripedbass_bayes.closed_loop.noise import GivenNoise
from stripedbass_bayes.closed_loop.rule_file import RulesLike
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation.cells import percent
from stripedbass_bayes.presentation.closed_loop import captions, figures
from stripedbass_bayes.presentation.closed_loop.wording import LONG_TERM_RISK, risk, risk_name
from stripedbass_bayes.presentation.document import (
    Document,
    headed,
    readable,
    without_repeated_captions,
)
from stripedbass_bayes.presentation.labels import loop_name, quoted
from stripedbass_bayes.presentation.report.blocks import Block, Paragraph, Picture, unfolded
from stripedbass_bayes.review.refits import RefitOptions
from stripedbass_bayes.stock.record import Stock


def tested_rules(
    stocks: Sequence[Stock], question: Question, rules: RulesLike | None, *, progress: bool
) -> Evaluation | None:
    """None if the usual rules cannot be tested on this basis."""
    sd = question.recruitment_sd
    plan = Plan(
        rules,
        weights=question.request.weights((), len(stocks)),
        noise=GivenNoise(None if isinstance(sd, str) else sd, curve_as=question.curve_as),
        accepted=question.accepted_or(Plan().accepted),
        refits=RefitOptions(progress=progress),
        zones_in=question.zones_in,
        from_year=question.from_year,
        request=question.request,
    )
    try:
        return evaluate(stocks, question.choices, plan)
    except InputError:
        if plan.has_own_rules:
            raise
        return None


def not_tested() -> str:
    return tr(
        "rules_not_tested",
        "Harvest rules cannot be tested on this basis. The command mse gives the reason.",
    )


def rule_that_holds_up(
    performance: pd.DataFrame, accepted: AcceptedRisk, count: float
) -> list[str]:
    """Sentences on the rule that lands the most within the risk, in every model if any does.

    `count` is the latest, in spawners.
    """
    return captions.for_each_fleet(performance, lambda rows: _that_holds_up(rows, accepted, count))


def _that_holds_up(performance: pd.DataFrame, accepted: AcceptedRisk, count: float) -> list[str]:
    by_rule = performance.groupby("rule", sort=False)
    rules = by_rule.tail(1).set_index("rule").assign(worst=by_rule[accepted.risk].max())
    rules = rules[(rules["catch_t"] > 0) & rules[accepted.risk].notna()]
    if rules.empty:
        return [tr("no_rule_to_judge", "No rule here both lands fish and can be held to a risk.")]
    first = rules.iloc[0]
    years = range(first["first_year"], first["last_year"] + 1)
    named = risk_name(accepted.risk, first["zones_in"], years)
    terms = {"risk": named, "level": percent(accepted.level)}
    for measure in ("worst", accepted.risk):
        if len(passing := rules[rules[measure] <= accepted.level]):
            best = passing.loc[passing["catch_t"].idxmax()]
            closed = tr(
                "rule_closes_at_this_count",
                "On the latest count alone, this rule would close the fishery now.",
            )
            about = _about_the_rule(best, accepted, terms)
            return [about, closed] if count < best["rule_limit"] else [about]
    none = tr(
        "no_rule_holds_up",
        "No rule that lands fish keeps {risk} within {level}. The lowest is {lowest}.",
        lowest=risk(rules[accepted.risk].min()),
        **terms,
    )
    if accepted.risk == LONG_TERM_RISK:
        return [none]
    # A stock that starts low fails in its first years under any rule.
    later = tr(
        "judged_in_the_long_run",
        "That counts the first year, which no rule can change, so the rules are also judged on "
        "their last years alone.",
    )
    long_term = replace(accepted, risk=LONG_TERM_RISK)
    return [none, later, *_that_holds_up(performance, long_term, count)]


def _about_the_rule(rule: pd.Series, accepted: AcceptedRisk, terms: dict[str, str]) -> str:
    sentences = [
        tr(
            "rule_holds_up",
            "The rule {rule} keeps {risk} within {level}, and lands about {catch} t a year on "
            "average.",
            rule=quoted(loop_name(str(rule.name))),
            catch=readable(rule["catch_t"]),
            **terms,
        )
    ]
    if rule["stock"] != POOLED:
        sentences.append(tr("rule_lands_most", "No other rule that does so lands more."))
    elif rule["worst"] <= accepted.level:
        in_all = tr(
            "rule_holds_in_all", "It does so in every model, and no other such rule lands more."
        )
        sentences.append(in_all)
    else:
        pooled_only = tr(
            "rule_holds_in_pool",
            "That is for the models together. No rule does so in every model, and the risk of this "
            "one reaches {worst}.",
            worst=risk(rule["worst"]),
        )
        sentences.append(pooled_only)
    return " ".join([*sentences, rule["description"]])


def rule_blocks(evaluation: Evaluation, documents: Mapping[str, Document]) -> list[Block]:
    performance, trial = documents["performance"], evaluation.trial
    introduction = tr(
        "rules_introduction",
        "A harvest rule turns the yearly count into a fishing rate or a quota. Each rule here is "
        "tried on {replicates:,} possible futures of {years:d} years for each model. Year classes "
        "are strong or weak by chance, the counts have errors, and the fishery does not take "
        "exactly what is set. The rule sees only the counts; it is judged on the true stock.",
        replicates=trial.replicates,
        years=len(trial.years),
    )
    verdict = captions.verdict(trial, performance.data)
    described = performance.data.drop_duplicates("rule")[["rule", "description"]]
    described = described.assign(rule=described["rule"].map(loop_name))
    shown = described.set_axis([tr("rule", "Rule"), tr("what_it_does", "What it does")], axis=1)
    said_above = [*verdict, *(headed(*each) for each in described.to_numpy())]
    tables = without_repeated_captions(
        [
            replace(performance, notes=[n for n in performance.notes if n not in said_above]),
            documents["measures"],
            documents["details"],
            documents["errors"],
        ]
    )
    # The warnings stand once, above the table.
    table = replace(performance, warnings=[]).exported
    trade_off = tr(
        "trade_off_caption",
        "Higher is more catch, and further left is safer. A rule to the right of the dashed line "
        "takes more than the accepted risk. That level is a choice for managers.",
    )
    by_year = tr(
        "trajectories_caption",
        "The band holds nine futures in ten. The thin lines are single futures: a fishery would "
        "live through one of those, and not through the smooth median.",
    )
    return [
        Paragraph(introduction),
        *(Paragraph(text, "finding") for text in verdict),
        unfolded(Document(tr("the_rules", "The rules"), described, shown, 2)),
        Picture("trade_off", partial(figures.trade_off, table), trade_off),
        unfolded(next(tables)),
        Picture(
            "trajectories", partial(figures.trajectories, table, table["stock"].iloc[-1]), by_year
        ),
        *tables,
    ]
