"""What is said of a fit's fleets and covariates: its doubts, and the basis of its advice."""

from dataclasses import dataclass, field

import numpy as np

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import Outcome
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.families.life_cycle.fishing_parts import MORTALITY, RECRUITMENT
from stripedbass_bayes.families.life_cycle.likelihood import (
    beyond_bounds,
    fish_met_in,
    removals_term,
    survival_of_tagged_ages,
)
from stripedbass_bayes.families.life_cycle.stock import held_factor
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.language import Phrase, number, tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import headed, readable
from stripedbass_bayes.stock.fishing import FleetHistory
from stripedbass_bayes.stock.record import Stock

_MISSED_SDS = 3
_VAGUE_SD = 0.75  # of log F in a fleet's best-known year: half that of the default prior
_FAR_FROM_THE_TAGS = 1.5  # times their Z
_SURE = 0.9
_ENOUGH_TO_BIAS = 0.05  # of the draws; it raises the median limit by about as much
_DRAWS_CHECKED = 500

_MISSED = Phrase(
    "removals_missed",
    "The fit misses these removals by over three SDs: {removals}. Check them and their units. If "
    "they are right, the model contradicts them, and its F is doubtful.",
)
_ON_THE_PRIOR = Phrase(
    "fleets_rest_on_prior",
    "No catch tells the F of these fleets, so it rests on its prior and on any bounds: {fleets}.",
)
_M_ABOVE_TAGS = Phrase(
    "fitted_m_above_tags",
    "The fitted M is up to {highest:.2f}, far above the total mortality of the tags ({tags:.2f}), "
    "at these ages: {ages}. Fishing does not explain these missing fish, and reference points on "
    "the fitted M take them all to die.",
)
_Z_BELOW_TAGS = Phrase(
    "fitted_z_below_tags",
    "The fitted M and F together ({fitted:.2f}) are far below the total mortality of the tags "
    "({tags:.2f}), so reference points on the fitted M may be too hopeful.",
)
_MIX_NOT_MEASURED = Phrase(
    "mix_not_measured",
    "Catches do not measure every fleet's F in {years}, so the mix of fleets is partly assumed.",
)
_MIX_KEEPS_NOTHING = Phrase(
    "mix_keeps_nothing",
    "The recent fleets keep no fish, so they have no MSY, nor any point that rests on it. Give "
    "--slot, for a fishery that would keep some.",
)
_LIMIT_OUT_OF_REACH = Phrase(
    "half_k_out_of_mixes_reach",
    "In {share:.0%} of draws, these fleets cannot fish the stock down to half K. Those draws have "
    "the lowest limits and are left out, so half K is overstated. For a limit that has them, give "
    "--slot 30 150.",
)


