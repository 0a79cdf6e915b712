"""Tags released each year, and their recaptures by year."""

from pathlib import Path

import numpy as np

from stripedbass_bayes.inputs.headers import YEAR, Field, year_columns
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.named_data import Columns
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks

_OF_RELEASE = "release tagging marquage remise lacher"
_RELEASE_YEAR = Field("release_year", YEAR.synonyms, _OF_RELEASE)
_RELEASES = Field(
    "releases", "releases released tagged marques lachers remis", "n number tags nombre"
)
_MOST_YEARS = 60


def read_recaptures(path: Path) -> tuple[Columns, Remarks]:
    """A row for each release year and each year from then on."""
    described = "release_year, releases, and one for each year of recapture"
    table = read_table(path, Layout([_RELEASE_YEAR, _RELEASES], described))
    tags, columns = Measurements(table), year_columns(table.header)
    year_column, release_column = tags.column(_RELEASE_YEAR), tags.column(_RELEASES)
    released_in, releases = table.years(year_column), tags.counts(release_column)
    table.refuse_repeats(year_column, [f"release year {year}" for year in released_in])
    table.refuse_repeated_columns(columns, "year")
    table.refuse_stray_numbered_columns(columns, "year")
    years = np.arange(released_in.min(), max([*columns.values(), *released_in.tolist()]) + 1)
    if missing := sorted(set(years.tolist()) - set(columns.values())):
        raise table.error(None, year_column, f"no column of recaptures for {missing[0]}. Add it.")
    if years.size > _MOST_YEARS:
        raise table.error(None, year_column, f"over the limit of {_MOST_YEARS} years. Drop some.")
    tags.mark_used(list(columns))

    counts = dict(zip(columns.values(), table.numbers(list(columns), is_count=True).T, strict=True))
    for column, year in columns.items():
        count, is_out = counts[year], (released_in <= year) & (releases > 0)
        table.check(column, is_out | ~(abs(count) > 0), "nothing here: no such tag was out yet")
        is_count = (count >= 0) & (count == count.round())
        table.check(
            column, is_count | ~is_out, "a whole number of recaptures, 0 if there were none"
        )
    recaptured = np.nan_to_num([counts[year] for year in years.tolist()]).T
    table.check(release_column, releases >= recaptured.sum(axis=1), "no fewer than were recaptured")
    if not recaptured.any():
        raise table.error(None, release_column, "no tag was recaptured, so F cannot be estimated.")
    order = np.argsort(released_in)
    row, later = np.nonzero((released_in[order, None] <= years) & (releases[order, None] > 0))
    cells = {
        "release_year": released_in[order][row],
        "releases": releases[order][row],
        "year": years[later],
        "recaptures": recaptured[order][row, later],
    }
    return cells, tags.remarks()
