"""What only a life cycle's status has: the recovery objectives, and the F that its Z implies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.pressure import against_msy
from stripedbass_bayes.equilibrium.engine import Equilibrium
from stripedbass_bayes.equilibrium.scenario import RECOVERY_OBJECTIVES
from stripedbass_bayes.equilibrium.summaries import Outcome
from stripedbass_bayes.errors import InputError, require_number
from stripedbass_bayes.families.life_cycle.fishing_parts import MORTALITY
from stripedbass_bayes.families.life_cycle.likelihood import survival_of_tagged_ages
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.stock import held_factor
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.projection import Deviation
from stripedbass_bayes.presentation.advice.pressure import pressure_document, yearly_mix_document
from stripedbass_bayes.presentation.advice.status import if_in_thousands, inferred_percentiles
from stripedbass_bayes.presentation.captions import on_stock, with_counts
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.missing import note_of
from stripedbass_bayes.stock.abundance import Abundance, Series
from stripedbass_bayes.stock.record import Stock

WINDOW, YEARS_FOR_LIMIT, YEARS_FOR_TARGET = 6, 5, 3


_ANSWERS = {
    "yes": Phrase("yes", "yes"),
    "no": Phrase("no", "no"),
    "unknown": Phrase("unknown", "unknown"),
}


def _recovery_document(series: Series, objectives: tuple[float, float]) -> Document:
    data = recovery_table(series["spawners"], *objectives)
    display = {
        tr("year", "Year"): data["year"].map(str),
        tr("spawners_5th_percentile", "Spawners, 5th percentile"): data["p5"].map(readable),
        tr("years_at_limit", "Years at limit"): data["years_at_limit"].map(str),
        tr("limit_met", "Limit met"): data["limit_met"].map(lambda answer: tr(_ANSWERS[answer])),
        tr("years_at_target", "Years at target"): data["years_at_target"].map(str),
        tr("target_met", "Target met"): data["target_met"].map(lambda answer: tr(_ANSWERS[answer])),
    }
    never = tr("no_year", "no year")
    return Document(
        title=tr(
            "recovery_objectives_limit_spawners",
            "Recovery objectives: a limit of {limit:,.0f} spawners and a target of {target:,.0f}",
            limit=objectives[0],
            target=objectives[1],
        ),
        data=data,
        display=pd.DataFrame(display),
        label_columns=1,
        notes=[
            tr(
                "limit_met_target",
                "Limit met: {limit}. Target met: {target}.",
                limit=year_ranges(data["year"][data["limit_met"] == "yes"]) or never,
                target=year_ranges(data["year"][data["target_met"] == "yes"]) or never,
            ),
            tr(
                "5th_percentile_must_reach",
                "The 5th percentile must reach the limit in 5 of the last 6 years and, with that, "
                "the target in 3 (Douglas et al. 2006). It is unknown where years without a "
                "5th percentile could decide it.",
            ),
        ],
        warnings=[
            *if_in_thousands(objectives, min(each.median for each in series["spawners"].values())),
            *inferred_percentiles(series, (5,)),
        ],
    )


def recovery_of(stock: Stock, setup: Structure, objectives: tuple[float, float]) -> Document:
    document = _recovery_document({"spawners": stock.counted("spawners")}, objectives)
    if objectives == RECOVERY_OBJECTIVES and not setup.data.is_gulf_bass:
        borrowed = tr(
            "bass_recovery_objectives",
            "These recovery objectives are those of southern Gulf striped bass, which these "
            "counts do not look like. Give your own with --recovery.",
        )
        document = replace(document, warnings=[borrowed, *document.warnings])
    return with_counts(document, stock.origin.counts)


def fishing_of(stock: Stock, fit: LifeCycleFit) -> Document:
    if stock.fleet_history is None:
        return implied_pressure_document(stock, fit)
    by_fleet = {
        f"{name}[{fleet.name}]": fit.draws[name][:, place]
        for place, fleet in enumerate(stock.fleets)
        for name in ("F", "kept", "released")
    }
    return yearly_mix_document(stock, by_fleet)


def implied_pressure(stock: Stock, fit: LifeCycleFit) -> pd.DataFrame:
    """Without catches, F is what is left of the fitted Z after M from tagging.

    Z less M differs by age, so F is the one rate that leaves as many eggs per recruit. A mean over
    the fish alive would not do: most are young, while the old ones set F_MSY.
    """
    rates, fish = stock.rates, stock.numbers[:, -1] * fit.setup.tagged_ages
    deviations = fit.draws["mortality_deviation"] if stock.drift else np.zeros((stock.draws, 1))
    covariates = np.ones((stock.draws, 1))
    if stock.process_error.on_mortality:
        held = held_factor(fit.setup, fit.draws, stock.scenario, MORTALITY)
        covariates = np.exp(fit.setup.log_factor_on(MORTALITY, fit.draws)) / held[:, None]
    fishing, natural = [], []
    # If neither varies, one column serves for every year.
    for factors in zip(*np.broadcast_arrays(np.exp(deviations).T, covariates.T), strict=True):
        deviation = Deviation(1.0, *factors)
        unfished, fitted = stock.rates_in(deviation), stock.other_mortality[:, -1]
        as_fitted = replace(rates, natural_mortality=deviation.of_mortality(fitted))
        point = Equilibrium(unfished, stock.curve).as_hard_as(Equilibrium(as_fitted, stock.curve))
        beyond = np.where(point.outcome == Outcome.BELOW_WITHOUT_FISHING, 0, np.inf)
        fishing.append(np.where(np.isnan(point.fishing), beyond, point.fishing))
        natural.append(
            -np.log(np.average(np.exp(-unfished.natural_mortality), axis=1, weights=fish))
        )
    total = -np.log(survival_of_tagged_ages(fit.setup, fit.draws))
    return against_msy(stock, np.column_stack(fishing), Z=total, M=np.column_stack(natural))


def implied_pressure_document(stock: Stock, fit: LifeCycleFit) -> Document:
    """Only with M from tagging, since M = Z leaves no F."""
    setup = fit.setup
    caveat = tr(
        "f_is_inferred",
        "This F is not a fishing rate, so do not quote it or its chance of overfishing. No catches "
        "are known, and it is the fitted Z less M from tagging. Tags measure total mortality too, "
        "so it is mostly the conflict between two estimates of Z.",
    )
    if not (stock.drift or stock.process_error.on_mortality):
        caveat += " " + tr(
            "z_is_the_same_every_year",
            "This model has one Z for all years, so it cannot show a recent change in fishing.",
        )
    ages = tr(
        "pressure_over_ages",
        "Z and M are means over the last year's fish of age {age:d} and over. Their difference "
        "varies with age, so F is the one fully recruited rate, under these size limits, that "
        "leaves as many eggs per recruit. It is 0 where M alone leaves as few.",
        age=setup.observations.ages[setup.tagged_ages][0],
    )
    missing = note_of(stock.points["msy"].estimate("F"))
    document = pressure_document(
        implied_pressure(stock, fit).assign(caveat=caveat),
        tr("model_inline", "model {model}", model=stock.name),
        [ages, *([missing] if missing else [])],
    )
    return on_stock(replace(document, warnings=[caveat]), stock)


def checked_objectives(given: Sequence[object]) -> tuple[float, float]:
    wanted = "a limit and a target no lower, in spawners"
    levels = [require_number("recovery", level, wanted) for level in given]
    if len(levels) != 2 or levels[0] > levels[1]:
        raise InputError(f"recovery: {list(given)!r} is not valid. Give {wanted}.")
    return levels[0], levels[1]


def recovery_table(spawners: Mapping[int, Abundance], limit: float, target: float) -> pd.DataFrame:
    """The 5th percentile must reach the limit in 5 of 6 consecutive years, and then the target
    in 3 of 6. The answer is unknown if years without one, or before the series, could decide it."""
    years = range(min(spawners), max(spawners) + 1)
    p5, median = (
        pd.Series({year: each.quantile(share) for year, each in spawners.items()}).reindex(years)
        for share in (0.05, 0.5)
    )

    def in_window(is_so: pd.Series) -> pd.Series:
        return is_so.rolling(WINDOW, min_periods=1).sum().astype(int)

    table = pd.DataFrame({"p5": p5})
    is_met = may_be_met = pd.Series(True, years)
    for name, level, needed in (
        ("limit", limit, YEARS_FOR_LIMIT),
        ("target", target, YEARS_FOR_TARGET),
    ):
        table[f"years_at_{name}"] = in_window(p5 >= level)
        is_met = is_met & (table[f"years_at_{name}"] >= needed)
        may_be_met = may_be_met & (WINDOW - in_window(p5.fillna(median) < level) >= needed)
        table[f"{name}_met"] = np.select([is_met, may_be_met], ["yes", "unknown"], "no")
    table = table.assign(recovery_limit=limit, recovery_target=target)
    return table.rename_axis("year").reset_index()
