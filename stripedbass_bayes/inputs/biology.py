"""Length, weight and sex ratio at age."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.counts import read_age_column
from stripedbass_bayes.inputs.headers import AGE, LENGTH, LENGTH_SD, PROP_FEMALE, WEIGHT
from stripedbass_bayes.inputs.measurements import LONGEST_FISH_CM
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.inputs.table import has, read_table
from stripedbass_bayes.language import tr

# Weight over length cubed, in kg and cm, from eels to puffers. Grams or mm miss it a thousandfold.
PLAUSIBLE_CONDITION = (5e-7, 2e-4)


@dataclass(frozen=True)
class Biology:
    ages: NDArray[np.int64]  # consecutive; the last is a plus group
    fork_length_cm: NDArray[np.float64]
    length_sd_cm: NDArray[np.float64]
    weight_kg: NDArray[np.float64]
    prop_female: NDArray[np.float64]


def bundled_biology_path() -> Path:
    return bundled("data") / "biology_at_age.csv"


def read_biology(path: TableLike) -> tuple[Biology, list[str]]:
    """The table, and notes on what was assumed or left unread."""
    table = read_table(
        path,
        lambda header: has(header, AGE) and has(header, LENGTH, WEIGHT, PROP_FEMALE),
        "age, fork_length_cm, length_sd_cm, weight_kg, prop_female",
    )
    age_column = table.require(AGE)
    ages = read_age_column(table, age_column)
    table.refuse_repeats(age_column, [f"age {age}" for age in ages])
    table.check(age_column, ages > 0, "ages from 1; younger fish belong to the recruitment curve")
    table.check(age_column, ages < ages.min() + len(ages), "consecutive ages; one is skipped")
    table.check(age_column, np.full(len(ages), len(ages) > 1), "two ages or more")

    has_sd = table.find(LENGTH_SD) is not None
    fields = [LENGTH, WEIGHT, PROP_FEMALE, *([LENGTH_SD] if has_sd else [])]
    columns = [table.require(field) for field in fields]
    units = [
        field.unit_in(table.header[column]) or 1.0
        for field, column in zip(fields, columns, strict=True)
    ]
    length, weight, female, *given_sd = (table.numbers(columns) * units).T

    table.check(columns[0], (length > 0) & (length <= LONGEST_FISH_CM), "a fork length in cm")
    condition = weight / length**3
    table.check(
        columns[1],
        (condition > PLAUSIBLE_CONDITION[0]) & (condition < PLAUSIBLE_CONDITION[1]),
        "a weight in kg that suits the length in cm",
    )
    table.check(columns[2], (female >= 0) & (female <= 1), "a proportion between 0 and 1")
    table.check(columns[2], np.full(len(ages), female.any()), "females at one age or more")
    notes = table.unread_note([age_column, *columns])
    if has_sd:
        sd = given_sd[0]
        table.check(columns[3], (sd > 0) & (sd < length), "an SD in cm, above 0 and below the mean")
    else:
        bass, _ = read_biology(bundled_biology_path())
        sd = length * np.interp(ages, bass.ages, bass.length_sd_cm / bass.fork_length_cm)
        notes.append(
            tr(
                "no_column_length_sd",
                "{file}: no column length_sd_cm, so lengths vary with the bundled CV at age.",
                file=table.source,
            )
        )
    order = np.argsort(ages)
    return Biology(ages[order], length[order], sd[order], weight[order], female[order]), notes
