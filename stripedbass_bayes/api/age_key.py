"""From length frequencies to spawners at age, by either kind of key."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from stripedbass_bayes.api.delivery import check_output, command, deliver
from stripedbass_bayes.api.opening import is_fit
from stripedbass_bayes.errors import InputError, require_number
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.field import tables as field_tables
from stripedbass_bayes.field.age_length_key import fish_at_age, spawners_at_age
from stripedbass_bayes.field.empirical_key import empirical_fish_at_age
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.inputs.aged_fish import read_aged_fish
from stripedbass_bayes.inputs.biology import read_biology
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.counts import Counts, read_at_age, read_totals
from stripedbass_bayes.inputs.length_classes import unlabelled_classes
from stripedbass_bayes.inputs.length_frequencies import LengthFrequencies, read_length_frequencies
from stripedbass_bayes.inputs.percentiles import percentile_columns
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.sheets import TableLike, name_of, source_of
from stripedbass_bayes.inputs.stock_data import check_ages_agree, default_paths, is_gulf_bass
from stripedbass_bayes.inputs.table import MAX_AGE
from stripedbass_bayes.language import Phrase, number, tr
from stripedbass_bayes.presentation.document import headed
from stripedbass_bayes.stock.abilities import GrowthCurveFit

_FEW_TOO_YOUNG = 0.05
_BASS_AGES = Phrase(
    "bass_spawning_ages",
    "Spawners are taken to start at age {age:d}, as southern Gulf striped bass do, which leaves "
    "out up to {share:.0%} of these fish. For another stock, give its ages with --biology.",
)


@command
def age_key(
    growth: FitLike | TableLike,
    frequencies: TableLike,
    *,
    totals: TableLike | None = None,
    biology: TableLike | None = None,
    add_to: TableLike | None = None,
    length_unit: str | None = None,
    class_width: float | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Spawners at age, from length frequencies and total spawners.

    Parameters
    ----------
    growth
        A growth fit or its path, for the paper's key; or a table of aged fish, for the empirical
        key.
    frequencies
        The spawners' lengths by year. One sample needs no year.
    biology
        A table of biology in place of the bundled one. Its ages are those of the result.
    add_to
        A table at age whose other years are kept.
    class_width
        The width of the empirical key's length classes, in cm. By default it is the frequencies'
        own.

    Returns
    -------
    pandas.DataFrame
        By year and age, in the form that `fit` takes as `at_age`. One sample without a total
        gives its shares at age.

    Examples
    --------
    >>> import pandas as pd
    >>> lengths = pd.DataFrame({"year": 2019, "length_cm": [41, 50, 62], "count": 30})
    >>> sb.age_key("results/growth.nc", lengths)
    """
    check_output(out)
    if class_width is not None:
        class_width = require_number("class width", class_width, "0.1 to 100 cm", 0.1, 100)
    bundled = default_paths()
    biology_path = bundled["biology"] if biology is None else biology
    with named_columns(columns):
        is_also_key = _are_one_table(growth, frequencies)
        measured = read_length_frequencies(frequencies, length_unit, is_also_key=is_also_key)
        if measured.counts.empty:
            raise InputError(f"{source_of(frequencies)}: every count is zero. Fill in the table.")
        life_history, _ = read_biology(biology_path)
        ages = life_history.ages
        counted = read_totals(bundled["totals"] if totals is None else totals)
        earlier = None if add_to is None else read_at_age(add_to)
        is_one_sample = not measured.has_years or is_also_key
        is_alone = is_one_sample and totals is None and add_to is None
        as_shares = is_alone and _has_no_total(measured, counted)
        has_plus_group = not as_shares or biology is not None or is_fit(growth)
        oldest = int(ages[-1]) if has_plus_group else MAX_AGE
        fit, fish, of_key = _keyed(growth, measured, oldest, length_unit, class_width)
    if fit:
        of_key.cautions += fit.warnings_for(life_history)
        if not measured.classes:
            of_key.cautions += unlabelled_classes(measured.lengths, source_of(frequencies))
    if as_shares:
        document = field_tables.shares_document(fish, measured, fit, measured.remarks + of_key)
        return deliver(document, out, "Shares at age")
    if not measured.has_years:
        raise InputError(
            f"{source_of(frequencies)}: no column of year, which a total or a table at age needs. "
            "Add it, or leave out --totals and --add-to to have the shares at age."
        )
    if earlier is not None:
        check_ages_agree(earlier, ages.tolist(), source_of(biology_path))
    keyed = spawners_at_age(fish, ages, counted)
    remarks = measured.remarks + of_key + _totals_used(totals, counted, keyed.spawners.index)
    is_other_stock = biology is None and not is_gulf_bass(counted.yearly_sums)
    if is_other_stock and keyed.too_young.max() > _FEW_TOO_YOUNG:
        remarks.cautions.append(tr(_BASS_AGES, age=ages[0], share=keyed.too_young.max()))
    document = field_tables.age_key_document(keyed, earlier, fit, remarks)
    return deliver(document, out, "Spawners at age")


def _are_one_table(aged: object, measured: TableLike) -> bool:
    if isinstance(aged, str | os.PathLike) and isinstance(measured, str | os.PathLike):
        return Path(aged) == Path(measured)
    return aged is measured


def _has_no_total(measured: LengthFrequencies, totals: Counts) -> bool:
    """Whether its fish are of one year that the totals lack, or of none."""
    years = measured.counts.index.unique("year")
    return len(years) == 1 and not totals.get(years[0]) > 0


def _keyed(
    source: FitLike | TableLike,
    measured: LengthFrequencies,
    oldest: int,
    unit: str | None,
    class_width: float | None,
) -> tuple[GrowthCurveFit | None, pd.DataFrame, Remarks]:
    """The growth fit, if the key is one, and the fish by year and age."""
    if not is_fit(source):
        aged, of_sample = read_aged_fish(cast(TableLike, source), unit, oldest)
        fish, of_key = empirical_fish_at_age(
            measured, aged, oldest, class_width, source_of(cast(TableLike, source))
        )
        return None, fish, of_sample + of_key
    if class_width is not None:
        raise InputError("class width: it is for a table of aged fish, not for a growth fit.")
    fit = open_fit(cast(FitLike, source), GrowthCurveFit)
    fish = fish_at_age(measured.counts, fit.lengths(np.arange(1, oldest + 1)).pooled())
    return fit, fish, Remarks()


def _totals_used(path: TableLike | None, totals: Counts, years: Sequence[int]) -> Remarks:
    amounts = "; ".join(headed(str(year), number(totals.get(year), ",.0f")) for year in years)
    if path is None:
        bundled = tr(
            "raised_to_bundled_totals",
            "The fish are raised to the bundled totals of southern Gulf striped bass ({amounts}). "
            "Give your own with --totals.",
            amounts=amounts,
        )
        return Remarks([], [bundled])
    own = tr(
        "raised_to_totals",
        "The fish are raised to the totals of {file} ({amounts}).",
        file=name_of(path),
        amounts=amounts,
    )
    return Remarks([own]) + totals.remarks(percentile_columns(totals.table))
