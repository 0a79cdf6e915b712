"""Length, weight and sex ratio at age."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.counts import read_age_column
from stripedbass_bayes.inputs.headers import AGE, LENGTH, LENGTH_SD, PROP_FEMALE, WEIGHT
from stripedbass_bayes.inputs.measurements import Measurements
from stripedbass_bayes.inputs.numbers import parse_percentage
from stripedbass_bayes.inputs.reader import Layout, read_table
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.sheets import TableLike
from stripedbass_bayes.language import Phrase

_LAYOUT = Layout(
    [AGE, LENGTH, WEIGHT, PROP_FEMALE],
    "age, fork_length_cm, length_sd_cm, weight_kg, prop_female",
    optional=[LENGTH_SD],
    row_names=(AGE,),
)
_NO_SD = Phrase(
    "no_column_length_sd",
    "{file}: no column length_sd_cm, so lengths vary with the bundled CV at age.",
)


@dataclass(frozen=True)
class Biology:
    ages: NDArray[np.int64]  # consecutive; the last is a plus group
    fork_length_cm: NDArray[np.float64]
    length_sd_cm: NDArray[np.float64]
    weight_kg: NDArray[np.float64]
    prop_female: NDArray[np.float64]


def bundled_biology_path() -> Path:
    return bundled("data") / "biology_at_age.csv"


def read_biology(path: TableLike) -> tuple[Biology, Remarks]:
    fish = Measurements(read_table(path, _LAYOUT), LENGTH, WEIGHT, PROP_FEMALE, LENGTH_SD)
    table, age_column = fish.table, fish.column(AGE)
    ages = read_age_column(table, age_column)
    table.refuse_repeats(age_column, [f"age {age}" for age in ages])
    table.check(age_column, ages > 0, "ages from 1; younger fish belong to the recruitment curve")
    table.check(age_column, ages < ages.min() + len(ages), "consecutive ages; one is skipped")
    table.check(age_column, np.full(len(ages), len(ages) > 1), "two ages or more")

    length, to_cm = fish.lengths_cm(LENGTH, None)
    table.check(table.require(LENGTH), length > 0, "a fork length in cm")
    fish.expect_fork_lengths()
    weight = fish.weights_kg(length, None)
    table.check(table.require(WEIGHT), weight > 0, "a weight in kg")
    column = fish.column(PROP_FEMALE)
    female = fish.numbers(column, parse_percentage)
    table.check(column, (female >= 0) & (female <= 1), "a proportion between 0 and 1")
    table.check(column, np.full(len(ages), female.any()), "females at one age or more")
    if table.find(LENGTH_SD) is not None:
        column = fish.column(LENGTH_SD)
        sd = fish.numbers(column) * (table.unit(column, LENGTH_SD) or to_cm)
        table.check(column, (sd > 0) & (sd < length), "an SD in cm, above 0 and below the mean")
    else:
        bass, _ = read_biology(bundled_biology_path())
        sd = length * np.interp(ages, bass.ages, bass.length_sd_cm / bass.fork_length_cm)
        fish.caution(_NO_SD)
    order = np.argsort(ages)
    biology = Biology(ages[order], length[order], sd[order], weight[order], female[order])
    return biology, fish.remarks()
