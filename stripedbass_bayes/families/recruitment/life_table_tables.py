"""The tables of any stock's reference points and of NAFO's framework."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.control_rules import LEAF, leaf
from stripedbass_bayes.advice.traffic_light import zone_of
from stripedbass_bayes.equilibrium.life_table_points import LifeTablePoints
from stripedbass_bayes.equilibrium.scenario import Ratios
from stripedbass_bayes.equilibrium.summaries import Outcomes, estimate
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, Footnotes, readable, without_repeats
from stripedbass_bayes.presentation.labels import reference_name
from stripedbass_bayes.presentation.missing import note_of, row_of, sentence_of

CURVES = {
    "beverton_holt": Phrase("beverton_holt", "Beverton-Holt"),
    "ricker": Phrase("ricker", "Ricker"),
}


_FRAMEWORK = {
    "F_msy": Phrase("f_msy", "F_MSY"),
    "b_msy": Phrase("b_msy", "B_MSY"),
    "msy": Phrase("msy", "MSY"),
    "b_lim": Phrase("b_lim", "B_lim"),
    "b_trigger": Phrase("b_trigger", "B_trigger"),
    "f_target": Phrase("f_target", "F_target"),
}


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
        quantity=data["quantity"].map(lambda name: tr(labels.IN_OWN_UNITS[name])),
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
    notes = [labels.nafo_ratios_note(ratios)]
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


def framework(points: LifeTablePoints, ratios: Ratios, ssb: float) -> dict[str, object]:
    """The MSY points, NAFO's, and where a stock of `ssb` stands; that may be NaN."""
    (rate, outcome), (biomass, _) = points["msy", "F"], points["msy", "ssb"]
    draws = {
        "F_msy": rate,
        "b_msy": biomass,
        "msy": points["msy", "yield"][0],
        "b_lim": ratios.b_lim * biomass,
        "b_trigger": ratios.b_trigger * biomass,
        "f_target": ratios.f_target * rate,
    }
    found = {name: estimate(values, outcome) for name, values in draws.items()}
    b_lim, b_trigger, f_target = (found[name].median for name in ("b_lim", "b_trigger", "f_target"))
    row: dict[str, object] = {}
    for name, each in found.items():
        ends = (each.p5, each.p95) if rate.size > 1 else (np.nan, np.nan)
        row |= {name: each.median, f"{name}_p5": ends[0], f"{name}_p95": ends[1]}
    limits, triggers = (draws[name][~np.isnan(biomass)] for name in ("b_lim", "b_trigger"))
    has_chance = rate.size > 1 and not np.isnan(ssb + b_lim)
    return row | {
        "ssb": ssb,
        "zone": zone_of(ssb, b_lim, b_trigger),
        "p_below_limit": float((ssb < limits).mean()) if has_chance else np.nan,
        **{
            f"leaf_{part}": f_target * leaf(np.array(ssb), b_lim, b_trigger, x50)
            for part, x50 in LEAF.items()
        },
        "note": note_of(found["b_msy"]) if rate.size > 1 else sentence_of(outcome.item()),
        "p_above_upper": float((ssb >= triggers).mean()) if has_chance else np.nan,
    }


def summarise_life_table(points: LifeTablePoints) -> pd.DataFrame:
    def row(reference: str, quantity: str, values: Array, outcome: Outcomes) -> dict[str, object]:
        found = row_of(estimate(values, outcome, is_rate=quantity == "F"))
        if values.size == 1:  # no posterior, so no range and no share of draws
            found |= {"p5": np.nan, "p95": np.nan, "note": sentence_of(outcome.item())}
        return {"reference": reference, "quantity": quantity, **found}

    return pd.DataFrame(row(*key, *value) for key, value in points.items())
