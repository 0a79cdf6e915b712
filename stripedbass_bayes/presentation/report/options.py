"""The report's harvest options: the decision tables in full, and their figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.question import USUAL_RISK, Question
from stripedbass_bayes.equilibrium.scenario import FROM_RESIDUALS
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.presentation.advice import zone_figures
from stripedbass_bayes.presentation.advice.decision import projection_documents
from stripedbass_bayes.presentation.advice.quota_figure import quota_risk
from stripedbass_bayes.presentation.document import Document, in_reading_order
from stripedbass_bayes.presentation.report.across import saved_as_of
from stripedbass_bayes.presentation.report.blocks import Block, unfolded
from stripedbass_bayes.presentation.report.captions import picture
from stripedbass_bayes.stock.record import Stock

Tables = Mapping[str, Document]  # those of a projection, by name


def option_tables(stocks: Sequence[Stock], question: Question) -> Tables:
    """Options are always held to a risk. Without an advice file, year classes vary as they do
    under the harvest rules, if the counts can tell how."""
    question = replace(question, risk=question.risk or USUAL_RISK.risk)
    if question.request.file is not None:
        return projection_documents(stocks, question)
    try:
        return projection_documents(stocks, replace(question, recruitment_sd=FROM_RESIDUALS))
    except InputError:
        return projection_documents(stocks, question)


def option_blocks(tables: Tables, models: Sequence[str]) -> list[Block]:
    figures: list[Block] = []
    if "quota" in tables:
        figures.append(picture("quota_risk", quota_risk, _without_warnings(tables["quota"])))
    yearly = _without_warnings(tables["projections"])
    own = [
        saved_as_of(model, picture("project", zone_figures.projections, yearly, model))
        for model in models
    ]
    pooled = replace(picture("project", zone_figures.projections, yearly), saved_with=own)
    figures.append(pooled if len(own) > 1 else own[0])
    *summaries, by_year = in_reading_order(tables.values())
    return [*map(unfolded, summaries), *figures, by_year]


def _without_warnings(table: Document) -> pd.DataFrame:
    """For a figure. They stand once, above the tables."""
    return replace(table, warnings=[]).exported
