"""From field samples to model inputs, and the report's supporting analyses."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd

from stripedbass_bayes.api.delivery import deliver, in_chosen_language
from stripedbass_bayes.assessment.growth import GrowthCurveFit
from stripedbass_bayes.equilibrium.scenario import CONVENTIONS
from stripedbass_bayes.errors import InputError, require_choice
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.field import tables as field_tables
from stripedbass_bayes.field.age_length_key import spawners_at_age
from stripedbass_bayes.field.mortality import gislason_table, tag_survivals
from stripedbass_bayes.field.regressions import cohort_declines, length_weight_lines
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import FitLike
from stripedbass_bayes.inputs.biology import read_biology
from stripedbass_bayes.inputs.counts import read_at_age, read_totals
from stripedbass_bayes.inputs.length_frequencies import read_length_frequencies
from stripedbass_bayes.inputs.length_weight import read_weighed_fish
from stripedbass_bayes.inputs.sheets import TableLike, source_of
from stripedbass_bayes.inputs.stock import check_ages_agree, default_paths
from stripedbass_bayes.inputs.tags import read_tags
from stripedbass_bayes.population.age_structure import mid_year

# The inputs of Chaput and Douglas (2022), sections 3.6.1 and 3.6.2.
_PUBLISHED_GROWTH = {"l_inf": 90.7, "k": 0.1685}
_PUBLISHED_MID_YEAR_CM = (13.5, 23.2, 33.7, 42.6, 50.1)  # ages 0 to 4
_PUBLISHED_PERIODS = ((2003, 2009), (2014, 2018))
_MM_PER_CM = 10


@in_chosen_language
def age_key(
    growth: FitLike,
    frequencies: TableLike,
    *,
    totals: TableLike | None = None,
    biology: TableLike | None = None,
    add_to: TableLike | None = None,
    length_unit: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Spawners at age, from length frequencies and total spawners.

    Parameters
    ----------
    growth
        A growth fit, or its path.
    frequencies
        The spawners' lengths by year.
    totals, biology
        In place of the bundled tables. The ages are those of `biology`.
    add_to
        A table at age whose other years are kept.
    length_unit
        As in `fit`.
    lang, out
        As in `summary`.

    Returns
    -------
    pandas.DataFrame
        By year and age, in the form that `fit` takes as `at_age`.

    Examples
    --------
    >>> import pandas as pd
    >>> lengths = pd.DataFrame({"year": 2019, "length_cm": [41, 50, 62], "count": 30})
    >>> sb.age_key("results/growth.nc", lengths)
    """
    fit, bundled = open_fit(growth, GrowthCurveFit), default_paths()
    measured, notes = read_length_frequencies(frequencies, length_unit)
    biology_path = bundled["biology"] if biology is None else biology
    life_history, _ = read_biology(biology_path)
    ages = life_history.ages
    all_ages = np.arange(1, ages[-1] + 1)
    keyed = spawners_at_age(
        measured,
        fit.lengths(all_ages).pooled(),
        ages,
        read_totals(bundled["totals"] if totals is None else totals),
    )
    earlier = None
    if add_to is not None:
        earlier = read_at_age(add_to)
        check_ages_agree(earlier, ages.tolist(), source_of(biology_path))
    document = field_tables.age_key_document(keyed, earlier, fit, life_history, notes)
    return deliver(document, out, "Spawners at age")


