"""The paper's supporting analyses: length-weight, and three estimates of mortality."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd

from stripedbass_bayes.api.delivery import command, deliver
from stripedbass_bayes.equilibrium.scenario import CONVENTIONS
from stripedbass_bayes.errors import InputError, require_choice, require_number
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.field import tables as field_tables
from stripedbass_bayes.field.mortality import (
    estimators_table,
    gislason_table,
    tag_survivals,
    tag_survivals_by_size,
)
from stripedbass_bayes.field.regressions import cohort_declines, length_weight_lines
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.inputs.column_names import ColumnNames, named_columns
from stripedbass_bayes.inputs.counts import gaps_in_counts, read_at_age
from stripedbass_bayes.inputs.length_weight import read_weighed_fish
from stripedbass_bayes.inputs.measurements import LONGEST_FISH_CM
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.sheets import TableLike, source_of
from stripedbass_bayes.inputs.stock_data import default_paths, is_gulf_bass
from stripedbass_bayes.inputs.table import MAX_AGE
from stripedbass_bayes.inputs.tags import read_tags
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.age_structure import mid_year
from stripedbass_bayes.stock.abilities import GrowthCurveFit

# The inputs of Chaput and Douglas (2022), sections 3.6.1 and 3.6.2.
_PUBLISHED_GROWTH = {"l_inf": 90.7, "k": 0.1685}
_PUBLISHED_MID_YEAR_CM = (13.5, 23.2, 33.7, 42.6, 50.1)  # ages 0 to 4
_PUBLISHED_PERIODS = ((2003, 2009), (2014, 2018))
_FIRST_BASS_YEAR = 1996
_MM_PER_CM = 10
_BASS_LENGTHS = Phrase(
    "bass_lengths_at_age",
    "The lengths at age are those of southern Gulf striped bass, not of this curve. Give your own "
    "with --at-lengths, or a growth fit.",
)
_BASS_GROWTH = Phrase(
    "bass_growth_in_estimator",
    "L_inf and K are those of southern Gulf striped bass. For another stock, give --l-inf and --k.",
)
_NOT_IN_CM = Phrase("l_inf_not_in_cm", "L_inf is taken as {l_inf:,g} cm. Give it in cm, not mm.")
_M_TABLES = ("at-age", "estimators")
_BELOW_THE_SAMPLE = Phrase(
    "lengths_below_the_sample",
    "No fish under age {age:g} was sampled, so their lengths and M are extrapolated.",
)
_AGES_ABSENT = Phrase("ages_not_in_table", "{file} has no age {ages}, so the lines go without.")
_BASS_YEARS = Phrase(
    "years_before_default_left",
    "Counts before {year:d} are left out, as they are for southern Gulf striped bass. Choose the "
    "first year with --from-year.",
)


@command
def length_weight(
    fish: TableLike,
    *,
    group: str | None = None,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Regress ln weight (kg) on ln length (cm).

    Parameters
    ----------
    fish
        A table of lengths and weights, with one fish a row.
    weight_unit
        The unit of weights, if the table does not name it. The default is kg.

    Returns
    -------
    pandas.DataFrame
        A row for all fish, and one for each group.

    Examples
    --------
    >>> import pandas as pd
    >>> fish = pd.DataFrame({"length_cm": [40, 50, 60], "weight_kg": [0.8, 1.6, 2.7]})
    >>> sb.length_weight(fish)
    """
    with named_columns(columns):
        sample, remarks = read_weighed_fish(fish, length_unit, weight_unit, group)
    document = field_tables.length_weight_document(
        length_weight_lines(sample, source_of(fish)), remarks
    )
    return deliver(document, out, "Length-weight")


