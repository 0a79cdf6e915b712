"""Tables 1 to 4 of Gullage et al. (2024), for any stock, and the curves behind its figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stripedbass_bayes.equilibrium.life_table_points import msy_points, schedules_of
from stripedbass_bayes.equilibrium.scenario import Ratios
from stripedbass_bayes.equilibrium.summaries import WITHHELD_FROM_SHARE
from stripedbass_bayes.families.recruitment.curve_fit import CurveFit
from stripedbass_bayes.families.recruitment.data import Pairs
from stripedbass_bayes.families.recruitment.least_squares import Candidate
from stripedbass_bayes.families.recruitment.life_table_tables import (
    curve_columns,
    framework,
    framework_document,
)
from stripedbass_bayes.families.recruitment.setup import STEEPNESS, data_cautions
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.life_table import LifeTable
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.recruitment import Curve, from_steepness
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.cells import percent
from stripedbass_bayes.presentation.document import Document, Footnotes, readable

ERRORS = {
    "additive": Phrase(
        "errors_additive_normal_curve",
        "Errors are additive and normal, so the curve gives the mean recruitment.",
    ),
    "lognormal": Phrase(
        "errors_lognormal_curve_gives",
        "Errors are lognormal, so the curve gives the median recruitment. The mean, and with it "
        "the long-run yield, is higher.",
    ),
}
_BAND_DRAWS, _FARTHEST_REACH = 4000, 2


def recruitment_documents(
    fitted: Sequence[Candidate],
    pairs: Pairs,
    table: LifeTable,
    error: str,
    ratios: Ratios,
    current: Mapping[str, float],
) -> dict[str, Document]:
    fixed, free = ([c for c in fitted if c.is_estimated is kind] for kind in (False, True))
    lowest_aic = min(np.median(each.aic) for each in fitted)

    def points(title: str, group: Sequence[Candidate]) -> Document:
        rows = (
            with_doubt_of_reach(_framework_row(each, table, ratios, current), pairs)
            for each in group
        )
        return framework_document(title, rows, table, ratios)

    documents = {
        "fixed": _fits(
            tr("table_1_fits_fixed", "Table 1. Fits at fixed steepness"), fixed, lowest_aic
        ),
        "estimated": _fits(
            tr("table_2_fits_steepness", "Table 2. Fits with steepness estimated"), free, lowest_aic
        ),
        "fixed-points": points(
            tr("table_3_reference_points", "Table 3. Reference points at fixed steepness"), fixed
        ),
        "estimated-points": points(
            tr("table_4_reference_points", "Table 4. Reference points with steepness estimated"),
            free,
        ),
        "curves": _curves(fitted, pairs),
    }
    draws = fitted[0].aic.size
    over_draws = tr(
        "figure_median_over_fits",
        "Each figure is the median over fits to {count:,} draws. Ranges and bands are over those "
        "fits, and leave out the error of each: see its SE.",
        count=draws,
    )
    notes = [f"{tr('data_named', 'Data: {data}.', data=pairs.describe())} {tr(ERRORS[error])}"]
    if draws > 1:
        notes.append(over_draws)
    notes += pairs.notes
    if any(element.name == "ricker" and element.steepness[0] > 1 for element in fixed):
        notes.append(tr("beverton_holt_no_steepness", "Beverton-Holt has no steepness above 1."))

    def warnings(name: str) -> list[str]:
        group = fitted if name == "curves" else fixed if name.startswith("fixed") else free
        on_bounds = tr(
            "fits_r0_steepness_ran",
            "In {count} of {total} fits, R0 or steepness ran to a bound, so it is not an estimate.",
            count=(count := sum(bool(_bound_note(each)) for each in group)),
            total=len(group),
        )
        cautions = data_cautions(pairs, table)
        return [*cautions, on_bounds] if count else cautions

    about = {tr("data", "Data"): pairs.describe(), tr("life_table", "Life table"): table.source}
    return {
        name: replace(
            document,
            data=document.data.assign(error=error, lag=pairs.lag),
            notes=[*document.notes, *notes],
            warnings=warnings(name),
            provenance=about,
        )
        for name, document in documents.items()
    }


def _identity(candidate: Candidate) -> dict[str, object]:
    steepness = float(np.median(candidate.steepness))
    return {
        "curve": candidate.name,
        "steepness": steepness,
        "steepness_estimated": candidate.is_estimated,
    }


def identity_of(fit: CurveFit) -> dict[str, object]:
    fixed = fit.spec.steepness
    steepness = fixed or float(fit.posterior["steepness"].median())
    return {"curve": fit.spec.curve, "steepness": steepness, "steepness_estimated": not fixed}


def fitted_curve_table(fit: CurveFit) -> pd.DataFrame:
    table = curve_table(fit.curve, fit.curve, fit.pairs).assign(**identity_of(fit))
    return table.assign(warning=" ".join(fit.warnings) or None)


def _bound_note(candidate: Candidate) -> str:
    optimum = candidate.optimum
    notes = [
        text
        + (
            f" ({tr('share_of_draws', '{share} of draws', share=percent(on_bound.mean()))})"
            if on_bound.size > 1
            else ""
        )
        for text, on_bound in (
            (
                tr("r0_ran_bound_data", "R0 ran to a bound: the data do not limit it"),
                optimum.is_undetermined[:, 0],
            ),
            (
                tr("steepness_ran_bound_not", "Steepness ran to a bound, so it is not an estimate"),
                optimum.is_undetermined[:, 1],
            ),
        )
        if on_bound.any()
    ]
    return " ".join(f"{note}." for note in notes)


def _has_no_r0(candidate: Candidate) -> bool:
    return bool(candidate.optimum.is_undetermined[:, 0].mean() >= WITHHELD_FROM_SHARE)


def _fits(title: str, group: Sequence[Candidate], lowest_aic: float) -> Document:
    def row(candidate: Candidate) -> dict[str, object]:
        optimum = candidate.optimum
        errors = (
            pd.DataFrame(np.sqrt(optimum.covariance.diagonal(axis1=1, axis2=2))).dropna().median()
        )
        log_r0, *ends = np.quantile(candidate.log_r0, [0.5, 0.05, 0.95]) * (
            np.nan if _has_no_r0(candidate) else 1
        )
        return _identity(candidate) | {
            "steepness_se": errors[1] if candidate.is_estimated else np.nan,
            "log_r0": log_r0,
            "log_r0_se": errors[0],
            **(
                dict(zip(("log_r0_p5", "log_r0_p95"), ends, strict=True))
                if candidate.aic.size > 1
                else {}
            ),
            "rmse": np.median(candidate.rmse),
            "aic": np.median(candidate.aic),
            "delta_aic": np.median(candidate.aic) - lowest_aic,
            "note": _bound_note(candidate),
        }

    data, footnotes = pd.DataFrame(map(row, group)), Footnotes()
    display = curve_columns(data)
    display["h"] = display["h"] + data["note"].map(footnotes.mark)
    display["log R0"] = data["log_r0"].map(cells.two_decimals)
    if group[0].is_estimated:
        display[tr("se_of_h", "SE of h")] = data["steepness_se"].map(cells.three_decimals)
    display |= {
        tr("se_of_log_r0", "SE of log R0"): data["log_r0_se"].map(cells.two_decimals),
        tr("rmse", "RMSE"): data["rmse"].map(readable),
        "AIC": data["aic"].map(cells.one_decimal),
        tr("over_the_best", "Over the best"): data["delta_aic"].map(cells.one_decimal),
    }
    return Document(title, data, pd.DataFrame(display), 2, footnotes.lines())


def _framework_row(
    candidate: Candidate, table: LifeTable, ratios: Ratios, current: Mapping[str, float]
) -> dict[str, object]:
    points = msy_points(schedules_of(table), candidate.curve)
    if _has_no_r0(candidate):  # F_MSY does not depend on R0
        for name in ("ssb", "yield"):
            points["msy", name][0][:] = np.nan
    row = framework(points, ratios, current["ssb"])
    note = (
        _bound_note(candidate)
        if _has_no_r0(candidate)
        else f"{_bound_note(candidate)} {row['note']}"
    )
    # A spread of point estimates would understate the risk.
    return (
        _identity(candidate) | row | dict(current) | {"note": note.strip(), "p_below_limit": np.nan}
    )


def with_doubt_of_reach(row: dict[str, Any], pairs: Pairs) -> dict[str, Any]:
    if not row["b_msy"] > _FARTHEST_REACH * pairs.median().ssb.max():
        return row
    far = tr(
        "b_msy_over_twice",
        "B_MSY is over twice any SSB seen, so these points and the zone are extrapolated.",
    )
    return row | {"note": f"{row['note']} {far}".strip()}


def _spread(candidate: Candidate) -> Curve | None:
    """The fits to each draw or, with one data set, draws from its estimates' normal error."""
    optimum = candidate.optimum
    if candidate.aic.size > 1:
        return candidate.curve
    if not np.isfinite(optimum.covariance).all():
        return None
    centre = [candidate.log_r0[0], candidate.steepness[0]]
    stream = random_stream(0, "bands")
    log_r0, steepness = stream.multivariate_normal(centre, optimum.covariance[0], _BAND_DRAWS).T
    lowest, highest = STEEPNESS[candidate.name]
    steepness = steepness.clip(lowest + 1e-6, highest - 1e-9)
    r0 = np.exp(log_r0.clip(-300, 300))
    return from_steepness(candidate.name, steepness, r0, candidate.unfished_ssb_per_recruit)


