"""Management options compared: projections and size limits."""

from collections.abc import Sequence
from itertools import product

import pandas as pd

from stripedbass_bayes.advice.abundance import assessed_series
from stripedbass_bayes.advice.options import Wanted, harvest_options
from stripedbass_bayes.advice.projection import decision_table
from stripedbass_bayes.advice.regulations import sweep
from stripedbass_bayes.advice.zones import Choice, checked_choice, zones_for
from stripedbass_bayes.api.delivery import as_list, check_output, deliver
from stripedbass_bayes.equilibrium.basis import Basis, open_basis
from stripedbass_bayes.equilibrium.outcomes import HIGHEST_F
from stripedbass_bayes.equilibrium.scenario import (
    NO_SIZE_LIMITS,
    SWEPT_MAXIMA,
    SWEPT_MINIMA,
    SWEPT_RELEASE_MORTALITY,
    Scenario,
)
from stripedbass_bayes.errors import InputError, require_choice, require_number, require_whole
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.reporting.document import Document
from stripedbass_bayes.reporting.option_tables import projection_document, regulations_document

_MOST_YEARS = 200
_MOST_SCENARIOS = 10_000


def project(
    fit: FitLike,
    *,
    fishing: Sequence[float | str] | float | str | None = None,
    catch: Sequence[float] | float | None = None,
    catch_unit: str = "t",
    rule: Sequence[str] | str | None = None,
    rule_fishing: float | str = "msy",
    years: int = 10,
    from_year: int | None = None,
    limit: str | float = "half_capacity",
    upper: str | float = "bmsy80",
    zones_in: str = "spawners",
    mortality: str = "tagging",
    slot: tuple[float, float] = NO_SIZE_LIMITS,
    release_mortality: float = 0.0,
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """A decision table: abundance, catch and the chance of each zone, by option and year.

    The fitted mortality is always an option. `fishing` adds constant rates (numbers, "msy", "spr50"
    or "spr30"), `catch` constant catches in `catch_unit` ("t" or "fish"), and `rule="ramp"` DFO's
    control rule, rising to `rule_fishing`. With none of these, F = 0, F_MSY and the ramp are shown.
    The options run for `years` from `from_year`, by default the year after the fit's last.
    `zones_in` is "spawners" or "eggs"; the other options are those of `status`.
    """
    check_output(out)
    choices = checked_choice("limit", limit), checked_choice("upper", upper)
    require_choice("zones in", zones_in, ("spawners", "eggs"))
    scenario = Scenario(mortality, slot, release_mortality)
    basis = open_basis(fit, scenario, conventions, growth, growth_uncertainty)
    last = int(basis.fit.life_cycle.observations.years[-1])
    first = last + 1 if from_year is None else from_year
    first = require_whole("from year", first, last, last + _MOST_YEARS)
    span = range(first, first + require_whole("years", years, 1, _MOST_YEARS))
    wanted = Wanted(as_list(fishing), as_list(catch), catch_unit, as_list(rule), rule_fishing)
    return deliver(decision_document(basis, wanted, span, choices, zones_in), out, "Projections")


def decision_document(
    basis: Basis, wanted: Wanted, years: range, choices: tuple[Choice, Choice], quantity: str
) -> Document:
    life_cycle = basis.fit.life_cycle
    assessed = assessed_series(life_cycle.stock, life_cycle.eggs_per_spawner)
    zones = zones_for(basis.points, choices, quantity, assessed[quantity])
    options = harvest_options(wanted, basis, zones)
    data = decision_table(basis.stock, basis.stock.schedules(basis.scenario), options, years, zones)
    return projection_document(data, basis, zones)


def regulations(
    fit: FitLike,
    *,
    min_cm: Sequence[float] | float = SWEPT_MINIMA,
    max_cm: Sequence[float] | float = SWEPT_MAXIMA,
    release_mortality: Sequence[float] | float = SWEPT_RELEASE_MORTALITY,
    fishing: float | None = None,
    mortality: str = "tagging",
    conventions: str = "published",
    growth: FitLike | None = None,
    growth_uncertainty: bool = False,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """F_MSY, yield in weight and numbers, and eggs, for every slot and release mortality.

    Each slot is taken at its own F_MSY, or at `fishing` if given. `best_trade_off` marks the slots
    that no other beats in weight, number and eggs together. The other options are those of
    `refpoints`.
    """
    check_output(out)
    if fishing is not None:
        fishing = require_number("fishing", fishing, f"an F from 0 to {HIGHEST_F:g}", 0, HIGHEST_F)
    scenarios = slot_scenarios(mortality, min_cm, max_cm, release_mortality)
    basis = open_basis(fit, scenarios[0], conventions, growth, growth_uncertainty)
    data = sweep(basis, scenarios, fishing)
    return deliver(regulations_document(data, basis, fishing), out, "Regulations")


def slot_scenarios(
    mortality: str, minima: object, maxima: object, released: object
) -> list[Scenario]:
    def ordered(what: str, values: object, wanted: str, highest: float) -> list[float]:
        return sorted({require_number(what, v, wanted, 0, highest) for v in as_list(values)})

    shares = ordered("release mortality", released, "a proportion, such as 0.09 for 9%", 1)
    lowest = ordered("min cm", minima, "fork lengths in cm", 1e4)
    highest = ordered("max cm", maxima, "fork lengths in cm", 1e4)
    if len(shares) * len(lowest) * len(highest) > _MOST_SCENARIOS:
        raise InputError(f"regulations: over {_MOST_SCENARIOS:,} combinations. Give fewer values.")
    scenarios = [
        Scenario(mortality, (low, high), share)
        for share, low, high in product(shares, lowest, highest)
        if low < high
    ]
    if not scenarios:
        raise InputError(
            "regulations: no slot to try. Give a release mortality, and a maximum size that is "
            "above a minimum."
        )
    return scenarios