@command
def natural_mortality(
    *,
    growth: FitLike | None = None,
    l_inf: float | None = None,
    k: float | None = None,
    at_lengths: Sequence[float] | None = None,
    conventions: str = "published",
    max_age: float | None = None,
    maturity_age: float | None = None,
    table: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """M at age from body size (Gislason et al. 2010), or adult M by four estimators.

    Parameters
    ----------
    growth
        A growth fit, for L_inf, K and the lengths at age.
    l_inf
        L_inf in cm, in place of a growth fit. The default is the paper's 90.7.
    k
        K, which goes with `l_inf`. The default is the paper's 0.1685.
    at_lengths
        Lengths in cm, in place of those at age at mid-year.
    conventions
        "published" puts lengths into the equation in mm, as the paper did; "standard", in cm.
    max_age
        The oldest age observed, for the estimators.
    maturity_age
        The age at which half are mature, for the generation time.
    table
        "at-age", or "estimators", which is the default if either of those ages is given.

    Returns
    -------
    pandas.DataFrame
        M and survival at each length, or by each estimator.

    Examples
    --------
    >>> sb.natural_mortality(l_inf=90, k=0.17)
    """
    per_cm = (
        _MM_PER_CM if require_choice("conventions", conventions, CONVENTIONS) == "published" else 1
    )
    if (l_inf is None) != (k is None) or (growth is not None and k is not None):
        raise InputError("growth: give a growth fit, or both --l-inf and --k, or none of them.")
    fit = None if growth is None else open_fit(growth, GrowthCurveFit)
    given = _PUBLISHED_GROWTH if k is None else {"l_inf": l_inf, "k": k}
    curve = {name: _positive(name, [value]) for name, value in given.items()}
    curve, cautions = (fit.pooled_parameters(), fit.warnings) if fit else (curve, [])
    if not fit and curve["l_inf"][0] > LONGEST_FISH_CM:
        cautions.append(tr(_NOT_IN_CM, l_inf=curve["l_inf"][0]))
    ages = _checked_ages(max_age, maturity_age)
    table = require_choice("table", table or ("estimators" if ages else "at-age"), _M_TABLES)
    if table == "estimators":
        if at_lengths is not None:
            raise InputError("at lengths: they are for the table 'at-age'. Leave them out.")
        if ages and fit is None and k is None:
            cautions.append(tr(_BASS_GROWTH))
        numbers = {name: float(np.median(curve[name])) for name in ("l_inf", "k")} | ages
        estimators = estimators_table(numbers)
        document = field_tables.estimators_document(estimators, numbers, fit, cautions)
        return deliver(document, out, "M by estimator")
    if ages:
        raise InputError("table: 'at-age' uses no maximum age or age at maturity. Leave it out.")
    if at_lengths is not None:
        lengths = _positive("at lengths", at_lengths)[None]
    elif fit is None:
        lengths = np.array([_PUBLISHED_MID_YEAR_CM])
        cautions += [] if given == _PUBLISHED_GROWTH else [tr(_BASS_LENGTHS)]
    else:
        lengths = _mid_year_lengths(fit)
        if not fit.is_bundled_sample and fit.youngest_age >= 1:
            cautions.append(tr(_BELOW_THE_SAMPLE, age=fit.youngest_age))
    rates = gislason_table(lengths, curve["l_inf"], curve["k"], per_cm)
    if at_lengths is None:
        rates.insert(0, "age", range(len(rates)))
    document = field_tables.gislason_document(rates, curve, conventions, fit, cautions)
    return deliver(document, out, "M at age")


def _mid_year_lengths(fit: GrowthCurveFit) -> np.ndarray:
    """By draw and age, from 0."""
    older = mid_year(fit.lengths(np.arange(1, int(fit.oldest_age) + 2)).mean)[:, :-1]
    # Age 0 has no length at the start of its year to average with.
    lengths = np.hstack([fit.lengths(np.array([0.5])).mean, older])
    if fit.is_bundled_sample:  # the paper measured its fish of age 0, which are off the curve
        lengths[:, 0] = _PUBLISHED_MID_YEAR_CM[0]
    return lengths


def _checked_ages(max_age: float | None, maturity_age: float | None) -> dict[str, float]:
    """Those that are given."""
    given = {"max_age": max_age, "maturity_age": maturity_age}
    wanted = f"an age in years, from 0.1 to {MAX_AGE}"
    ages = {
        name: require_number(name.replace("_", " "), age, wanted, 0.1, MAX_AGE)
        for name, age in given.items()
        if age is not None
    }
    if ages.get("maturity_age", 0) > ages.get("max_age", MAX_AGE):
        raise InputError("maturity age: it is above the maximum age. Swap them.")
    return ages


@command
def cohort_decline(
    *,
    at_age: TableLike | None = None,
    ages: tuple[int, int] = (5, 12),
    min_ages: int = 6,
    from_year: int = _FIRST_BASS_YEAR,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Z of each cohort, from the decline of its ln spawners.

    Parameters
    ----------
    ages
        The first and the last age of the regressions.
    min_ages
        A cohort needs counts at this many of those ages.
    from_year
        The first year that is used.

    Returns
    -------
    pandas.DataFrame
        A row for each cohort. It is `fully_assessed` if those years cover it from the table's
        youngest age to the last of `ages`.

    Examples
    --------
    >>> sb.cohort_decline(ages=(5, 10), min_ages=4)
    """
    with named_columns(columns):
        counts = read_at_age(default_paths()["at_age"] if at_age is None else at_age)
    first, last = _whole_range("ages", ages)
    if not counts.observed_years or first < counts.ages[0] or last >= counts.ages[-1]:
        raise InputError(
            f"ages: {counts.table.source} must have counts at ages {first} to {last}, below its "
            f"plus group ({counts.ages[-1]}+). Change --ages."
        )
    if not isinstance(min_ages, Integral) or min_ages < 3:
        raise InputError(f"min ages: {min_ages!r} is not valid. Give a whole number, 3 or more.")
    years = range(max(from_year, counts.observed_years[0]), counts.observed_years[-1] + 1)
    table = cohort_declines(counts, years, range(first, last + 1), min_ages)
    remarks = counts.remarks() + Remarks([], gaps_in_counts(counts.observed_years))
    if absent := year_ranges(age for age in range(first, last + 1) if age not in counts.ages):
        remarks.cautions.append(tr(_AGES_ABSENT, file=counts.table.source, ages=absent))
    drops_years = from_year == _FIRST_BASS_YEAR > counts.observed_years[0]
    if drops_years and not is_gulf_bass(counts.yearly_sums):
        remarks.cautions.append(tr(_BASS_YEARS, year=from_year))
    document = field_tables.cohort_document(table, years, (first, last), remarks)
    return deliver(document, out, "Cohort decline")


@command
def tag_survival(
    *,
    tags: TableLike | None = None,
    periods: Sequence[tuple[int, int]] | None = None,
    by_size: bool = False,
    columns: ColumnNames | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Annual survival and Z from acoustic tags.

    Parameters
    ----------
    periods
        First and last years: by default the paper's for the bundled tags, and all years for yours.
    by_size
        Whether to give each size group apart. Your table then needs a column `size_group`.

    Returns
    -------
    pandas.DataFrame
        By period, by year and by tag group.

    Examples
    --------
    >>> sb.tag_survival(periods=[(2014, 2018)])
    """
    with named_columns(columns):
        table, remarks = read_tags(tags, by_size=by_size)
    if periods is None:
        whole = (int(table["year"].min()), int(table["year"].max()))
        periods = _PUBLISHED_PERIODS if tags is None and not by_size else [whole]
    summarise = tag_survivals_by_size if by_size else tag_survivals
    survivals = summarise(table, [_whole_range("period", period) for period in periods])
    return deliver(field_tables.tag_document(survivals, remarks), out, "Tag survival")


def _positive(what: str, values: Sequence[object]) -> np.ndarray:
    if not len(values) or not all(isinstance(v, Real) and 0 < float(v) < 1e4 for v in values):
        raise InputError(f"{what}: {list(values)!r} is not valid. Give numbers above 0.")
    return np.array(values, dtype=float)


def _whole_range(what: str, pair: object) -> tuple[int, int]:
    match pair:
        case [Integral() as first, Integral() as last] if int(first) <= int(last):
            return int(first), int(last)
    raise InputError(f"{what}: {pair!r} is not valid. Give the first and the last, in order.")
