"""A life table's reference points, its status and its fishing pressure."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.advice.pressure import pressure_table
from stripedbass_bayes.equilibrium import life_table_points as points_of
from stripedbass_bayes.equilibrium.life_table_points import LifeTablePoints
from stripedbass_bayes.equilibrium.scenario import Ratios
from stripedbass_bayes.errors import require_number
from stripedbass_bayes.families.recruitment import life_table_tables
from stripedbass_bayes.families.recruitment import tables as recruitment_tables
from stripedbass_bayes.families.recruitment.curve_fit import CurveFit
from stripedbass_bayes.families.recruitment.data import Pairs
from stripedbass_bayes.families.recruitment.life_table_tables import framework
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.life_table import UNDATED, LifeTable
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.recruitment import Curve, steepness_of
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.advice.pressure import pressure_document
from stripedbass_bayes.presentation.captions import prior_caution
from stripedbass_bayes.presentation.document import Document


def life_table_documents(
    rates: LifeTable,
    curve: Curve | None,
    curve_name: str | None,
    fit: CurveFit | None,
    percents: Sequence[float],
    ratios: Ratios,
    ssb: float | None = None,
) -> dict[str, Document]:
    """The table "points"; with a curve "framework"; and "fishing" if a year's F is known too."""
    schedules = points_of.schedules_of(rates)
    if fit and rates.rates.sizes["draw"] > 1:
        schedules = schedules.take(paired_draws(rates, fit))
    points = points_of.life_table_points(schedules, curve, percents)
    documents = {
        "points": life_table_tables.points_document(
            life_table_tables.summarise_life_table(points), rates
        )
    }
    if curve is None:
        return documents

    current = current_state(fit.pairs if fit else None, rates, ssb)
    if fit and current["year"] == fit.pairs.latest_year and math.isnan(current["F"]):
        current["F"] = fit.latest_f if rates is fit.life_table else math.nan
    phi0 = points["unfished", "ssb_per_recruit"][0]
    row: dict[str, object] = {
        "curve": fit.spec.curve if fit else curve_name,
        "steepness": float(np.median(steepness_of(curve, phi0))),
        "steepness_estimated": bool(fit and not fit.spec.steepness),
    }
    row |= framework(points, ratios, current["ssb"]) | current
    row = recruitment_tables.with_doubt_of_reach(row, fit.pairs) if fit else row
    of_ssb = rates.history_cautions if ssb is None else ()
    status = life_table_tables.framework_document(
        tr("nafo_precautionary_framework", "NAFO's precautionary framework"),
        [row],
        replace(rates, cautions=(*rates.cautions, *of_ssb)),
        ratios,
    )
    if fishing := _fishing(rates, fit, points, current):
        documents |= {"framework": status, "fishing": fishing}
    else:
        reason = tr("no_f_by_year", "Fishing pressure is not stated: it needs F by year and age.")
        documents["framework"] = replace(status, notes=[*status.notes, reason])
    if fit:
        return {name: _from_fit(document, fit, points) for name, document in documents.items()}
    return documents


def _fishing(
    rates: LifeTable,
    fit: CurveFit | None,
    points: LifeTablePoints,
    current: dict[str, float],
) -> Document | None:
    history = rates.history or xr.Dataset()
    has_latest = not math.isnan(current["F"] + current["year"])
    if "F" not in history and has_latest:  # a fit keeps only its last year
        latest = {name: ("year", [current[name]]) for name in ("F", "ssb")}
        history = xr.Dataset(latest, {"year": [int(current["year"])]})
    if "F" not in history or not (history := history.dropna("year", subset=["F"]))["year"].size:
        return None

    def by_draw(name: str) -> Array:
        values = history.get(name, history["F"] * np.nan)
        if "draw" not in values.dims:
            return values.to_numpy()[None]
        drawn = values.transpose("draw", "year").to_numpy()
        return drawn[paired_draws(rates, fit)] if fit else drawn

    f_msy, b_msy = (points["msy", name][0].reshape(-1, 1) for name in ("F", "ssb"))
    stock = by_draw("ssb") / np.where(b_msy > 0, b_msy, np.nan)
    data = pressure_table(history["year"].to_numpy(), by_draw("F"), f_msy, stock)
    meaning = life_table_tables.f_meaning(rates)
    only_latest = tr(
        "fit_keeps_latest_f",
        "A fit keeps only the latest F. For every year, give life-table the assessment's folder, "
        "and the fit as --recruitment.",
    )
    notes = [meaning] if rates.history else [meaning, only_latest]
    document = pressure_document(data.assign(f_meaning=meaning), rates.source, notes)
    return replace(document, warnings=[*rates.cautions, *rates.history_cautions])


def paired_draws(rates: LifeTable, fit: CurveFit) -> np.ndarray:
    """For each of the curve's draws, one of the table's, at random."""
    order = random_stream(fit.seed, "life table").permutation(rates.rates.sizes["draw"])
    return np.resize(order, fit.curve.parameters[0].size)


def assessed_ssb(pairs: Pairs | None, rates: LifeTable) -> pd.Series:
    """By year. The table's own numbers at age come first, and stand alone if they have no year."""
    own = pd.Series(dict(rates.ssb_by_year), dtype=float)
    if pairs is None or UNDATED in own.index:
        return own
    return pd.Series(pairs.ssb_by_year | dict(rates.ssb_by_year), dtype=float).sort_index()


def current_state(
    pairs: Pairs | None, rates: LifeTable, ssb: float | None, previous_limit: float | None = None
) -> dict[str, float]:
    """The latest SSB, from the user, the pairs or the numbers at age; and that year's F."""
    current = dict.fromkeys(("year", "ssb", "F"), math.nan)
    assessed = assessed_ssb(pairs, rates)
    if ssb is not None:
        current["ssb"] = require_number("ssb", ssb, "a spawning biomass of 0 or more")
    elif len(assessed):
        year, current["ssb"] = int(assessed.index[-1]), assessed.iloc[-1]
        current["year"] = math.nan if year == UNDATED else year
        if (fishing := rates.f_in(year)) is not None:
            current["F"] = fishing
    limit = (
        math.nan
        if previous_limit is None
        else require_number("previous limit", previous_limit, "a spawning biomass")
    )
    return current | {"previous_limit": limit}


def _from_fit(document: Document, fit: CurveFit, points: LifeTablePoints) -> Document:
    results = {"limit": points["msy", "ssb"][0], "F_msy": points["msy", "F"][0]}
    return replace(
        document,
        notes=[*document.notes, data_note(fit)],
        warnings=list(dict.fromkeys([*fit.warnings, *document.warnings])),
        provenance=labels.provenance(fit),
        prior_caution=prior_caution(fit, results),
    )


def data_note(fit: CurveFit) -> str:
    return f"{labels.data_used(fit)} {tr(recruitment_tables.ERRORS[fit.spec.error])}"
