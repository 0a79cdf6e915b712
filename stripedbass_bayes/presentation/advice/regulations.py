"""The tables that compare size limits."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.advice.regulations import BALANCE, MOST_UNDEFINED, shortlist
from stripedbass_bayes.language import Phrase, number, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.captions import on_stock, selectivity_notes
from stripedbass_bayes.presentation.document import Document, Footnotes, readable, without_repeats
from stripedbass_bayes.presentation.missing import note_of
from stripedbass_bayes.stock.record import Stock

GOAL_NAMES = {
    "catch_t": Phrase("most_weight", "most weight"),
    "catch_fish": Phrase("most_fish", "most fish"),
    "eggs": Phrase("most_eggs", "most eggs"),
    BALANCE: Phrase("best_balance", "best balance"),
}


def regulation_documents(
    data: pd.DataFrame,
    stock: Stock,
    fishing: float | None,
    chosen_slots: Iterable[tuple[float, float]] = (),
) -> dict[str, Document]:
    """`chosen_slots` are those that the user typed, which may be in the wrong measure."""
    notes = data["catch_estimate"].map(note_of)
    data = data.assign(catch_estimate=notes).rename(columns={"catch_estimate": "note"})
    picks = shortlist(data)
    documents = {
        "slots": _slots_document(data, picks, stock, fishing),
        "shortlist": _shortlist_document(picks, stock),
    }
    of_one_slot = selectivity_notes(stock)  # each row has its own, in a column
    captioned = {name: on_stock(document, stock) for name, document in documents.items()}
    doubts = [text for slot in chosen_slots for text in stock.origin.of_slot(slot).cautions]
    return {
        name: replace(
            each,
            notes=[
                *(note for note in each.notes if note not in of_one_slot),
                *stock.origin.of_slot(stock.scenario.size_limits).notes,
            ],
            warnings=list(dict.fromkeys([*each.warnings, *doubts])),
        )
        for name, each in captioned.items()
    }


def slot_name(row: pd.Series) -> str:
    return tr("slot_from_to", "{low:g} to {high:g} cm", low=row["min_cm"], high=row["max_cm"])


def rate_name(fishing: float | None) -> str:
    if fishing is None:
        return tr("each_at_its_f_msy", "each at its F_MSY")
    return tr("all_at_f_rate", "all at F = {rate:g}", rate=fishing)


def _shortlist_document(picks: pd.DataFrame, stock: Stock) -> Document:
    data = picks.reset_index(drop=True)

    def with_share(goal: str, unit: float = 1) -> list[str]:
        pairs = zip(data[goal], data[f"{goal}_share"], strict=True)
        return [f"{readable(value / unit)} ({number(share, '.0%')})" for value, share in pairs]

    display = {
        tr("release_mortality", "Release mortality"): data["release_mortality"].map(
            cells.formatted(".1%")
        ),
        tr("aim", "Aim"): [tr(GOAL_NAMES[goal]) for goal in data["goal"]],
        tr("slot", "Slot (fork length)"): [slot_name(row) for _, row in data.iterrows()],
        tr("catch_t", "Catch (t)"): with_share("catch_t"),
        tr("catch_fish", "Catch (fish)"): with_share("catch_fish"),
        tr("eggs_millions", "Eggs (millions)"): with_share("eggs", 1e6),
    }
    key = tr(
        "shortlist_key",
        "In brackets is the share of the most that any of these slots gives. The best balance is "
        "the slot whose lowest share is highest; it counts the three aims equally, which is a "
        "choice for managers.",
    )
    none = tr(
        "no_slot_to_choose", "None is named: no slot has a catch that exists in enough draws."
    )
    return Document(
        tr("slots_to_choose_from", "Slots to choose from, model {model}", model=stock.name),
        data,
        without_repeats(pd.DataFrame(display), 1),
        3,
        [none if data.empty else key],
        is_annex=True,
    )


def _slots_document(
    data: pd.DataFrame, picks: pd.DataFrame, stock: Stock, fishing: float | None
) -> Document:
    footnotes = Footnotes()

    def marks(row: pd.Series) -> str:
        goals = ", ".join(tr(GOAL_NAMES[goal]) for goal in picks["goal"][picks.index == row.name])
        return f"{goals}{footnotes.mark(row['note'])}".strip()

    display = {
        tr("release_mortality", "Release mortality"): data["release_mortality"].map(
            cells.formatted(".1%")
        ),
        tr("min_cm", "Min (cm)"): data["min_cm"].map(cells.plain),
        tr("max_cm", "Max (cm)"): data["max_cm"].map(cells.plain),
        tr("best", "Best"): data.apply(marks, axis=1),
        tr("f_msy", "F_MSY"): data["F_msy"].map(readable),
        tr("highest_f", "Highest F"): (data["F"] * data["peak_selectivity"]).map(readable),
        tr("catch_t", "Catch (t)"): data["catch_t"].map(readable),
        tr("catch_fish", "Catch (fish)"): data["catch_fish"].map(readable),
        tr("eggs_millions", "Eggs (millions)"): (data["eggs"] / 1e6).map(readable),
    }
    on_top = [labels.on_top_of_past_fishing()] if stock.scenario.takes_z_as_m else []
    key = tr(
        "medians_equilibrium_marks_best",
        "Medians at equilibrium. A slot whose values are missing in over {share:.0%} of draws is "
        "never named as best.",
        share=MOST_UNDEFINED,
    )
    return Document(
        title=tr(
            "size_limits_model",
            "Size limits for model {model}, {rate}: {mortality}, {conventions}",
            model=stock.name,
            rate=rate_name(fishing),
            mortality=labels.mortality_name(stock.scenario),
            conventions=tr(labels.CONVENTIONS[stock.scenario.conventions]),
        ),
        data=data,
        display=without_repeats(pd.DataFrame(display), 2),
        label_columns=4,
        notes=[key, *footnotes.lines(), *on_top],
    )