@in_chosen_language
def length_weight(
    fish: TableLike,
    *,
    group: str | None = None,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Regress ln weight (kg) on ln length (cm).

    Parameters
    ----------
    fish
        A file or DataFrame, with one fish a row.
    group
        A column, with a regression for each of its values too.
    length_unit, weight_unit
        If the table does not name them.
    lang, out
        As in `summary`.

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
    sample, notes = read_weighed_fish(fish, length_unit, weight_unit, group)
    document = field_tables.length_weight_document(
        length_weight_lines(sample, source_of(fish)), notes
    )
    return deliver(document, out, "Length-weight")


@in_chosen_language
def natural_mortality(
    *,
    growth: FitLike | None = None,
    l_inf: float | None = None,
    k: float | None = None,
    at_lengths: Sequence[float] | None = None,
    conventions: str = "published",
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """M at age from body size (Gislason et al. 2010).

    Parameters
    ----------
    growth, l_inf, k
        A growth fit, or L_inf in cm and K. Without either, the report's are used.
    at_lengths
        Lengths in cm, in place of those at age at mid-year.
    conventions
        "published" puts lengths into the equation in mm, as the report did; "standard", in cm.
    lang, out
        As in `summary`.

    Returns
    -------
    pandas.DataFrame
        M and survival at each length.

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
    lengths = np.array([_PUBLISHED_MID_YEAR_CM])
    if fit is None:
        given = _PUBLISHED_GROWTH if k is None else {"l_inf": l_inf, "k": k}
        curve = {name: _positive(name, [value]) for name, value in given.items()}
    else:
        curve = fit.pooled_parameters()
        older = mid_year(fit.lengths(np.arange(1, int(fit.oldest_age) + 2)).mean)[:, :-1]
        lengths = np.insert(older, 0, _PUBLISHED_MID_YEAR_CM[0], axis=1)  # age 0 is off the curve
    if at_lengths is not None:
        lengths = _positive("at lengths", at_lengths)[None]
    table = gislason_table(lengths, curve["l_inf"], curve["k"], per_cm)
    if at_lengths is None:
        table.insert(0, "age", range(len(table)))
    return deliver(field_tables.gislason_document(table, curve, conventions, fit), out, "M at age")


@in_chosen_language
def cohort_decline(
    *,
    at_age: TableLike | None = None,
    ages: tuple[int, int] = (5, 12),
    min_ages: int = 6,
    from_year: int = 1996,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Z of each cohort, from the decline of its ln spawners.

    Parameters
    ----------
    at_age
        In place of the bundled table.
    ages
        The first and the last that are used.
    min_ages, from_year
        A cohort needs counts at this many of those ages, in this year or later.
    lang, out
        As in `summary`.

    Returns
    -------
    pandas.DataFrame
        A row for each cohort. It is `fully_assessed` if those years cover it from the table's
        youngest age to the last of `ages`.

    Examples
    --------
    >>> sb.cohort_decline(ages=(5, 10), min_ages=4)
    """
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
    document = field_tables.cohort_document(table, years, (first, last), counts)
    return deliver(document, out, "Cohort decline")


@in_chosen_language
def tag_survival(
    *,
    tags: TableLike | None = None,
    periods: Sequence[tuple[int, int]] | None = None,
    lang: str = "en",
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Annual survival and Z from acoustic tags.

    Parameters
    ----------
    tags
        In place of the bundled table.
    periods
        First and last years: by default the report's for the bundled tags, and all years for yours.
    lang, out
        As in `summary`.

    Returns
    -------
    pandas.DataFrame
        By period, by year and by tag group.

    Examples
    --------
    >>> sb.tag_survival(periods=[(2014, 2018)])
    """
    table = read_tags(tags)
    if periods is None:
        whole = (int(table["year"].min()), int(table["year"].max()))
        periods = _PUBLISHED_PERIODS if tags is None else [whole]
    survivals = tag_survivals(table, [_whole_range("period", period) for period in periods])
    return deliver(field_tables.tag_document(survivals), out, "Tag survival")


def _positive(what: str, values: Sequence[object]) -> np.ndarray:
    if not len(values) or not all(isinstance(v, Real) and 0 < float(v) < 1e4 for v in values):
        raise InputError(f"{what}: {list(values)!r} is not valid. Give numbers above 0.")
    return np.array(values, dtype=float)


def _whole_range(what: str, pair: object) -> tuple[int, int]:
    match pair:
        case [Integral() as first, Integral() as last] if int(first) <= int(last):
            return int(first), int(last)
    raise InputError(f"{what}: {pair!r} is not valid. Give the first and the last, in order.")
