"""The sections on status, reference points and size limits, across the life-cycle fits."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.regulations import slot_scenarios, sweep
from stripedbass_bayes.advice.traffic_light import year_by_year
from stripedbass_bayes.equilibrium.scenario import NO_SIZE_LIMITS, SWEPT_MAXIMA, SWEPT_MINIMA
from stripedbass_bayes.families.life_cycle.report.analysis import (
    Analysis,
    by_model,
    exported,
    named_tables,
)
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.advice import equilibrium_figures, zone_figures
from stripedbass_bayes.presentation.advice.kobe import kobe
from stripedbass_bayes.presentation.advice.reference_points import REFERENCES, refpoints_document
from stripedbass_bayes.presentation.advice.regulation_figures import slot_surface, slot_trade_off
from stripedbass_bayes.presentation.advice.regulations import regulation_documents
from stripedbass_bayes.presentation.advice.selectivity_figure import selectivity
from stripedbass_bayes.presentation.advice.traffic_light import traffic_light_document
from stripedbass_bayes.presentation.captions import choices_of
from stripedbass_bayes.presentation.document import Document, headed
from stripedbass_bayes.presentation.report.across import (
    one_picture,
    own_pictures,
    side_by_side,
    stacked,
)
from stripedbass_bayes.presentation.report.blocks import Block, unfolded
from stripedbass_bayes.presentation.report.captions import picture
from stripedbass_bayes.presentation.report.explorer import explorer
from stripedbass_bayes.threads import in_threads


def status(analyses: Sequence[Analysis]) -> list[Block]:
    first, by_year = analyses[0], named_tables(analyses, lambda each: each.status, "status")
    latest = by_model(analyses, _latest)
    blocks: list[Block] = [
        *stacked(_on_basis(tr("latest_year", "Latest year"), analyses), latest, shared_once=True),
        *one_picture("status", zone_figures.status, exported(by_year), log_scale=first.log_scale),
        *_zones_by_year(by_year),
    ]
    if fishing := by_model(analyses, lambda each: each.fishing):
        title = tr("fishing_against_f_msy", "Fishing against F_MSY")
        blocks += [title, *own_pictures("kobe", kobe, exported(fishing)), *stacked(title, fishing)]
    return [*blocks, *_from_the_counts(first)]


def _latest(analysis: Analysis) -> Document:
    table = analysis.latest_status
    return replace(table, display=table.display.map(cells.on_two_lines))


def _on_basis(subject: str, analyses: Sequence[Analysis]) -> str:
    return headed(subject, choices_of(*(analysis.stock for analysis in analyses)))


def _zones_by_year(tables: dict[str, Document]) -> list[Document]:
    """The labels are the quantity, the year, the zone and any previous one. The count is next."""
    count = next(iter(tables.values())).label_columns

    def zones(row: Sequence[str]) -> str:
        previous = [headed(tr("previous", "Previous"), zone) for zone in row[3:count] if zone]
        return "\n".join([row[2], *previous]).replace(", ", ",\n")

    key = tr(
        "key_to_zones",
        "Each cell has the model's zone. Where that is under 90% sure, its chance and that of the "
        "next likeliest zone are given.",
    )
    title = tr("zones_by_year", "The zone of each year")
    return side_by_side(title, tables, [0, 1, count], zones, key)


def _from_the_counts(analysis: Analysis) -> list[Block]:
    """What needs no model."""
    blocks: list[Block] = [analysis.status["recovery"]] if analysis.recovery else []
    if analysis.traffic_light is not None:
        history = year_by_year(analysis.counts, [], "log").assign(scale="log")
        blocks.append(picture("traffic_light", zone_figures.traffic_light, history))
        blocks.append(traffic_light_document(analysis.traffic_light, "log"))
    return [tr("from_the_counts_alone", "From the counts alone"), *blocks] if blocks else []


def update(analyses: Sequence[Analysis]) -> list[Block]:
    """Empty without previous fits."""
    points, changes = (
        named_tables(analyses, lambda each: each.status, name) for name in ("update", "changes")
    )
    return [
        *map(unfolded, stacked(tr("points_then_and_now", "The points, then and now"), points)),
        *stacked(tr("what_has_changed_in_fits", "What has changed in the fits"), changes),
    ]


def points(analyses: Sequence[Analysis]) -> list[Block]:
    stocks, chosen = by_model(analyses, lambda each: each.stock), analyses[0].study.recipe.points
    named = dict.fromkeys(str(choice) for choice in analyses[0].choices if choice in REFERENCES)
    main = [(name, quantity) for name in named for quantity in ("spawner_number", "eggs")]
    main += [("msy", quantity) for quantity in ("F", "exploitation_rate", "catch_biomass")]

    def table(subject: str, only: Sequence[tuple[str, str]]) -> list[Document]:
        title = _on_basis(subject, analyses)
        tables = {
            model: replace(refpoints_document(stock, only), title=title)
            for model, stock in stocks.items()
        }
        return side_by_side(title, tables, [0, 1], _interval, cells.key_to_intervals())

    compared = picture(
        "reference_points", equilibrium_figures.reference_points, list(stocks.values()), chosen
    )
    return [
        *table(tr("the_main_reference_points", "The main reference points"), main),
        *([compared] if len(stocks) > 1 else []),
        *one_picture("equilibrium", equilibrium_figures.against_fishing, stocks, points=chosen),
        *table(tr("every_reference_point", "Every reference point"), ()),
        *one_picture("age_structure", equilibrium_figures.age_structure, stocks),
    ]


def _interval(row: Sequence[str]) -> str:
    return cells.on_two_lines(cells.interval_of_texts(*row[2:]))


def size_limits(analyses: Sequence[Analysis]) -> list[Block]:
    swept = by_model(analyses, _swept)
    shortlists = {model: unfolded(tables["shortlist"]) for model, tables in swept.items()}
    slots = {model: tables["slots"] for model, tables in swept.items()}
    return [
        *stacked(tr("slots_to_choose", "Slots to choose from"), shortlists),
        *_selectivity(analyses),
        *_slot_figures(exported(slots)),
        *stacked(tr("every_slot", "Every slot, each at its F_MSY"), slots),
        *in_threads(lambda analysis: explorer(analysis.stock, analysis.choices), analyses),
    ]


def _swept(analysis: Analysis) -> dict[str, Document]:
    stock, own = analysis.stock, analysis.stock.scenario
    grid = slot_scenarios(own, SWEPT_MINIMA, SWEPT_MAXIMA, [own.release_mortality])
    return regulation_documents(sweep(stock, grid, None), stock, None)


def _slot_figures(slots: dict[str, pd.DataFrame]) -> list[Block]:
    """The surfaces repeat the table, so those of several models are only saved."""
    first, *others = one_picture("slot_trade_off", slot_trade_off, slots)
    surfaces = own_pictures("regulations", slot_surface, slots)
    if len(slots) == 1:
        return [first, *surfaces]
    return [replace(first, saved_with=[*first.saved_with, *surfaces]), *others]


def _selectivity(analyses: Sequence[Analysis]) -> list[Block]:
    """Once for each set of lengths at age, and not at all if every fish may be kept."""
    by_lengths = {
        each.fit.setup.data.biology.fork_length_cm.tobytes(): each.stock
        for each in reversed(analyses)
        if each.stock.scenario.size_limits != NO_SIZE_LIMITS
    }
    stocks = {stock.name: stock for stock in by_lengths.values()}
    return [*own_pictures("selectivity", selectivity, stocks)]
