"""What the tables of a life cycle's stock say about its model, its basis and its doubts."""

from dataclasses import replace
from functools import partial

import numpy as np

from stripedbass_bayes.equilibrium.scenario import CONVENTIONS, NO_SIZE_LIMITS, Scenario
from stripedbass_bayes.families.life_cycle.fishing_remarks import basis_remarks, future_remarks
from stripedbass_bayes.families.life_cycle.growth import GrowthChoice
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.growth import slot_selectivity
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.captions import proposed_points_note, selectivity_notes
from stripedbass_bayes.stock.abilities import PopulationFit
from stripedbass_bayes.stock.record import Origin, Stock

_ALL_AGES = Phrase(
    "points_median_mortality",
    "Mortality varies by year in model {model}. The points take its long-term median, estimated "
    "over {years}, and not that of the latest years.",
)
_YOUNG_AGES = Phrase(
    "points_median_mortality_young",
    "Mortality varies by year in model {model}. Below age {age}, the reference points use its "
    "long-term median, which is estimated over {years}. From that age on, they use M from tagging.",
)
_DRIFT_AS_FISHING = Phrase(
    "drift_fishing_meaning",
    "That drift is taken as fishing, so M does not drift. The fit cannot tell whether this is "
    "right. To take the drift as natural, give --drift natural.",
)
_DRIFT_AS_NATURAL = Phrase(
    "drift_natural_meaning",
    "That drift is taken as natural, so M drifts too. M from tagging is that of {years}, and the "
    "points use its long-term median. The fit cannot tell whether this is right. To take the drift "
    "as fishing, give --drift fishing.",
)
_NO_DRIFT = Phrase(
    "no_drift_in_model",
    "Mortality does not drift in model {model}, so --drift has no effect on it.",
)
_LEAST_SELECTED, _NEARLY_ALL = 0.001, 0.95
_MOST_TIMES_THE_DATA = 100
_REGULATION_IN_TOTAL_LENGTH = (50, 65)


def origin_of(
    fit: PopulationFit, setup: Structure, stock: Stock, growth: GrowthChoice, counts: StockData
) -> Origin:
    scenario, notes = stock.scenario, []
    of_slot = partial(_slot_remarks, stock=stock, is_gulf_bass=setup.data.is_gulf_bass)
    if growth.biology is not setup.data.biology:
        notes.append(
            tr(
                "lengths_weights_age",
                "Lengths and weights at age: {growth}.",
                growth=growth.description,
            )
        )
    basis = basis_remarks(setup, stock, fit.model)
    notes += [
        *basis.notes,
        *selectivity_notes(stock),
        *unpublished_notes(fit.model, setup),
        *_process_error_notes(fit.model, setup, stock),
    ]
    cautions = [
        *growth.warnings,
        *far_beyond_the_data(setup, stock),
        *basis.cautions,
        *(text for slot in _slots_in_use(setup, scenario) for text in of_slot(slot).cautions),
    ]
    first, last = setup.point_settings.recovery_years
    of_the_paper = tr(
        "chaput_douglas_2022_half",
        "In Chaput and Douglas (2022), half K is the limit reference point, 80% B_MSY the "
        "upper stock reference and F at MSY the removal reference. B_recover is the mean "
        "of the counts in {first}-{last}.",
        first=first,
        last=last,
    )
    return replace(
        fit.origin,
        counts=counts,
        choices=labels.describe_choices(scenario, has_drift=bool(stock.drift)),
        columns={
            "model": fit.model,
            "mortality": scenario.source_of_m,
            **({"mortality_years": year_ranges(stock.years)} if stock.drift else {}),
            **labels.slot_columns(scenario),
            "conventions": scenario.conventions,
            "data": fit.describe_data(),
            "growth": growth.description,
            "convergence": fit.tree.attrs["convergence"],
            **({"drift": stock.drift} if stock.drift else {}),
            **({"fleets": ", ".join(setup.fishery.names)} if setup.fishery else {}),
        },
        remarks=Remarks(notes, cautions),
        of_points=[of_the_paper, *proposed_points_note(stock)],
        of_future=Remarks(_harvest_notes(setup, scenario)) + future_remarks(setup, stock),
        of_slot=of_slot,
    )


def unpublished_notes(model: str, setup: Structure) -> list[str]:
    note = tr(
        "model_is_not_the_reports",
        "Model {model} is a state-space model of this software. It is not one of Chaput and "
        "Douglas (2022), and has not been peer reviewed.",
        model=model,
    )
    if setup.spec.fishing.has_any:
        note = tr(
            "model_has_own_parts",
            "Model {model} has fleets, indices or covariates. It is not one of Chaput and Douglas "
            "(2022), and has not been peer reviewed.",
            model=model,
        )
    return [note] if setup.is_state_space else []