def curve_table(centre: Curve, spread: Curve | None, pairs: Pairs) -> pd.DataFrame:
    """The curve on a grid of SSB with its 90% band, then the pairs themselves."""
    observed = pairs.median()
    ssb = np.linspace(0, 1.25 * observed.ssb.max(), 101)
    ends = np.full((2, ssb.size), np.nan)
    if spread is not None:
        ends = np.quantile(spread.recruits(ssb[:, None]), [0.05, 0.95], axis=1)
    curve = {"ssb": ssb, "recruits": np.median(centre.recruits(ssb[:, None]), axis=1)}
    curve |= {"recruits_p5": ends[0], "recruits_p95": ends[1]}
    years = observed.years if pairs.has_years else np.nan
    seen = {"ssb": observed.ssb[0], "recruits": observed.recruits[0], "year": years}
    table = pd.concat([pd.DataFrame(curve), pd.DataFrame(seen)], ignore_index=True)
    return table.assign(observed=table.index >= ssb.size)


def _curves(fitted: Sequence[Candidate], pairs: Pairs) -> Document:
    tables = [curve_table(c.curve, _spread(c), pairs).assign(**_identity(c)) for c in fitted]
    seen = tables[0][tables[0]["observed"]]
    years = {tr("year", "Year"): seen["year"].map("{:.0f}".format)} if pairs.has_years else {}
    display = years | {
        tr("ssb", "SSB"): seen["ssb"].map(readable),
        tr("recruits", "Recruits"): seen["recruits"].map(readable),
    }
    note = tr(
        "csv_excel_files_also", "CSV and Excel files also hold each curve, with its 90% band."
    )
    data = pd.concat(tables, ignore_index=True)
    return Document(
        tr("pairs_year_spawning", "The pairs, by year of spawning")
        if years
        else tr("the_pairs", "The pairs"),
        data,
        pd.DataFrame(display),
        len(years),
        [note],
    )
