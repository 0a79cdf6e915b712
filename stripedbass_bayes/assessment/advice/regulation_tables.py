"""The table that compares size limits."""

from dataclasses import replace

import pandas as pd

from stripedbass_bayes.assessment.advice.regulations import MOST_UNDEFINED
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.captions import on_basis, selectivity_notes
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.output import cells, labels
from stripedbass_bayes.output.document import Document, Footnotes, readable, without_repeats

_GOALS = {
    "catch_t": Phrase("weight_inline", "weight"),
    "catch_fish": Phrase("number", "number"),
    "eggs": Phrase("eggs_inline", "eggs"),
}


def regulations_document(data: pd.DataFrame, basis: Basis, fishing: float | None) -> Document:
    footnotes = Footnotes()

    def marks(row: pd.Series) -> str:
        goals = ", ".join(tr(_GOALS[goal]) for goal in row["highest"].split())
        star = "*" if row["best_trade_off"] else ""
        return f"{star} {goals}{footnotes.mark(row['note'])}".strip()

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
    rate = (
        tr("each_at_its_f_msy", "each at its F_MSY")
        if fishing is None
        else tr("all_at_f_rate", "all at F = {rate:g}", rate=fishing)
    )
    on_top = [labels.on_top_of_past_fishing()] if basis.scenario.mortality == "model" else []
    key = tr(
        "medians_equilibrium_marks_best",
        "Medians at equilibrium. * marks the best trade-offs: no other slot gives as much in "
        "weight, number and eggs and more of one. The highest in each is named. A slot whose "
        "values are missing in over {share:.0%} of draws is never marked.",
        share=MOST_UNDEFINED,
    )
    document = Document(
        title=tr(
            "size_limits_model",
            "Size limits for model {model}, {rate}: {mortality}, {conventions}",
            model=basis.fit.model,
            rate=rate,
            mortality=tr(labels.MORTALITIES[basis.scenario.mortality]),
            conventions=tr(labels.CONVENTIONS[basis.conventions]),
        ),
        data=data,
        display=without_repeats(pd.DataFrame(display), 2),
        label_columns=4,
        notes=[key, *footnotes.lines(), *on_top],
    )
    captioned = on_basis(document, basis)
    of_one_slot = selectivity_notes(basis)  # each row has its own, in a column
    return replace(captioned, notes=[note for note in captioned.notes if note not in of_one_slot])
