"""The tables that compare management options: projections and size limits."""

from dataclasses import replace

import pandas as pd

from stripedbass_bayes.assessment.advice.abundance import assessed_series
from stripedbass_bayes.assessment.advice.harvest import ControlRule
from stripedbass_bayes.assessment.advice.options import Wanted, harvest_options
from stripedbass_bayes.assessment.advice.projection import decision_table
from stripedbass_bayes.assessment.advice.regulations import MOST_UNDEFINED
from stripedbass_bayes.assessment.advice.status_tables import zone_notes, zone_warnings
from stripedbass_bayes.assessment.advice.zones import Choice, Zones, zones_for
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.captions import on_basis, selectivity_notes
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.output import cells, labels
from stripedbass_bayes.output.document import Document, Footnotes, readable, without_repeats
from stripedbass_bayes.population.age_structure import survivorship

_MOST_INTERIM_YEARS = 2
_GOALS = {
    "catch_t": Phrase("weight_inline", "weight"),
    "catch_fish": Phrase("number", "number"),
    "eggs": Phrase("eggs_inline", "eggs"),
}


def _projection_document(data: pd.DataFrame, basis: Basis, zones: Zones) -> Document:
    counted, unit = labels.ABUNDANCES[zones.quantity]
    display = {
        tr("option", "Option"): data["option"],
        tr("year", "Year"): data["year"].map(str),
        tr(counted): cells.intervals(data, zones.quantity, unit),
        "F": data["F"].map(cells.three_decimals),
        tr("catch_t", "Catch (t)"): data["catch_t"].map(readable),
        **{
            labels.zone_name(zone).capitalize(): data[f"p_{zone}_uncertain"].map(cells.probability)
            for zone in labels.ZONES
        },
        tr("count_low", "Count low"): data["p_count_below_limit"].map(cells.probability),
    }
    impossible = data[data["p_catch_impossible"] > 0]
    warnings = [
        tr(
            "cannot_taken_some_draws",
            "{option} cannot be taken in some draws from {year}, and in up to {share} of them. "
            "There F stops at {limit:g} and the catch falls short.",
            option=option,
            year=years["year"].iloc[0],
            share=cells.chance(years["p_catch_impossible"].max()),
            limit=HIGHEST_F,
        )
        for option, years in impossible.groupby("option", sort=False)
    ]
    if len(impossible):
        display[tr("impossible", "Impossible")] = data["p_catch_impossible"].map(cells.chance)
    document = Document(
        title=tr(
            "projections_model_scenario",
            "Projections of model {model}: {scenario}",
            model=basis.fit.model,
            scenario=labels.describe_choices(basis.scenario, basis.conventions),
        ),
        data=data.assign(scope=_scope()),
        display=without_repeats(pd.DataFrame(display), 1),
        label_columns=2,
        notes=[*zone_notes(zones), *_projection_notes(data, basis)],
        warnings=[*zone_warnings(zones), *_projection_doubts(data, basis), *warnings],
    )
    return on_basis(document, basis, zones.drawn)


def _scope() -> str:
    return tr(
        "ranges_zone_probabilities_cover",
        "Ranges and zone probabilities cover the parameters only, so they understate the risks. "
        "The model has no process error: no strong or weak year classes, and no error in applying "
        "an option.",
    )


def _projection_doubts(data: pd.DataFrame, basis: Basis) -> list[str]:
    last, stock = basis.fit.setup.observations.years[-1], basis.stock
    stale = tr(
        "counts_end_start_itself",
        "The counts end in {last}, so the start in {first} is itself a forecast. Refit with the "
        "counts since.",
        last=last,
        first=data["year"].iloc[0],
    )
    inverted = tr(
        "m_tagging_higher_fitted",
        "M from tagging is higher than the fitted Z, as if past fishing were negative. The fitted "
        "mortality cannot be compared with the other options.",
    )
    schedules = stock.schedules(basis.scenario)
    unfished, fitted = (
        (survivorship(mortality) * schedules.spawning_fraction).sum(axis=-1)
        for mortality in (schedules.natural_mortality, stock.mortality["model"])
    )
    doubts = [stale] if data["year"].iloc[0] > last + _MOST_INTERIM_YEARS else []
    if (unfished < fitted).mean() > 0.5:
        doubts.append(inverted)
    return doubts


def _projection_notes(data: pd.DataFrame, basis: Basis) -> list[str]:
    setup = basis.fit.setup
    year, age = setup.observations.years[-1], setup.point_settings.tagging_from_age
    modelled = pd.Series(basis.fit.draws.pooled["spawners"][:, -1].sum(axis=-1)).median()
    notes = [
        tr(
            "medians_5th_95th_percentile",
            "Medians (5th to 95th percentile). Abundance is at the start of the year, and each "
            "draw is placed in a zone by its own reference points.",
        ),
        _scope(),
        tr(
            "count_low_chance_year",
            "'Count low' is the chance that the year's assessment reads below the median limit, "
            "given how far past counts fell from the model.",
        ),
        tr(
            "run_starts_model_spawners",
            "The run starts from the model's {modelled} spawners in {year} (assessed: {assessed}).",
            modelled=readable(modelled),
            year=year,
            assessed=readable(setup.observations.counts[-1, -1]),
        ),
        tr(
            "fitted_mortality_includes_past",
            "The fitted mortality includes past fishing, whose catch is unknown. From {first}, "
            "each other option replaces it with M + F.",
            first=data["year"].iloc[0],
        ),
    ]
    if not basis.stock.rules.catch_at_mid_year_weight:
        notes.append(
            tr(
                "catch_weighed_start_year",
                "The catch is weighed at the start of the year, like the published MSY. Landed "
                "fish are heavier: see --conventions standard.",
            )
        )
    if basis.scenario.mortality == "tagging" and age > setup.first_age:
        notes.append(
            tr(
                "below_age_there_no",
                "Below age {age} there are no tags, so M is the fitted Z, as in the reference "
                "points. Any past fishing on those ages stays in it.",
                age=age,
            )
        )
    return notes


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


def decision_document(
    basis: Basis, wanted: Wanted, years: range, choices: tuple[Choice, Choice], quantity: str
) -> Document:
    setup = basis.fit.setup
    assessed = assessed_series(setup.stock, setup.eggs_per_spawner)
    zones = zones_for(basis.points, choices, quantity, assessed[quantity])
    options = harvest_options(wanted, basis, zones)
    data = decision_table(basis.stock, basis.stock.schedules(basis.scenario), options, years, zones)
    document = _projection_document(data, basis, zones)
    leaves = [
        each
        for each in options.values()
        if isinstance(each, ControlRule) and each.quantity == "ssb"
    ]
    notes = [
        tr(
            "leaf_acts_spawning_biomass",
            "The leaf acts on spawning biomass, between B_lim = {limit} t and B_trigger = "
            "{upper} t. The zones are not NAFO's.",
            limit=readable(each.limit),
            upper=readable(each.upper),
        )
        for each in leaves[:1]
    ]
    return replace(document, notes=[*notes, *document.notes])
