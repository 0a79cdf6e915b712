"""The tables of the age-length key and of the supporting analyses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.field.age_length_key import KeyedSpawners
from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.length_frequencies import LengthFrequencies
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.language import Phrase, language, number, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation.cells import yes_or_no
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.export.french import in_french
from stripedbass_bayes.presentation.labels import CONVENTIONS, provenance
from stripedbass_bayes.stock.abilities import GrowthCurveFit

_FEWEST_MEASURED = 50
_MOST_TOO_YOUNG = 0.5
_ALL_AGES_ALIKE = Phrase(
    "key_takes_all_ages",
    "The key takes all ages as equally abundant. It spreads a strong cohort over its neighbours "
    "and overstates the oldest ages.",
)
_ESTIMATORS = {
    "then_max_age": Phrase("then_max_age", "Then et al. (2015), maximum age"),
    "then_growth": Phrase("then_growth", "Then et al. (2015), growth"),
    "hoenig": Phrase("hoenig", "Hoenig (1983)"),
    "hewitt_hoenig": Phrase("hewitt_hoenig", "Hewitt and Hoenig (2005)"),
}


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
        notes.append(tr(_ALL_AGES_ALIKE))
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
    document = _document(
        tr("spawners_at_age", "Spawners at age"),
        data,
        1,
        notes,
        decimals=0,
        warnings=warnings,
        fit=fit,
    )
    return replace(document, is_input=True)


def shares_document(
    fish: pd.DataFrame, measured: LengthFrequencies, fit: GrowthCurveFit | None, remarks: Remarks
) -> Document:
    """`fish` has one row, and a column for each age up to the plus group."""
    at_age = fish.iloc[0]
    present = at_age.index[at_age > 0]
    shown = at_age.loc[present[0] : present[-1]]
    data = pd.DataFrame({"age": shown.index, "fish_at_age": shown.to_numpy()})
    data["share_at_age"] = data["fish_at_age"] / at_age.sum()
    notes, warnings = [*remarks.notes, *([tr(_ALL_AGES_ALIKE)] if fit else [])], remarks.cautions
    if present[-1] == at_age.index[-1]:
        notes.append(tr("age_plus_group", "Age {age} is a plus group.", age=present[-1]))
    not_raised = tr(
        "shares_not_raised",
        "There is no total to raise this sample to, so these are the fish measured. For spawners "
        "at age, it needs a year, and that year in --totals.",
    )
    (warnings if measured.has_years else notes).append(not_raised)
    title = tr("shares_at_age", "Shares at age")
    return _document(title, data, 1, notes, warnings=warnings, fit=fit)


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


def estimators_document(
    table: pd.DataFrame, given: Mapping[str, float], fit: GrowthCurveFit | None, cautions: list[str]
) -> Document:
    """`given` has `l_inf` and `k`, and any `max_age` and `maturity_age`."""
    notes = [
        tr(
            "l_inf_cm_k",
            "L_inf = {l_inf} cm and K = {k:.4g}.",
            l_inf=readable(given["l_inf"]),
            k=given["k"],
        ),
        tr(
            "estimators_are_rough",
            "Each is a rule of thumb from other stocks, for adults. The forms are those of Huynh "
            "et al. (2024), Table 2.",
        ),
    ]
    if "max_age" in given:
        notes.append(tr("max_age_is", "The maximum age is {age:g}.", age=given["max_age"]))
    else:
        notes.append(tr("give_max_age", "For the other three estimators, give --max-age."))
    if "maturity_age" in given:
        notes.append(
            tr(
                "generation_time_formula",
                "The generation time is 1 / M plus the age at 50% maturity, {age:g}, as in their "
                "Appendix B. They print 43 years for sturgeon, but their M of 0.06 and age of 23 "
                "give 40.",
                age=given["maturity_age"],
            )
        )
    title = tr("m_by_estimator", "Natural mortality by indirect estimators")
    document = _document(title, table, 1, notes, warnings=cautions, fit=fit)
    display = document.display.copy()
    display.iloc[:, 0] = [tr(_ESTIMATORS[name]) for name in table["estimator"]]
    return replace(document, display=display)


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
    by_size = tr(
        "size_at_tagging",
        "A fish stays in the group of its fork length at tagging, though it grows. Only the tag "
        "groups with known sizes are used.",
    )
    has_sizes = "size_group" in table
    return _document(
        tr("annual_survival_acoustically_tagged", "Annual survival of acoustically tagged fish"),
        table,
        3 if has_sizes else 2,
        [*remarks.notes, note, *([by_size] if has_sizes else [])],
        warnings=remarks.cautions,
    )
