"""The tables of the age-length key and of the supporting analyses."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from stripedbass_bayes.inference.growth_fit import GrowthFit
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.stock import year_ranges
from stripedbass_bayes.population.age_length_key import KeyedSpawners
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.reporting.document import Document, readable
from stripedbass_bayes.reporting.labels import provenance

_FEWEST_MEASURED = 50
_MOST_TOO_YOUNG = 0.5


def _document(
    title: str,
    data: pd.DataFrame,
    label_columns: int,
    notes: Sequence[str],
    *,
    decimals: int = 3,
    warnings: Sequence[str] = (),
    fit: GrowthFit | None = None,
) -> Document:
    def shown(cell: object) -> str:
        if isinstance(cell, float):
            return "" if np.isnan(cell) else f"{cell:,.{decimals}f}"
        return str(cell)

    about = provenance(fit) if fit else {}
    return Document(title, data, data.map(shown), label_columns, notes, warnings, about)


def age_key_document(
    keyed: KeyedSpawners,
    earlier: Counts | None,
    fit: GrowthFit,
    biology: Biology,
    reading_notes: Sequence[str],
) -> Document:
    table, ages = keyed.spawners, keyed.spawners.columns.to_numpy()
    notes = [
        *reading_notes,
        *(
            f"{year}: {fish:,.0f} fish measured; {keyed.too_young[year]:.1%} key out younger than "
            f"age {ages[0]} and are not counted as spawners."
            for year, fish in keyed.measured.items()
        ),
        "The key takes all ages as equally abundant. It spreads a strong cohort over its "
        "neighbours and overstates the oldest ages.",
    ]
    warnings = fit.warnings_for(biology)
    if few := year_ranges(keyed.measured.index[keyed.measured < _FEWEST_MEASURED]):
        warnings.append(f"Fewer than {_FEWEST_MEASURED} fish were measured in {few}.")
    if young := year_ranges(keyed.too_young.index[keyed.too_young > _MOST_TOO_YOUNG]):
        warnings.append(f"Most fish in {young} are too small to be spawners. Check the unit.")
    if earlier is not None:
        years = sorted({year for year, _ in earlier.values})
        kept = pd.DataFrame([[earlier.get(y, age) for age in ages] for y in years], years, ages)
        if replaced := year_ranges(table.index.intersection(earlier.observed_years)):
            notes.append(f"These rows of {earlier.table.source} are replaced: {replaced}.")
        notes += earlier.notes
        warnings += earlier.warnings
        table = table.combine_first(kept)
    headers = [*map(str, ages[:-1]), f"{ages[-1]}+"]
    data = table.set_axis(headers, axis=1).rename_axis("year").reset_index()
    return _document("Spawners at age", data, 1, notes, decimals=0, warnings=warnings, fit=fit)


def length_weight_document(lines: pd.DataFrame, reading_notes: Sequence[str]) -> Document:
    title = "Length-weight regression: ln weight (kg) = intercept + slope x ln length (cm)"
    return _document(title, lines, 1, reading_notes, decimals=4)


def gislason_document(
    table: pd.DataFrame, curve: Mapping[str, Array], conventions: str, fit: GrowthFit | None
) -> Document:
    l_inf, k = np.median(curve["l_inf"]), np.median(curve["k"])
    notes = [
        f"L_inf = {readable(l_inf)} cm and K = {k:.4g}.",
        "The published conventions enter lengths in mm, as Chaput and Douglas (2022) did. The "
        "standard ones enter them in cm, which makes M 1.48 times as high.",
    ]
    if fit:
        notes.append("The range covers growth only; the equation's own error is far larger.")
    else:
        table = table.drop(columns=["M_p5", "M_p95"])
    title = f"Natural mortality from size (Gislason et al. 2010), {conventions} conventions"
    data = table.assign(conventions=conventions)
    return _document(title, data, 0, notes, warnings=fit.warnings if fit else (), fit=fit)


def cohort_document(
    table: pd.DataFrame, years: range, ages: tuple[int, int], counts: Counts
) -> Document:
    full, notes = table[table["fully_assessed"]], list(counts.notes)
    if not full.empty:
        notes.append(
            f"Fully assessed cohorts ({year_ranges(full['cohort'])}): Z from {full['Z'].min():.3f} "
            f"to {full['Z'].max():.3f}, median {full['Z'].median():.3f}."
        )
    return _document(
        f"Total mortality of cohorts over ages {ages[0]} to {ages[1]}, in {year_ranges(years)}",
        table,
        1,
        notes,
        warnings=counts.warnings,
    )


def tag_document(table: pd.DataFrame) -> Document:
    note = (
        "Medians and 5th-95th percentiles under a Beta(1, 1) prior. A year pools its tag groups; a "
        "period mixes its years' posteriors equally. Z includes fishing and lost tags."
    )
    return _document("Annual survival of acoustically tagged fish", table, 2, [note])
