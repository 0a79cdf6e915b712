"""From stocks and the rules that a user wrote to their results, with the checks that come first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from stripedbass_bayes.advice import tuning
from stripedbass_bayes.advice.ensemble import normalised_weights
from stripedbass_bayes.advice.fleets import ByFleet, todays_fleets
from stripedbass_bayes.advice.options import refuse_fishing_twice
from stripedbass_bayes.advice.question import MOST_YEARS
from stripedbass_bayes.advice.request import AcceptedRisk, Request
from stripedbass_bayes.advice.year_classes import refuse_if_all_have_their_own
from stripedbass_bayes.advice.zones import Choice, Zones, zones_of
from stripedbass_bayes.closed_loop.loop import World
from stripedbass_bayes.closed_loop.noise import GivenNoise, noise_of
from stripedbass_bayes.closed_loop.refitting import assessment_for
from stripedbass_bayes.closed_loop.rule_file import (
    Context,
    RulesLike,
    read_rules,
    usual_rules,
)
from stripedbass_bayes.closed_loop.rules import Rule, controls_of
from stripedbass_bayes.closed_loop.trial import Entry, Result, Trial
from stripedbass_bayes.equilibrium.scenario import (
    EQUILIBRIA,
    NAFO_POINTS,
    RISKS,
)
from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.inputs.toml_section import Problems
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.review.refits import RefitOptions
from stripedbass_bayes.stock.record import Stock

USUAL_REPLICATES, REPLICATES_WITH_REFITS = 4000, 100
MOST_REPLICATES = 100_000
MOST_SIMULATED_YEARS = 8_000_000  # stocks x replicates x years: more would pass 1 GB
MOST_REFITS = 100_000


@dataclass(frozen=True)
class Plan:
    rules: RulesLike | None = None
    years: int = 30
    replicates: int | None = None
    weights: Array | None = None
    noise: GivenNoise = field(default_factory=GivenNoise)
    accepted: AcceptedRisk = field(default_factory=lambda: AcceptedRisk(RISKS[0], 0.05))
    find_target: bool = False
    refits: RefitOptions = field(default_factory=RefitOptions)
    zones_in: str = "spawners"
    from_year: int | None = None
    request: Request = field(default_factory=Request)

    @property
    def has_own_rules(self) -> bool:
        return self.rules is not None or self.request.rules is not None


@dataclass(frozen=True)
class Evaluation:
    plan: Plan
    trial: Trial
    results: list[Result]
    left_out: list[str]  # usual rules that need a point which this stock lacks

    @property
    def rules(self) -> list[Rule]:
        return [result.entry.rule for result in self.results]


def evaluate(stocks: Sequence[Stock], choices: tuple[Choice, Choice], plan: Plan) -> Evaluation:
    from tqdm import tqdm

    first = stocks[0]
    if plan.request.file is None:  # a file must serve any one of the fits too
        refuse_if_all_have_their_own(stocks, plan.noise.recruitment_sd, plan.noise.curve_as)
    start = uncounted = max(each.last_counted_year for each in stocks) + 1
    if plan.from_year is not None:
        place = plan.request.place_of_first_year(plan.from_year)
        start = require_whole(place, plan.from_year, uncounted, uncounted + MOST_YEARS)
    years, seed = range(start, start + plan.years), plan.refits.settings({}).seed
    quantity = "eggs" if plan.zones_in == "eggs" else first.measure.abundance
    zones = [zones_of(stock, choices, quantity) for stock in stocks]
    ends = _ends(zones_of(first, choices))  # a rule sees spawners, whatever it is judged in
    context = Context(first, ends, years)
    source = plan.request if plan.rules is None else plan.rules
    rules = read_rules(source, context) if plan.has_own_rules else usual_rules(context)
    if any(rule.fleet is None for rule in rules):
        for stock in stocks:
            refuse_fishing_twice(stock.scenario)
    has_refits = any(rule.refit_every for rule in rules)
    replicates = plan.replicates or (REPLICATES_WITH_REFITS if has_refits else USUAL_REPLICATES)
    refits = _check_size(len(stocks), replicates, rules, plan)
    trial = Trial(
        [
            World(stock, noise_of(stock, plan.noise), years, replicates, seed, uncounted, fleets)
            for stock, fleets in zip(stocks, _fleets(stocks, rules, plan.request), strict=True)
        ],
        normalised_weights((), len(stocks)) if plan.weights is None else plan.weights,
        zones,
        plan.accepted,
        plan.refits.runner(seed),
    )
    if plan.find_target:
        _check_has_a_limit(trial)
    entries, left_out = _entries(rules, trial, plan)
    with tqdm(total=refits, unit="fit", disable=not (refits and plan.refits.progress)) as bar:
        results = [
            trial.result(entry, bar.update, find_target=plan.find_target) for entry in entries
        ]
        bar.total = bar.n  # a search may end early
    return Evaluation(plan, trial, results, left_out)


def _fleets(
    stocks: Sequence[Stock], rules: Sequence[Rule], request: Request
) -> Sequence[ByFleet | None]:
    """Each stock's, if any rule acts on one."""
    options = [{rule.fleet: rule.fleet_change} for rule in rules if rule.fleet is not None]
    if not options:
        return [None] * len(stocks)
    problems = Problems()
    by_stock = [todays_fleets(stock, request, problems) for stock in stocks]
    for stock, fleets in zip(stocks, by_stock, strict=True):
        for option in options:
            fleets.changed(option, stock, problems)
    problems.refuse()
    return by_stock


