"""The tables of any stock's reference points and of NAFO's framework."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stripedbass_bayes.assessment.advice.nafo import Ratios
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, Footnotes, readable, without_repeats

CURVES = {
    "beverton_holt": Phrase("beverton_holt", "Beverton-Holt"),
    "ricker": Phrase("ricker", "Ricker"),
}
_REFERENCES = {"f01": Phrase("f0_1", "F0.1"), "fmax": Phrase("fmax", "Fmax")}
_QUANTITIES = {
    "F": Phrase("f", "F"),
    "spr": Phrase("spr", "SPR"),
    "yield_per_recruit": Phrase("yield_per_recruit", "Yield per recruit"),
    "ssb_per_recruit": Phrase("ssb_per_recruit", "SSB per recruit"),
    "recruits": Phrase("recruits", "Recruits"),
    "ssb": Phrase("ssb", "SSB"),
    "yield": Phrase("yield", "Yield"),
    "biomass": Phrase("total_biomass", "Total biomass"),
}
_FRAMEWORK = {
    "F_msy": Phrase("f_msy", "F_MSY"),
    "b_msy": Phrase("b_msy", "B_MSY"),
    "msy": Phrase("msy", "MSY"),
    "b_lim": Phrase("b_lim", "B_lim"),
    "b_trigger": Phrase("b_trigger", "B_trigger"),
    "f_target": Phrase("f_target", "F_target"),
}


def reference_name(reference: str) -> str:
    if reference.startswith("spr"):
        return tr(
            "f_percent_pct_spr", "F{percent:g}%SPR", percent=float(reference.removeprefix("spr"))
        )
    return tr((labels.REFERENCES | _REFERENCES)[reference])


def f_meaning(table: LifeTable) -> str:
    if table.f_ages is None:
        return tr("f_most_selected_age", "F is that of the most selected age.")
    return tr(
        "f_mean_over_ages",
        "F is the mean over ages {first} to {last}.",
        first=table.f_ages[0],
        last=table.f_ages[1],
    )


def life_table_notes(table: LifeTable) -> list[str]:
    rates, oldest = table.rates, int(table.rates["age"][-1])
    shares = [float(rates[name].median()) for name in ("m_before_spawning", "f_before_spawning")]
    sentences = [f_meaning(table)]
    if rates["discarded"].any():
        sentences.append(
            tr("includes_discards_yield_landings", "It includes discards; yield is the landings.")
        )
    if table.plus_group:
        sentences.append(tr("age_plus_group", "Age {age} is a plus group.", age=oldest))
    else:
        sentences.append(tr("no_fish_lives_past", "No fish lives past age {age}.", age=oldest))
    if any(shares):
        sentences.append(
            tr(
                "spawning_follows_year_m",
                "Spawning follows {m:.3g} of the year's M and {f:.3g} of its F.",
                m=shares[0],
                f=shares[1],
            )
        )
    else:
        sentences.append(tr("spawning_start_year", "Spawning is at the start of the year."))
    if rates.sizes["sex"] > 1:
        sentences.append(
            tr(
                "half_recruits_female_ssb",
                "Half the recruits are female, and SSB is that of females.",
            )
        )
    elif table.ssb_is_female:
        sentences.append(tr("ssb_by_prop_female", "SSB is that of females, by prop_female."))
    sentences.append(
        tr(
            "biomass_yield_unit_recruits",
            "Biomass and yield are in the unit of recruits times weights: thousands and kg give t.",
        )
    )
    return [
        " ".join(sentences),
        tr("life_table_file", "Life table: {file}.", file=table.source),
        *table.notes,
    ]


def points_document(data: pd.DataFrame, table: LifeTable) -> Document:
    footnotes = Footnotes()
    texts = pd.Series(cells.intervals(data, "median")) + data["note"].map(footnotes.mark)
    shown = data.assign(
        reference=data["reference"].map(reference_name),
        quantity=data["quantity"].map(lambda name: tr(_QUANTITIES[name])),
        text=texts,
    )
    if data["p5"].notna().any():
        display = without_repeats(shown[["reference", "quantity", "text"]], 1)
        display.columns, label_columns = (
            [
                tr("reference", "Reference"),
                tr("quantity", "Quantity"),
                tr("median_5th_to_95th", "Median (5th to 95th)"),
            ],
            2,
        )
    else:
        wide = shown.pivot(index="reference", columns="quantity", values="text").fillna("")
        wide = wide.loc[shown["reference"].unique(), shown["quantity"].unique()]
        display, label_columns = wide.reset_index(names=tr("reference", "Reference")), 1
    return Document(
        tr("reference_points_of_file", "Reference points of {file}", file=table.source),
        data.assign(f_meaning=f_meaning(table)),
        display,
        label_columns,
        [*footnotes.lines(), *life_table_notes(table)],
        table.cautions,
    )


def curve_columns(data: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        tr("curve", "Curve"): data["curve"].map(lambda name: tr(CURVES[name])),
        "h": data["steepness"].map(readable),
    }


def framework_document(
    title: str, rows: Iterable[dict[str, object]], table: LifeTable, ratios: Ratios
) -> Document:
    data, footnotes = pd.DataFrame(rows).assign(f_meaning=f_meaning(table)), Footnotes()
    display = curve_columns(data)
    if has_status := data["ssb"].notna().any():
        zones = data[["zone", "p_below_limit", "p_above_upper"]].itertuples(index=False)
        display[tr("zone", "Zone")] = [labels.zone_with_chances(*row) for row in zones]
    label_columns = len(display)
    for name, label in _FRAMEWORK.items():
        display[tr(label)] = (
            cells.intervals(data, name) if len(data) == 1 else data[name].map(readable)
        )
    display[tr("b_msy", "B_MSY")] = np.array(display[tr("b_msy", "B_MSY")], object) + data[
        "note"
    ].map(footnotes.mark)
    notes = [
        tr(
            "b_msy_spawning_biomass",
            "B_MSY is a spawning biomass. B_lim = {b_lim:g} B_MSY, B_trigger = {b_trigger:g} B_MSY "
            "and F_target = {f_target:g} F_MSY.",
            **vars(ratios),
        )
    ]
    if has_status:
        display[tr("leaf_f", "Leaf F")] = data["leaf_midrib"].map(readable)
        if len(data) > 1 and data["F"].notna().any():  # one curve has a table of its own for this
            display[tr("f_over_f_msy", "F / F_MSY")] = (data["F"] / data["F_msy"]).map(readable)
        if data["p_below_limit"].notna().any():
            display[tr("p_below_limit", "P(below limit)")] = data["p_below_limit"].map(
                cells.probability
            )
        first = data.iloc[0]
        year = "" if pd.isna(first["year"]) else f" ({first['year']:.0f})"
        notes.append(
            tr(
                "zone_leaf_midrib_ssb",
                "The zone and the leaf's midrib are for an SSB of {ssb}{year}, taken as exact.",
                ssb=readable(first["ssb"]),
                year=year,
            )
        )
    shown = pd.DataFrame(display)
    if len(data) == 1:  # one row of ranges reads better as a column
        shown, label_columns = (
            shown.T.reset_index().set_axis(
                [tr("quantity", "Quantity"), tr("value", "Value")], axis=1
            ),
            1,
        )
    return Document(
        title,
        data,
        shown,
        label_columns,
        [*footnotes.lines(), *notes, *life_table_notes(table)],
        table.cautions,
    )
