"""The tables of any stock's reference points and of NAFO's framework."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.nafo import Ratios
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.language import phrase, tr
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.document import Document, Footnotes, readable, without_repeats

CURVES = {"beverton_holt": phrase("Beverton-Holt"), "ricker": phrase("Ricker")}
_REFERENCES = {"f01": phrase("F0.1"), "fmax": phrase("Fmax")}
_QUANTITIES = {
    "F": phrase("F"),
    "spr": phrase("SPR"),
    "yield_per_recruit": phrase("Yield per recruit"),
    "ssb_per_recruit": phrase("SSB per recruit"),
    "recruits": phrase("Recruits"),
    "ssb": phrase("SSB"),
    "yield": phrase("Yield"),
    "biomass": phrase("Total biomass"),
}
_FRAMEWORK = {
    "F_msy": phrase("F_MSY"),
    "b_msy": phrase("B_MSY"),
    "msy": phrase("MSY"),
    "b_lim": phrase("B_lim"),
    "b_trigger": phrase("B_trigger"),
    "f_target": phrase("F_target"),
}


def reference_name(reference: str) -> str:
    if reference.startswith("spr"):
        return tr("F{percent:g}%SPR", percent=float(reference.removeprefix("spr")))
    return tr((labels.REFERENCES | _REFERENCES)[reference])


def f_meaning(table: LifeTable) -> str:
    if table.f_ages is None:
        return tr("F is that of the most selected age.")
    return tr(
        "F is the mean over ages {first} to {last}.", first=table.f_ages[0], last=table.f_ages[1]
    )


def life_table_notes(table: LifeTable) -> list[str]:
    rates, oldest = table.rates, int(table.rates["age"][-1])
    shares = [float(rates[name].median()) for name in ("m_before_spawning", "f_before_spawning")]
    sentences = [
        f_meaning(table),
        *[tr("It includes discards; yield is the landings.")] * bool(rates["discarded"].any()),
        tr("Age {age} is a plus group.", age=oldest)
        if table.plus_group
        else tr("No fish lives past age {age}.", age=oldest),
        tr("Spawning is at the start of the year.")
        if not any(shares)
        else tr(
            "Spawning follows {m:.3g} of the year's M and {f:.3g} of its F.",
            **dict(zip("mf", shares, strict=True)),
        ),
        *[tr("Half the recruits are female, and SSB is that of females.")]
        * (rates.sizes["sex"] > 1),
        tr("Biomass and yield are in the unit of recruits times weights: thousands and kg give t."),
    ]
    return [" ".join(sentences), tr("Life table: {file}.", file=table.source), *table.notes]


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
            [tr("Reference"), tr("Quantity"), tr("Median (5th to 95th)")],
            2,
        )
    else:
        wide = shown.pivot(index="reference", columns="quantity", values="text").fillna("")
        wide = wide.loc[shown["reference"].unique(), shown["quantity"].unique()]
        display, label_columns = wide.reset_index(names=tr("Reference")), 1
    return Document(
        tr("Reference points of {file}", file=table.source),
        data.assign(f_meaning=f_meaning(table)),
        display,
        label_columns,
        [*footnotes.lines(), *life_table_notes(table)],
    )


def curve_columns(data: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        tr("Curve"): data["curve"].map(lambda name: tr(CURVES[name])),
        "h": data["steepness"].map(readable),
    }


def framework_document(
    title: str, rows: Iterable[dict[str, object]], table: LifeTable, ratios: Ratios
) -> Document:
    data, footnotes = pd.DataFrame(rows).assign(f_meaning=f_meaning(table)), Footnotes()
    display = curve_columns(data)
    if has_status := data["ssb"].notna().any():
        display[tr("Zone")] = data["zone"].map(labels.zone_name)
    label_columns = len(display)
    for name, label in _FRAMEWORK.items():
        display[tr(label)] = (
            cells.intervals(data, name) if len(data) == 1 else data[name].map(readable)
        )
    display[tr("B_MSY")] = np.array(display[tr("B_MSY")], object) + data["note"].map(footnotes.mark)
    notes = [
        tr(
            "B_MSY is a spawning biomass. B_lim = {b_lim:g} B_MSY, B_trigger = {b_trigger:g} B_MSY "
            "and F_target = {f_target:g} F_MSY.",
            **vars(ratios),
        )
    ]
    if has_status:
        display[tr("Leaf F")] = data["leaf_midrib"].map(readable)
        if data["p_below_limit"].notna().any():
            display[tr("P(below limit)")] = data["p_below_limit"].map(cells.probability)
        first = data.iloc[0]
        year = "" if pd.isna(first["year"]) else f" ({first['year']:.0f})"
        notes.append(
            tr(
                "The zone and the leaf's midrib are for an SSB of {ssb}{year}, taken as exact.",
                ssb=readable(first["ssb"]),
                year=year,
            )
        )
    shown = pd.DataFrame(display)
    if len(data) == 1:  # one row of ranges reads better as a column
        shown, label_columns = (
            shown.T.reset_index().set_axis([tr("Quantity"), tr("Value")], axis=1),
            1,
        )
    return Document(
        title, data, shown, label_columns, [*footnotes.lines(), *notes, *life_table_notes(table)]
    )
