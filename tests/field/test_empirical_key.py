import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
TOTALS = pd.DataFrame({"year": [2018, 2019], "total": 1000})
AGED = pd.DataFrame({"length_cm": [40, 44.6, 45, 47, 49, 56], "age": [3, 4, 4, 4, 5, 20]})


def keyed(aged, lengths, counts, year=2019, **options):
    measured = pd.DataFrame({"year": year, "length_cm": lengths, "count": counts})
    return sb.age_key(aged, measured, totals=TOTALS, **options).set_index("year")


@pytest.mark.parametrize(
    "lengths", [[40, 45], [42.5, 47.5], ["40-44", "45-49"], ["40-45", "45-50"]]
)
def test_a_key_worked_by_hand(lengths):
    row = keyed(AGED, lengths, [40, 60]).loc[2019]
    assert row[["3", "4", "5", "15+"]].tolist() == pytest.approx([200, 600, 200, 0])
    assert "without an aged fish" not in row["warning"]


def test_a_class_without_aged_fish_takes_the_nearest_or_both():
    row = keyed(AGED, [50, 70], [60, 40], class_width=5).loc[2019]
    assert row[["3", "4", "5", "15+"]].tolist() == pytest.approx([0, 200, 100, 700])
    assert "2019: up to 100.0% of the fish are in classes" in row["warning"]
    assert "up to 25.0% of" in keyed(AGED, [45, 50], [60, 20], class_width=5)["warning"][2019]


def test_unlabelled_classes_are_said_to_be_a_guess():
    assert (
        "taken as classes of 5 cm, from 0"
        in keyed(AGED, [42, 47, 52], [60, 0, 60])["warning"][2019]
    )
    assert "taken as" not in keyed(AGED, [42, 47], 60, class_width=5)["warning"][2019]


def test_the_first_age_of_the_bass_is_not_imposed_quietly():
    assert "--biology" not in keyed(AGED, [40, 45], [40, 60])["warning"][2019]
    younger = AGED.assign(age=AGED["age"] - 1)
    assert "leaves out up to 20% of these" in keyed(younger, [40, 45], [40, 60])["warning"][2019]


def test_each_year_has_its_own_key_if_it_can():
    aged = pd.DataFrame({"year": [2018, 2019], "length_cm": 40, "age": [3, 4]})
    table = keyed(aged, 40, 60, year=[2018, 2019])
    np.testing.assert_allclose(table[["3", "4"]], [[1000, 0], [0, 1000]])
    assert "no aged fish of their own" not in table["warning"][2019]
    table = keyed(aged[:1], 40, 60, year=[2018, 2019])
    assert table["3"].tolist() == pytest.approx([1000, 1000])
    assert "2019: no aged fish of their own" in table["warning"][2019]


def test_a_subsample_by_length_recovers_a_strong_cohort(run):
    generator = np.random.default_rng(0)
    shares = np.array([3, 2, 8, 1, 1]) / 15
    age = generator.choice(range(3, 8), 40_000, p=shares)
    length = np.round(90 * (1 - np.exp(-0.17 * age)) * generator.lognormal(0, 0.09, age.size))
    fish = pd.DataFrame({"year": 2019, "length_cm": length, "age": age})
    fish["age"] = fish["age"].where(fish.groupby("length_cm").cumcount() < 200)
    fish.to_csv("fish.csv", index=False)
    TOTALS.to_csv("totals.csv", index=False)
    assert (
        run("age-key", "fish.csv", "fish.csv", "--totals", "totals.csv", "--out", "a.csv")[0] == 0
    )
    np.testing.assert_allclose(
        pd.read_csv("a.csv").iloc[0, 1:6].astype(float), 1000 * shares, atol=20
    )


@pytest.mark.parametrize(
    ("aged", "options", "message"),
    [
        (AGED.assign(age=1), {}, "no fish of 2019 keys out at age 3"),
        (AGED.assign(age=3.5), {}, "whole years"),
        (AGED.assign(age=np.nan), {}, "ages for some fish"),
        (AGED, {"class_width": 0}, "class width"),
    ],
)
def test_bad_input(aged, options, message):
    with pytest.raises(sb.InputError, match=message):
        keyed(aged, [40, 45], 60, **options)
