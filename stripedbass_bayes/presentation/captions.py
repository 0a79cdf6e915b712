"""What every table from a fit says about where it comes from and how far to trust it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stripedbass_bayes.advice.request import Request
from stripedbass_bayes.advice.zones import Zones, key_draws
from stripedbass_bayes.equilibrium.scenario import PROPOSED_POINTS
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import Message, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import Document, headed
from stripedbass_bayes.review.prior_dominance import (
    prior_influences,
    strongest_dominant,
)
from stripedbass_bayes.stock.record import IN_FISH, IN_WEIGHT, Stock

_FULLY_SELECTED = 0.95
_LIKE_SELECTIVITY = 0.1  # the largest difference at any age


def prior_caution(fit: Fit, results: Mapping[str, Array]) -> str:
    """One line if a prior sets one of these key points; otherwise none."""
    influence = strongest_dominant(prior_influences(fit.with_priors(), results))
    if influence is None:
        return ""
    return tr(
        "prior_sets_about_if",
        "The prior on {prior} sets {result} (about {change:+.0%} if twice as wide).",
        prior=influence.prior,
        result=tr(labels.IN_A_SENTENCE[influence.result]),
        change=influence.change,
    )


def from_fits(document: Document, *fits: Fit) -> Document:
    return replace(
        document,
        notes=[*document.notes, labels.data_used(*fits)],
        warnings=list(dict.fromkeys([*labels.warnings_of(*fits), *document.warnings])),
        provenance={key: text for fit in fits for key, text in labels.provenance(fit).items()},
    )


def with_counts(document: Document, counts: StockData | None) -> Document:
    """For a table of counts that may not be the fit's own."""
    if counts is None:
        return document
    sources = {key: counts.sources[key] for key in ("totals", "at_age")}
    described = replace(counts, sources=sources).describe_sources()
    return replace(
        document,
        data=document.data.assign(counts=described),
        notes=[
            *document.notes,
            tr("counts_sources", "Counts: {sources}.", sources=described),
            *counts.notes,
        ],
        warnings=[*document.warnings, *counts.cautions],
    )


def stock_name(stock: Stock) -> str:
    return labels.model_name(stock.name) if stock.measure == IN_FISH else stock.name


def choices_of(*stocks: Stock) -> str:
    """In words, the scenario that these share. It names the drift if any has one."""
    by_kind: dict[bool, list[Stock]] = {}  # a model with fleets has other defaults
    for stock in stocks:
        by_kind.setdefault(stock.scenario.has_fleets, []).append(stock)
    choices = {}
    for alike in by_kind.values():
        fullest = next((stock for stock in alike if stock.drift), alike[0])
        choices[", ".join(map(stock_name, alike))] = fullest.origin.choices
    if len(set(choices.values())) == 1:
        return next(iter(choices.values()))
    return "; ".join(f"{text} ({models})" for models, text in choices.items())


def on_different_bases(*stocks: Stock) -> list[str]:
    """A warning if one F would not mean the same in all of them."""
    if not any(stock.scenario.is_fleets_mix for stock in stocks):
        return []
    first, *others = (np.median(np.atleast_2d(stock.rates.killed), axis=0) for stock in stocks)
    are_alike = all(
        other.shape == first.shape and np.abs(other - first).max() < _LIKE_SELECTIVITY
        for other in others
    )
    warning = tr(
        "fits_have_other_fleets",
        "These fits do not have the same mix of fleets, so one F does not mean the same in each. "
        "To compare or pool their rates, give a --slot.",
    )
    return [] if are_alike else [warning]


def spares_every_age(stock: Stock) -> bool:
    """Whether no age comes near the fully recruited F, as in a narrow slot."""
    peak = float(np.median(stock.rates.killed.max(axis=-1)))
    return stock.lengths is not None and peak < _FULLY_SELECTED


def selectivity_notes(stock: Stock) -> list[str]:
    note = tr(
        "no_age_fully_recruited",
        "No age lies wholly in the slot: the highest F at any age is {peak:.2f} times the fully "
        "recruited F.",
        peak=np.median(stock.rates.killed.max(axis=-1)),
    )
    return [note] if spares_every_age(stock) and not stock.scenario.is_fleets_mix else []


def proposed_points_note(stock: Stock) -> list[str]:
    note = tr(
        "proposed_points_meaning",
        "The proposed limit and upper reference are those of Chaput and Douglas (2022), from their "
        "model 4. They are fixed numbers, which no fit or scenario changes.",
    )
    return [note] if stock.fixed_points.keys() >= set(PROPOSED_POINTS) else []


def under_request(stock: Stock, request: Request) -> Stock:
    """So that each of its tables names the advice file."""
    if request.file is None:
        return stock
    origin, name = stock.origin, request.file.name
    note = labels.advice_file_note(name)
    columns, remarks = {**origin.columns, "advice": name}, origin.remarks + Remarks([note])
    return replace(stock, origin=replace(origin, columns=columns, remarks=remarks))


def of_several(by_stock: Mapping[str, Remarks]) -> Remarks:
    """Each text once. One that only some of the stocks have is headed by their names."""

    def once(texts: Mapping[str, Sequence[str]]) -> list[str]:
        said = []
        for text in dict.fromkeys(text for own in texts.values() for text in own):
            names = [name for name, own in texts.items() if text in own]
            has_name = len(names) == 1 and names[0].casefold() in text.casefold()
            is_clear = len(names) == len(texts) or has_name or isinstance(text, Message)
            said.append(text if is_clear else headed(", ".join(names), text))
        return said

    return Remarks(
        once({name: own.notes for name, own in by_stock.items()}),
        once({name: own.cautions for name, own in by_stock.items()}),
    )


def refits_keep_own_growth(request: Request) -> list[str]:
    warning = tr(
        "refits_keep_own_growth",
        "Refits keep each fit's own lengths and weights, and not those that the advice file asks "
        "for. Their reference points may therefore differ from the others.",
    )
    return [warning] if any(request.growth.values()) else []


def warnings_about(stock: Stock) -> list[str]:
    of_the_fit = stock.origin.fit.warnings if stock.origin.fit else []
    return list(dict.fromkeys([*of_the_fit, *stock.origin.remarks.cautions]))


def on_stock(document: Document, stock: Stock, zones: Zones | None = None) -> Document:
    """For a table that rests on reference points: the key ones, unless it has its own zones."""
    origin = stock.origin
    columns = {name: value for name, value in origin.columns.items() if name not in document.data}
    completed = replace(
        document,
        data=document.data.assign(**columns),
        notes=[*document.notes, *origin.remarks.notes],
        warnings=list(dict.fromkeys([*warnings_about(stock), *document.warnings])),
    )
    if origin.fit is None:
        return completed
    results = key_draws(stock) if zones is None else zones.drawn
    if stock.measure == IN_WEIGHT:
        results = results | {"F_msy": stock.points["msy"]["F"]}
    return replace(
        completed,
        notes=[*completed.notes, origin.data_note or labels.data_used(origin.fit)],
        provenance=labels.provenance(origin.fit),
        prior_caution=prior_caution(origin.fit, results),
    )


def fits_of(stocks: Iterable[Stock]) -> list[Fit]:
    return [stock.origin.fit for stock in stocks if stock.origin.fit]
