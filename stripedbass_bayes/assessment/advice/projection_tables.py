"""The decision table of harvest options, and what is said beside it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.assessment.advice import year_classes
from stripedbass_bayes.assessment.advice.fitted_stock import FittedStock
from stripedbass_bayes.assessment.advice.harvest import LEAF_RULES, ControlRule
from stripedbass_bayes.assessment.advice.options import Wanted, harvest_options, option_remarks
from stripedbass_bayes.assessment.advice.projection import Projection, decision_table
from stripedbass_bayes.assessment.advice.status_tables import (
    moved_by_the_slot,
    zone_notes,
    zone_warnings,
)
from stripedbass_bayes.assessment.advice.zones import Choice, Zones
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.captions import choices_of, on_basis
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import survivorship
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.document import Document, readable, without_repeats

_MOST_INTERIM_YEARS = 2
_MOST_DRAWS_WITH_M_ABOVE_Z = 0.25  # at one half, M is as large as Z and leaves no room for fishing
_DRIFTS_ON = {
    "natural": Phrase(
        "mortality_drifts_on",
        "Mortality drifts on from its level in {year}: the fitted Z or, under an option, M.",
    ),
    "fishing": Phrase(
        "fitted_mortality_drifts_on",
        "The fitted mortality drifts on from its level in {year}. An option that replaces past "
        "fishing replaces the drift too.",
    ),
}


def displayed(data: pd.DataFrame, zones: Zones, catch_heading: str) -> pd.DataFrame:
    """Without process error the stock's own risk is too low, so that of the count comes first."""
    counted, unit = labels.ABUNDANCES[zones.quantity]
    option = {tr("option", "Option"): data["option"], tr("year", "Year"): data["year"].map(str)}
    amounts = {
        tr(counted): cells.intervals(data, zones.quantity, unit),
        "F": data["F"].map(cells.three_decimals),
        catch_heading: data["catch_t"].map(readable),
    }
    of_zones = {
        labels.zone_name(zone).capitalize(): data[f"p_{zone}_uncertain"].map(cells.probability)
        for zone in labels.ZONES
    }
    of_count = {}
    if "p_count_below_limit" in data:
        of_count[tr("count_low", "Count low")] = data["p_count_below_limit"].map(cells.probability)
    if data["process_error"].all():
        display = {**option, **amounts, **of_zones, **of_count}
    else:
        display = {**option, **of_count, **amounts, **of_zones}
    if data["p_catch_impossible"].any():
        display[tr("impossible", "Impossible")] = data["p_catch_impossible"].map(cells.chance)
    return without_repeats(pd.DataFrame(display), 1)


