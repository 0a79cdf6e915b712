"""Where a user's counts meet the bundled bass: added to its years, or borrowing its constants."""

import math
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.families.life_cycle.specification import Specification, parse_specification
from stripedbass_bayes.inputs.counts import Counts, read_at_age, read_totals
from stripedbass_bayes.inputs.model_file import open_model
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.percentiles import read_percentiles
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.stock_data import TOTAL, default_paths, is_gulf_bass
from stripedbass_bayes.language import tr


def with_bundled_years(
    aged: Counts, total: Counts, percentiles: pd.DataFrame
) -> tuple[Counts, Counts, pd.DataFrame, Remarks]:
    """A year that a file lists replaces the bundled one, whole."""

    def over(own: Counts, known: Counts) -> Counts:
        listed = own.yearly_sums
        kept = {key: value for key, value in known.values.items() if key[0] not in listed}
        return replace(own, values=kept | own.values)

    paths = default_paths()
    known_ages, known_totals = read_at_age(paths["at_age"]), read_totals(paths["totals"])
    earlier = read_percentiles(known_totals).drop(index=list(total.yearly_sums), errors="ignore")
    return (
        over(aged, known_ages),
        over(total, known_totals),
        percentiles.combine_first(earlier).sort_index(axis=1),
        _replaced(aged, known_ages) + _replaced(total, known_totals),
    )


def _replaced(own: Counts, known: Counts) -> Remarks:
    """A revised count is what the user gave. One that is left empty may be an oversight."""
    listed = own.yearly_sums
    pairs = [
        (year, own.get(year, age), count)
        for (year, age), count in known.values.items()
        if year in listed and not math.isnan(count)
    ]
    emptied = sorted({year for year, new, _ in pairs if math.isnan(new)})
    revised = sorted({year for year, new, old in pairs if new != old} - set(emptied))
    note = tr(
        "bundled_counts_revised",
        "{file} replaces the bundled counts of {years}.",
        file=own.table.source,
        years=year_ranges(revised),
    )
    caution = tr(
        "bundled_counts_emptied",
        "{file} replaces all the bundled counts of {years}, and leaves some of them empty. To keep "
        "them, fill them in or remove those years.",
        file=own.table.source,
        years=year_ranges(emptied),
    )
    return Remarks([note] if revised else [], [caution] if emptied else [])


def cautions(
    spec: Specification, own: Collection[str], aged: Counts, total: Counts, fitted: Observations
) -> list[str]:
    """`own` names the tables that the user gave."""
    if "at_age" not in own and "totals" not in own:
        return []
    if "at_age" in own and not is_gulf_bass(aged.yearly_sums):
        return _borrowed(spec, own, aged)
    known = read_totals(default_paths()["totals"])
    shares_years = bool(set(total.observed_years) & set(known.observed_years))
    if shares_years and not is_gulf_bass(total.yearly_sums):
        return _borrowed(spec, own, aged)
    could_be_fitted = (
        fitted.years[spec.total_after_years :].tolist() if TOTAL in spec.series else []
    )
    dropped = sorted(
        set(known.observed_years).intersection(could_be_fitted) - set(total.yearly_sums)
    )
    caution = tr(
        "bundled_totals_replaced",
        "{file} replaces the bundled totals, so those of {years} are not fitted. To keep them "
        "beside yours, give --add-years.",
        file=total.table.source,
        years=year_ranges(dropped),
    )
    return [caution] if dropped else []


def _borrowed(spec: Specification, own: Collection[str], aged: Counts) -> list[str]:
    bass = parse_specification(open_model(5))
    points, of_bass = spec.point_settings, bass.point_settings
    drops_years = aged.observed_years[0] < (spec.earliest_year or 0)
    is_borrowed = {
        **{f"--{key.replace('_', '-')}": key not in own for key in default_paths()},
        "eggs_per_kg": spec.eggs_per_kg == bass.eggs_per_kg,
        "earliest_year": drops_years and spec.earliest_year == bass.earliest_year,
        "tagging_survival": points.tagging_survival == of_bass.tagging_survival,
        "tagging_years": spec.parts.yearly_mortality
        and points.tagging_years == of_bass.tagging_years,
        "recovery_years": points.recovery_years == of_bass.recovery_years,
        "priors": spec.file.name.isdigit(),
    }
    names = ", ".join(name for name, borrowed in is_borrowed.items() if borrowed)
    caution = tr(
        "bass_values_for_other_stock",
        "These counts do not look like those of southern Gulf striped bass, but that stock's "
        "values are used for: {names}. Give your own tables and model file.",
        names=names,
    )
    return [caution] if names else []
