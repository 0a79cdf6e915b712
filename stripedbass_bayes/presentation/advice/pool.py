"""The projections of several stocks and of their pool, as one table by year."""

from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.advice.decision import Member
from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.advice.projection import ConstantF, ControlRule
from stripedbass_bayes.advice.request import Request
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.projection import (
    yearly_display,
)
from stripedbass_bayes.presentation.advice.status import zone_notes
from stripedbass_bayes.presentation.captions import (
    choices_of,
    of_several,
    on_different_bases,
    stock_name,
)
from stripedbass_bayes.presentation.document import Document, headed, readable


def with_the_pool(
    by_member: Sequence[Document], members: Sequence[Member], pool: pd.DataFrame
) -> Document:
    """Its data have every member's rows, and then the pool's. Only those are shown."""
    stocks, names = [member.stock for member in members], []
    remarks, rows = {}, []
    for member, document in zip(members, by_member, strict=True):
        names.append(name := stock_name(member.stock))
        remarks[name] = Remarks(list(document.notes), list(document.warnings))
        rows.append(_named(document.data, member.stock.name, member.weight))
    pooled = _named(pool, POOLED, 1.0)
    of_members = pd.concat(rows, ignore_index=True)
    for column in of_members.columns.difference(pooled.columns):
        if column in stocks[0].origin.columns and of_members[column].nunique(dropna=False) == 1:
            pooled[column] = of_members[column].iloc[0]
    if "convergence" in of_members:
        has_failed = (of_members["convergence"] == "failed").any()
        pooled["convergence"] = "failed" if has_failed else "passed"
    said, cautions = of_several(remarks), zip(names, by_member, strict=True)
    files = tr("files_hold_each_model", "CSV and Excel files also have each model's own years.")
    return Document(
        headed(
            tr("projections_of_the_pool", "Projections of the pooled models"), choices_of(*stocks)
        ),
        pd.concat([of_members, pooled], ignore_index=True),
        yearly_display(pool),
        2,
        [files, *_pool_notes(members), *said.notes],
        [*said.cautions, *_pool_doubts(members), *_impossible_catches(of_members, pool)],
        {key: text for document in by_member for key, text in document.provenance.items()},
        " ".join(headed(name, own.prior_caution) for name, own in cautions if own.prior_caution),
        by_member[0].for_figure,
    )


def _named(table: pd.DataFrame, model: str, weight: float) -> pd.DataFrame:
    named = pd.DataFrame({"model": model, "weight": weight}, table.index)
    return named.join(table.drop(columns=["model", "stock"], errors="ignore"))


def _pool_notes(members: Sequence[Member]) -> list[str]:
    weights = "; ".join(headed(stock_name(one.stock), readable(one.weight)) for one in members)
    notes = [tr("weights_in_the_pool", "Weights in the pool: {weights}.", weights=weights)]
    if any(
        isinstance(harvest, ControlRule) or (isinstance(harvest, ConstantF) and harvest.point)
        for harvest in members[0].harvests
    ):
        of_first = tr(
            "options_use_first_model",
            "An option takes any named reference point from the first model, since a manager has "
            "one set of numbers.",
        )
        notes.append(of_first)
    return notes


def basis_notes(members: Sequence[Member], request: Request) -> list[str]:
    """Each member's zones, their weights if there are several, and the advice file."""
    zones = of_several({stock_name(one.stock): Remarks(zone_notes(one.zones)) for one in members})
    of_pool = _pool_notes(members) if len(members) > 1 else []
    of_file = [] if request.file is None else [labels.advice_file_note(request.file.name)]
    return [*zones.notes, *of_pool, *of_file]


def _pool_doubts(members: Sequence[Member]) -> list[str]:
    stocks, doubts = [member.stock for member in members], []
    if any(isinstance(harvest, ConstantF | ControlRule) for harvest in members[0].harvests):
        doubts += on_different_bases(*stocks)
    if len({stock.last_fitted_year for stock in stocks}) > 1:
        doubts.append(
            tr(
                "fits_end_in_different_years",
                "The fits end in different years. Each keeps its last mortality until the options "
                "start, and takes any catch of the advice file to be that of its own last year.",
            )
        )
    return doubts


def _impossible_catches(of_members: pd.DataFrame, pool: pd.DataFrame) -> list[str]:
    """One warning for all the options and models."""
    pooled, worst = (
        rows.groupby("option", sort=False)["p_catch_impossible"].max()
        for rows in (pool, of_members)
    )
    shares = [
        f"{option} {cells.chance(pooled[option])} ({cells.chance(worst[option])})"
        for option in worst.index[worst > 0]
    ]
    warning = tr(
        "pooled_catches_impossible",
        "In some draws a catch cannot be landed, because there are too few fish. These are the "
        "chances of that in the worst year, for the models together and, in brackets, for the "
        "worst model: {shares}.",
        shares="; ".join(shares),
    )
    return [warning] if shares else []