@dataclass(frozen=True)
class FishingDoubts:
    """Found once for a fit, and worded in whatever language is asked."""

    missed: list[tuple[int, str]] = field(default_factory=list)  # by year and series
    on_the_prior: list[str] = field(default_factory=list)
    against_tags: list[tuple[Phrase, dict[str, object]]] = field(default_factory=list)

    @classmethod
    def of(cls, setup: Structure, draws: Variables) -> "FishingDoubts":
        if setup.fishery is None:
            return cls()
        step = max(len(draws["F"]) // _DRAWS_CHECKED, 1)
        some = {name: values[::step] for name, values in draws.items()}
        return cls(_missed(setup, some), _on_the_prior(setup, some), _against_tags(setup, some))

    def warnings(self) -> list[str]:
        found = []
        if self.missed:
            names = dict.fromkeys(series for _, series in self.missed)
            years = {name: [year for year, of in self.missed if of == name] for name in names}
            listed = (f"{labels.series_name(name)}, {year_ranges(years[name])}" for name in names)
            found.append(tr(_MISSED, removals="; ".join(listed)))
        if self.on_the_prior:
            found.append(tr(_ON_THE_PRIOR, fleets=", ".join(self.on_the_prior)))
        return found + [tr(phrase, **values) for phrase, values in self.against_tags]


def _missed(setup: Structure, draws: Variables) -> list[tuple[int, str]]:
    counts, met = setup.observations, fish_met_in(setup, draws)
    sds: dict[tuple[int, str], float] = {}
    if (removals := counts.removals) is not None:
        scores = np.median(removals_term(setup, removals, met).scores(), axis=0)
        sds |= zip(removals.labels, np.abs(scores), strict=True)
    if (bounds := counts.bounds) is not None:
        excess = np.median(beyond_bounds(setup, bounds, met), axis=0)
        sds |= zip(bounds.labels, excess / bounds.sd, strict=True)
    return [label for label, gap in sds.items() if gap > _MISSED_SDS]


def _on_the_prior(setup: Structure, draws: Variables) -> list[str]:
    fishery, names = setup.fishery, []
    assert fishery is not None
    for fleet in fishery.ever_open:
        with_catch = draws["F"][:, fleet, fishery.has_estimate[fleet]]
        if np.log(with_catch).std(axis=0).min(initial=np.inf) > _VAGUE_SD:
            names.append(fishery.names[fleet])
    return names


def _against_tags(setup: Structure, draws: Variables) -> list[tuple[Phrase, dict[str, object]]]:
    """The tags are those behind the model file's M from tagging. M is that of the reference
    points, and Z that of the tags' own years."""
    rows, tags = setup.tagging_rows, -np.log(setup.point_settings.tagging_survival.quantile(0.5))
    held = held_factor(setup, draws, Scenario(), MORTALITY)
    natural = -np.log(setup.at_age(draws, "survival")) * held[:, None]
    is_high = (natural > _FAR_FROM_THE_TAGS * tags).mean(axis=0) > _SURE
    if (is_high := is_high & setup.tagged_ages).any():
        ages, highest = setup.observations.ages[is_high], np.median(natural[:, is_high], 0).max()
        return [(_M_ABOVE_TAGS, {"ages": year_ranges(ages), "highest": highest, "tags": tags})]
    total = -np.log(survival_of_tagged_ages(setup, draws)[:, rows]).mean(axis=1)
    if (total < tags / _FAR_FROM_THE_TAGS).mean() > _SURE:
        return [(_Z_BELOW_TAGS, {"fitted": np.median(total), "tags": tags})]
    return []


def check_covariates(scenario: Scenario, setup: Structure, model: str) -> None:
    members = {covariate.name: covariate for covariate in setup.covariates.members}
    for name, value in scenario.held.items():
        if not members:
            raise InputError(f"covariates: model {model} has none. Leave this option out.")
        is_step = members[require_choice("covariates", name, members)].from_year is not None
        if is_step and not 0 <= value <= 1:
            raise InputError(
                f"covariates, {name}: it is a step. Give 0 for the time before it, or 1 for after."
            )


def basis_remarks(setup: Structure, stock: Stock, model: str) -> Remarks:
    """For every table that rests on its reference points."""
    return _of_fleets(stock, model) + _of_covariates(setup, stock.scenario)


def _of_fleets(stock: Stock, model: str) -> Remarks:
    history, remarks = stock.fleet_history, Remarks()
    if history is None:
        return remarks
    if stock.scenario.source_of_m == "tagging":
        remarks.cautions.append(
            tr(
                "tagging_counts_fishing_twice",
                "Tags measure total mortality, so M from tagging counts the fishing of the tagged "
                "fish twice. This model tells M from F: leave out --mortality to use its own M.",
            )
        )
    if not stock.scenario.is_fleets_mix:
        one = tr(
            "slot_replaces_fleets", "One fishery with this slot takes the place of the fleets."
        )
        return remarks + Remarks([one])
    if not history.recent_years.size:
        equal = tr("fleets_never_open", "No fleet has ever fished, so they are mixed equally.")
        return remarks + Remarks([], [equal])
    shares = (
        f"{fleet.name} {number(share, '.0%')}"
        for fleet, share in zip(stock.fleets, history.mix.mean(axis=0), strict=True)
    )
    mix = tr(
        "fleets_mixed_as",
        "The fleets of model {model} are mixed as their F was in {years}: {shares}. F is their "
        "sum, which cannot be compared with that of another mix. The most heavily fished age "
        "suffers {peak:.2f} times that F. A fleet's catch is all the fish that it keeps, even if "
        "they are illegal or by-catch.",
        model=model,
        peak=np.median(stock.rates.killed.max(axis=-1)),
        years=year_ranges(history.recent_years),
        shares=", ".join(shares),
    )
    return remarks + Remarks([mix], _doubts_about_the_mix(stock, history))


def _doubts_about_the_mix(stock: Stock, history: FleetHistory) -> list[str]:
    doubts, is_recent = [], np.isin(stock.years, history.recent_years)
    if unmeasured := year_ranges(stock.years[is_recent & ~history.is_measured]):
        doubts.append(tr(_MIX_NOT_MEASURED, years=unmeasured))
    if not stock.rates.retained.any():
        doubts.append(tr(_MIX_KEEPS_NOTHING))
    out_of_reach = (stock.points["half_capacity"].outcome == Outcome.NOT_REACHED).mean()
    if out_of_reach >= _ENOUGH_TO_BIAS:
        doubts.append(tr(_LIMIT_OUT_OF_REACH, share=out_of_reach))
    return doubts


def _of_covariates(setup: Structure, scenario: Scenario) -> Remarks:
    covariates, given, remarks = setup.covariates, scenario.held, Remarks()
    for place, covariate in enumerate(covariates.members):
        centre, name = covariates.centres[place], covariate.name
        fitted = centre + covariates.scales[place] * covariates.values[place]
        if name in given:
            note = tr("covariate_as_given", "it is held at {value:g}, as given.", value=given[name])
        elif covariate.from_year is not None:
            note = tr(
                "covariate_step_stays",
                "it stays at its level since {year:d}.",
                year=covariate.from_year,
            )
        else:
            note = tr(
                "covariate_at_mean",
                "reference points hold it at its mean of {mean}.",
                mean=readable(centre),
            )
        remarks.notes.append(headed(name, note))
        if not fitted.min() - 1e-9 <= given.get(name, centre) <= fitted.max() + 1e-9:
            beyond = tr(
                "covariate_extrapolated",
                "{value:g} is outside its fitted range of {low} to {high}, so its effect is "
                "extrapolated.",
                value=given[name],
                low=readable(fitted.min()),
                high=readable(fitted.max()),
            )
            remarks.cautions.append(headed(name, beyond))
    return remarks


def future_remarks(setup: Structure, stock: Stock) -> Remarks:
    """For projections and harvest rules."""
    remarks, last, lag = Remarks(), stock.last_fitted_year, stock.lag
    if stock.fleet_history is not None and not stock.fleet_history.is_measured[-1]:
        remarks.cautions.append(
            tr(
                "latest_f_not_measured",
                "Catches do not measure the F of {year:d}. The latest F, and the catch that it "
                "gives, may hold other mortality.",
                year=last,
            )
        )
    if stock.process_error.seen_year_classes is not None:
        remarks.notes.append(
            tr(
                "year_classes_seen_by_index",
                "The year classes of {years} have yet to recruit. They are the fitted ones, which "
                "a juvenile index has informed wherever it has a value.",
                years=year_ranges(range(last - lag + 1, last + 1)),
            )
        )
    given = stock.scenario.held
    varying = [name for name in setup.spec.fishing.measured_covariates if name not in given]
    if varying:
        remarks.notes.append(
            tr(
                "covariates_resampled",
                "In future years, these take the values of fitted years at random: {names}. On "
                "average, their effect is then a little larger than it is when they are held at "
                "their mean.",
                names=", ".join(varying),
            )
        )
    if setup.covariates.acting_on(RECRUITMENT).any():
        remarks.notes.append(
            tr(
                "covariates_already_spawned",
                "Year classes that are already spawned keep the covariates of their own years.",
            )
        )
    return remarks
