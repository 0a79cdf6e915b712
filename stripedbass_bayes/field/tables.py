"""The tables of the age-length key and of the supporting analyses."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from stripedbass_bayes.assessment.growth import GrowthCurveFit
from stripedbass_bayes.field.age_length_key import KeyedSpawners
from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.language import language, number, tr
from stripedbass_bayes.output.cells import yes_or_no
from stripedbass_bayes.output.document import Document, readable
from stripedbass_bayes.output.french_export import in_french
from stripedbass_bayes.output.labels import CONVENTIONS, provenance
from stripedbass_bayes.population.age_structure import Array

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
    fit: GrowthCurveFit | None = None,
) -> Document:
    def shown(cell: object) -> str:
        if isinstance(cell, float):
            return "" if np.isnan(cell) else number(cell, f",.{decimals}f")
        return yes_or_no(cell) if isinstance(cell, bool) and language() == "fr" else str(cell)

    display = (in_french(data) if language() == "fr" else data).map(shown)
    about = provenance(fit) if fit else {}
    return Document(title, data, display, label_columns, notes, warnings, about)


def age_key_document(
    keyed: KeyedSpawners,
    earlier: Counts | None,
    fit: GrowthCurveFit | None,
    remarks: Remarks,
) -> Document:
    table, ages = keyed.spawners, keyed.spawners.columns.to_numpy()
    notes = [
        *remarks.notes,
        *(
            tr(
                "fish_measured_key_out",
                "{year}: {fish:,.0f} fish measured; {share:.1%} key out younger than age {age} "
                "and are not counted as spawners.",
                year=year,
                fish=fish,
                share=keyed.too_young[year],
                age=ages[0],
            )
            for year, fish in keyed.measured.items()
        ),
    ]
    warnings = list(remarks.cautions)
    if fit:
        notes.append(
            tr(
                "key_takes_all_ages",
                "The key takes all ages as equally abundant. It spreads a strong cohort over its "
                "neighbours and overstates the oldest ages.",
            )
        )
    elif empty := year_ranges(ages[(table == 0).any().to_numpy()]):
        warnings.append(
            tr(
                "ages_without_keyed_fish",
                "In some year no fish keys out at age {ages}. A count of 0 cannot be fitted: at "
                "a fitted age, replace it with NA.",
                ages=empty,
            )
        )
    if few := year_ranges(keyed.measured.index[keyed.measured < _FEWEST_MEASURED]):
        warnings.append(
            tr(
                "fewer_fish_measured",
                "Fewer than {count:d} fish were measured in {years}.",
                count=_FEWEST_MEASURED,
                years=few,
            )
        )
    if young := year_ranges(keyed.too_young.index[keyed.too_young > _MOST_TOO_YOUNG]):
        warnings.append(
            tr(
                "most_fish_too_small",
                "Most fish in {years} are too small to be spawners. Check the unit.",
                years=young,
            )
        )
    if earlier is not None:
        years = sorted({year for year, _ in earlier.values})
        kept = pd.DataFrame([[earlier.get(y, age) for age in ages] for y in years], years, ages)
        if replaced := year_ranges(table.index.intersection(earlier.observed_years)):
            notes.append(
                tr(
                    "rows_file_replaced_years",
                    "These rows of {file} are replaced: {years}.",
                    file=earlier.table.source,
                    years=replaced,
                )
            )
        of_earlier = earlier.remarks()
        notes += of_earlier.notes
        warnings += of_earlier.cautions
        table = table.combine_first(kept)
    headers = [*map(str, ages[:-1]), f"{ages[-1]}+"]
    data = table.set_axis(headers, axis=1).rename_axis("year").reset_index()
    return _document(
        tr("spawners_at_age", "Spawners at age"),
        data,
        1,
        notes,
        decimals=0,
        warnings=warnings,
        fit=fit,
    )


def length_weight_document(lines: pd.DataFrame, remarks: Remarks) -> Document:
    title = tr(
        "length_weight_regression_ln",
        "Length-weight regression: ln weight (kg) = intercept + slope x ln length (cm)",
    )
    return _document(title, lines, 1, remarks.notes, decimals=4, warnings=remarks.cautions)


def gislason_document(
    table: pd.DataFrame,
    curve: Mapping[str, Array],
    conventions: str,
    fit: GrowthCurveFit | None,
    cautions: Sequence[str],
) -> Document:
    l_inf, k = np.median(curve["l_inf"]), np.median(curve["k"])
    notes = [
        tr("l_inf_cm_k", "L_inf = {l_inf} cm and K = {k:.4g}.", l_inf=readable(l_inf), k=k),
        tr(
            "published_conventions_enter_lengths",
            "The published conventions enter lengths in mm, as Chaput and Douglas (2022) did. The "
            "standard ones enter them in cm, which makes M 1.48 times as high.",
        ),
    ]
    if fit:
        notes.append(
            tr(
                "range_covers_growth_only",
                "The range covers growth only; the equation's own error is far larger.",
            )
        )
    else:
        table = table.drop(columns=["M_p5", "M_p95"])
    title = tr(
        "natural_mortality_size_gislason",
        "Natural mortality from size (Gislason et al. 2010), {conventions}",
        conventions=tr(CONVENTIONS[conventions]),
    )
    data = table.assign(conventions=conventions)
    return _document(title, data, 0, notes, warnings=cautions, fit=fit)


def cohort_document(
    table: pd.DataFrame, years: range, ages: tuple[int, int], remarks: Remarks
) -> Document:
    full, notes = table[table["fully_assessed"]], list(remarks.notes)
    if not full.empty:
        notes.append(
            tr(
                "fully_assessed_cohorts_z",
                "Fully assessed cohorts ({years}): Z from {min:.3f} to {max:.3f}, median "
                "{median:.3f}.",
                years=year_ranges(full["cohort"]),
                **full["Z"].agg(["min", "max", "median"]),
            )
        )
    return _document(
        tr(
            "total_mortality_cohorts_over",
            "Total mortality of cohorts over ages {first} to {last}, in {years}",
            first=ages[0],
            last=ages[1],
            years=year_ranges(years),
        ),
        table,
        1,
        notes,
        warnings=remarks.cautions,
    )


def tag_document(table: pd.DataFrame, remarks: Remarks) -> Document:
    note = tr(
        "medians_5th_95th_percentiles",
        "Medians and 5th-95th percentiles under a Beta(1, 1) prior. A year pools its tag groups; a "
        "period mixes its years' posteriors equally. Z includes fishing and lost tags.",
    )
    return _document(
        tr("annual_survival_acoustically_tagged", "Annual survival of acoustically tagged fish"),
        table,
        2,
        [*remarks.notes, note],
        warnings=remarks.cautions,
    )