def impossible_catches(data: pd.DataFrame) -> list[str]:
    impossible = data[data["p_catch_impossible"] > 0]
    return [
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


def _projection_document(
    data: pd.DataFrame, stock: FittedStock, zones: Zones, noise: ProcessError
) -> Document:
    basis = stock.basis
    scope, warnings = _scope(basis, noise), impossible_catches(data)
    if noise.recruitment_sd is None and not noise.is_absent:
        warnings.append(
            tr(
                "no_year_classes_risks_low",
                "Mortality varies here, but year classes do not, so the risks are still too low. "
                "Switch year_classes on in the model file, or give --recruitment-sd.",
            )
        )
    document = Document(
        title=tr(
            "projections_model_scenario",
            "Projections of model {model}: {scenario}",
            model=basis.fit.model,
            scenario=choices_of(basis),
        ),
        data=data.assign(scope=scope),
        display=displayed(data, zones, tr("catch_t", "Catch (t)")),
        label_columns=2,
        notes=[
            *_lead(data),
            *zone_notes(zones),
            *moved_by_the_slot(basis, zones),
            *_projection_notes(data, stock, scope),
        ],
        warnings=[*zone_warnings(zones), *_projection_doubts(data, stock), *warnings],
    )
    return on_basis(document, basis, zones.drawn)


def _process_error(
    stock: FittedStock, recruitment_sd: float | None, curve_as: str | None
) -> ProcessError:
    year_classes.refuse_if_all_have_their_own([stock], recruitment_sd, curve_as)
    noise = stock.process_error.about(curve_as)
    if recruitment_sd is not None:
        noise = replace(noise, recruitment_sd=recruitment_sd or None)
    year_classes.refuse_curve_as_without_variation(noise, curve_as)
    return noise


def _lead(data: pd.DataFrame) -> list[str]:
    first = data.iloc[0]
    if first["process_error"] or np.isnan(first["p_count_below_limit"]):
        return []
    lead = tr(
        "read_count_low_first",
        "Read 'Count low' first: there is a {count} chance that the count of {year} falls below "
        "the limit. The chance of the critical zone ({zone}) is that of a smooth model stock, and "
        "is no measure of risk. For one, use model 8 or 9, or give --recruitment-sd.",
        count=cells.probability(first["p_count_below_limit"]),
        zone=cells.probability(first["p_critical_uncertain"]),
        year=first["year"],
    )
    return [lead]


def _scope(basis: Basis, noise: ProcessError) -> str:
    if noise.is_absent:
        return tr(
            "ranges_zone_probabilities_cover",
            "Ranges and zone probabilities cover the parameters only, so they understate the "
            "risks. The model has no process error: no strong or weak year classes, and no error "
            "in applying an option.",
        )
    sentences = []
    if isinstance(noise.recruitment_sd, float):
        sentences.append(
            tr(
                "year_classes_given_sd",
                "Future year classes vary about the curve with the given SD of {sd:g}, on the log "
                "scale. The fit had none, so the start is still too certain, and 'Count low' "
                "counts their effect twice.",
                sd=noise.recruitment_sd,
            )
        )
    elif noise.recruitment_sd is not None:
        sentences.append(
            tr(
                "year_classes_fitted_sd",
                "Future year classes vary about the curve as past ones did (SD {sd:.2f}, on the "
                "log scale).",
                sd=float(np.median(noise.recruitment_sd)),
            )
        )
    if noise.mortality is not None:
        last_year = basis.fit.setup.observations.years[-1]
        sentences.append(tr(_DRIFTS_ON[basis.drift], year=last_year))
    sentences.append(
        tr(
            "ranges_cover_process_error",
            "Ranges and probabilities cover this and the parameters, but no error in applying an "
            "option.",
        )
    )
    return " ".join(sentences)


def _projection_doubts(data: pd.DataFrame, stock: FittedStock) -> list[str]:
    last, basis = stock.start.year, stock.basis
    stale = tr(
        "counts_end_start_itself",
        "The counts end in {last}, so the start in {first} is itself a forecast. Refit with the "
        "counts since.",
        last=last,
        first=data["year"].iloc[0],
    )
    schedules = stock.schedules(basis.scenario)
    unfished, fitted = (
        (survivorship(mortality) * schedules.spawning_fraction).sum(axis=-1)
        for mortality in (schedules.natural_mortality, basis.stock.mortality["model"])
    )
    doubts = stock.unseen_counts()
    if not doubts and data["year"].iloc[0] > last + _MOST_INTERIM_YEARS:
        doubts.append(stale)
    if (share := (unfished < fitted).mean()) > _MOST_DRAWS_WITH_M_ABOVE_Z:
        doubts.append(
            tr(
                "m_tagging_higher_fitted",
                "M from tagging is higher than the fitted Z in {share:.0%} of draws, as if past "
                "fishing were negative. The fitted mortality cannot be compared with the other "
                "options.",
                share=share,
            )
        )
    return doubts


def _projection_notes(data: pd.DataFrame, stock: FittedStock, scope: str) -> list[str]:
    year = stock.start.year
    modelled = pd.Series(stock.basis.fit.draws.pooled["spawners"][:, -1].sum(axis=-1)).median()
    notes = [
        tr(
            "medians_5th_95th_percentile",
            "Medians (5th to 95th percentile). Abundance is at the start of the year, and each "
            "draw is placed in a zone by its own reference points.",
        ),
        scope,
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
            assessed=readable(stock.counts.get(year, np.nan)),
        ),
        tr(
            "fitted_mortality_includes_past",
            "The fitted mortality includes past fishing, whose catch is unknown. From {first}, "
            "an F, a catch or a rule replaces it with M + F.",
            first=data["year"].iloc[0],
        ),
    ]
    return [*notes, *stock.basis_notes()]


def decision_document(
    stock: FittedStock,
    wanted: Wanted,
    years: range,
    choices: tuple[Choice, Choice],
    quantity: str,
    recruitment_sd: float | None = None,
    curve_as: str | None = None,
) -> Document:
    """The document keeps the past counts, for its figure."""
    noise, zones = _process_error(stock, recruitment_sd, curve_as), stock.zones(choices, quantity)
    options = {tr("fitted_mortality", "Fitted mortality"): None} | harvest_options(
        wanted, stock, zones
    )
    projection = Projection(stock, years, noise, stock.basis.fit.seed)
    data = decision_table(projection, options, zones, stock.scatter_of_totals)
    document = _projection_document(data, stock, zones, noise)
    past = [
        [year, *(float(each.quantile(share)) for share in (0.5, 0.05, 0.95))]
        for year, each in stock.assessed[quantity].items()
    ]
    leaves = [
        each
        for each in options.values()
        if isinstance(each, ControlRule) and each.name in LEAF_RULES
    ]
    remarks = option_remarks(wanted, stock) + year_classes.curve_remarks(stock, noise)
    remarks.notes += [
        tr(
            "leaf_acts_on_spawners",
            "The leaf acts on the number of spawners, between B_lim = {limit} and B_trigger = "
            "{upper} fish. The zones are not NAFO's.",
            limit=readable(each.limit),
            upper=readable(each.upper),
        )
        for each in leaves[:1]
    ]
    return replace(
        document,
        notes=[*document.notes, *remarks.notes],
        warnings=[*remarks.cautions, *document.warnings],
        for_figure={"counts": past},
    )
