"""The report's section on harvest rules, written for a manager."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from stripedbass_bayes.advice.question import Question
from stripedbass_bayes.closed_loop.evaluation import Plan, evaluate
from stripedbass_bayes.closed_loop.noise import GivenNoise
from stripedbass_bayes.closed_loop.rule_file import RulesLike
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation.closed_loop import captions, figures
from stripedbass_bayes.presentation.closed_loop.tables import closed_loop_documents
from stripedbass_bayes.presentation.document import Document, headed, without_repeated_captions
from stripedbass_bayes.presentation.labels import loop_name
from stripedbass_bayes.presentation.report.blocks import Block, Paragraph, Picture
from stripedbass_bayes.review.refits import RefitOptions
from stripedbass_bayes.stock.record import Stock


def rule_blocks(
    stocks: Sequence[Stock], question: Question, rules: RulesLike | None, *, progress: bool
) -> list[Block]:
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
        evaluation = evaluate(stocks, question.choices, plan)
    except InputError:
        if plan.has_own_rules:
            raise
        reason = tr(
            "rules_not_tested",
            "Harvest rules cannot be tested on this basis. The command mse gives the reason.",
        )
        return [Paragraph(reason)]
    documents = closed_loop_documents(evaluation)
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
        *(Paragraph(text, is_finding=True) for text in verdict),
        Document(tr("the_rules", "The rules"), described, shown, 2),
        Picture("trade_off", partial(figures.trade_off, table), trade_off),
        next(tables),
        Picture(
            "trajectories", partial(figures.trajectories, table, table["stock"].iloc[-1]), by_year
        ),
        *tables,
    ]