def _ends(zones: Zones) -> tuple[Choice, Choice]:
    """A point that comes from the past counts alone is a number that no refit changes."""
    limit, upper = (
        boundary.choice
        if boundary.choice in (*EQUILIBRIA, *NAFO_POINTS)
        else boundary.estimate.median
        for boundary in (zones.limit, zones.upper)
    )
    return limit, upper


def _entries(rules: Sequence[Rule], trial: Trial, plan: Plan) -> tuple[list[Entry], list[str]]:
    entries, left_out = [], []
    for rule in rules:
        controls, assessment = controls_of(rule.aims, trial.first), None
        problem = "" if rule.function else controls.problem(has_ends=rule.has_ends)
        if problem and not plan.has_own_rules:
            left_out.append(rule.name)
            continue
        if problem:
            raise InputError(
                f"{rule.place}: by {trial.first.name}, {problem}. Give it as a number."
            )
        if rule.looks_at_counts and trial.years.start - rule.lag < trial.real_counts.index[0]:
            raise InputError(f"{rule.place}: no count is {rule.lag} years old. Shorten its lag.")
        if rule.refit_every:
            if trial.first.last_counted_year < trial.last_counted.last_counted_year:
                raise InputError(
                    f"{rule.place}: its refits start from the first fit's counts, which end "
                    "before another's. Give the latest fit first."
                )
            assessment = assessment_for(rule, trial.first, plan.refits)
        entries.append(Entry(rule, controls, assessment))
    return entries, left_out


def _check_has_a_limit(trial: Trial) -> None:
    for world, zones, weight in zip(trial.worlds, trial.zones, trial.weights, strict=True):
        if weight and math.isnan(zones.limit.estimate.median):
            raise InputError(
                f"find target: {world.stock.name} has no point {zones.limit.choice}, and so no "
                "risk. Choose another --limit."
            )


def _check_size(stocks: int, replicates: int, rules: Sequence[Rule], plan: Plan) -> int:
    """The most refits that there can be."""
    if stocks * replicates * plan.years > MOST_SIMULATED_YEARS:
        raise InputError(
            f"replicates: {stocks} x {replicates:,} x {plan.years} (stocks, replicates and years) "
            f"is over the limit of {MOST_SIMULATED_YEARS:,}. Give "
            f"{MOST_SIMULATED_YEARS // (stocks * plan.years):,} replicates at most."
        )
    rounds = sum(math.ceil(plan.years / rule.refit_every) for rule in rules if rule.refit_every)
    refits = stocks * replicates * rounds * (tuning.MOST_RUNS if plan.find_target else 1)
    if refits > MOST_REFITS:
        raise InputError(
            f"replicates: these rules would take up to {refits:,} refits, over the limit of "
            f"{MOST_REFITS:,}. Give fewer replicates, or refit less often."
        )
    return refits