def _process_error_notes(model: str, setup: Structure, stock: Stock) -> list[str]:
    """What an equilibrium makes of rates that vary from year to year."""
    at_the_mean = tr(
        "points_at_mean_recruitment",
        "The points of model {model} are equilibria at mean recruitment. Most year classes "
        "are below the mean, so a stock held at a point's F is more often below it than "
        "above.",
        model=model,
    )
    notes, years = [at_the_mean] if stock.has_year_classes else [], year_ranges(stock.years)
    if not stock.drift:
        return [*notes, tr(_NO_DRIFT, model=model)] if stock.scenario.drift else notes
    if stock.scenario.source_of_m == "model":
        return [*notes, tr(_ALL_AGES, model=model, years=years)]
    varies = tr(_YOUNG_AGES, model=model, years=years, age=setup.point_settings.tagging_from_age)
    first, last = setup.point_settings.tagging_years
    tagged = year_ranges(year for year in stock.years if first <= year <= last)
    if stock.scenario.has_fleets:  # the drift has no other reading
        return [*notes, varies]
    reading = _DRIFT_AS_FISHING if stock.drift == "fishing" else _DRIFT_AS_NATURAL
    return [*notes, f"{varies} {tr(reading, years=tagged)}"]


def _harvest_notes(setup: Structure, scenario: Scenario) -> list[str]:
    notes = []
    age = setup.point_settings.tagging_from_age
    if not CONVENTIONS[scenario.conventions].catch_at_mid_year_weight:
        notes.append(
            tr(
                "catch_weighed_start_year",
                "The catch is weighed at the start of the year, like the published MSY. Landed "
                "fish are heavier: see --conventions standard.",
            )
        )
    if scenario.source_of_m == "tagging" and not scenario.has_fleets and age > setup.first_age:
        notes.append(
            tr(
                "below_age_there_no",
                "Below age {age} there are no tags, so M is the fitted Z, as in the reference "
                "points. Any past fishing on those ages stays in it.",
                age=age,
            )
        )
    return notes


def _slots_in_use(setup: Structure, scenario: Scenario) -> set[tuple[float, float]]:
    of_fleets = {fleet.slot for fleet in setup.spec.fishing.fleets}
    return of_fleets if scenario.is_fleets_mix else {scenario.size_limits, *of_fleets}


def _slot_remarks(slot: tuple[float, float], stock: Stock, *, is_gulf_bass: bool) -> Remarks:
    """The cautions are of size limits that seem to be in another unit, or for another fish."""
    assert stock.lengths is not None
    length, (in_slot, _), warnings = stock.lengths.mean, slot_selectivity(stock.lengths, slot), []
    regulation = tr(
        "regulation_is_total_length",
        "The regulation's 50 to 65 cm is total length, which is 47 to 61 cm in fork length.",
    )
    if is_gulf_bass and slot == _REGULATION_IN_TOTAL_LENGTH:
        taken = tr("slot_taken_as_fork_length", "The slot of 50 to 65 cm is taken as fork length.")
        warnings.append(f"{taken} {regulation}")
    if slot == NO_SIZE_LIMITS and np.median(np.atleast_2d(in_slot), 0).min() < _NEARLY_ALL:
        warnings.append(
            tr(
                "default_slot_leaves_fish_out",
                "The default slot of {low:g} to {high:g} cm is no limit for striped bass, but it "
                "spares some of these fish. For no size limits, give --slot 0 1000.",
                low=slot[0],
                high=slot[1],
            )
        )
    if in_slot.max() < _LEAST_SELECTED:
        warnings.append(
            tr(
                "slot_holds_almost_no",
                "The slot holds almost no fish: mean lengths at age run from {shortest:.0f} to "
                "{longest:.0f} cm. Give the limits in cm.",
                shortest=length.min(),
                longest=length.max(),
            )
        )
    note = tr("sizes_are_fork_lengths", "Size limits are fork lengths.")
    return Remarks([f"{note} {regulation}" if is_gulf_bass else note], warnings)


def far_beyond_the_data(setup: Structure, stock: Stock) -> list[str]:
    largest = np.nanmax(setup.observations.counts)
    unfished = stock.points["unfished"]["spawners"]
    if (unfished > _MOST_TIMES_THE_DATA * largest).mean() < 0.5:
        return []
    return [
        tr(
            "most_draws_unfished_stock",
            "In most draws the unfished stock is over {times} times the largest count. "
            "The abundance points are extrapolations of the recruitment curve, not estimates.",
            times=_MOST_TIMES_THE_DATA,
        )
    ]
