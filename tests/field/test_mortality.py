"""The indirect estimators of M, and tag survival by size."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled

GROUP = ["location", "year_tagged", "tag_type"]


@pytest.mark.parametrize(
    ("sex", "published"),
    [
        ({"l_inf": 264, "k": 0.04, "max_age": 51}, [0.13, 0.06, 0.06, 0.08]),
        ({"l_inf": 230, "k": 0.06, "max_age": 43}, [0.16, 0.09, 0.07, 0.10]),
    ],
)
def test_the_four_estimators_give_table_2_of_huynh_et_al(sex, published):
    assert list(sb.natural_mortality(**sex)["M"].round(2)) == published


def test_the_generation_time_is_not_the_printed_43_years():
    table = sb.natural_mortality(l_inf=264, k=0.04, max_age=50, maturity_age=23)
    row = table.set_index("estimator").loc["hoenig"]
    assert (row["M"], row["generation_time"]) == pytest.approx((0.06, 39.67), abs=0.005)
    assert "print 43 years for sturgeon, but" in table.attrs["notes"][-1]


def test_the_estimators_say_what_they_lack_or_borrow():
    assert list(sb.natural_mortality(table="estimators")["estimator"]) == ["then_growth"]
    with pytest.warns(sb.ResultWarning, match="those of southern Gulf striped bass"):
        sb.natural_mortality(max_age=30)
    with pytest.warns(sb.ResultWarning, match="in cm, not mm"):
        sb.natural_mortality(l_inf=2640, k=0.04, max_age=51)
    for options in (
        {"max_age": 0},
        {"max_age": 5, "maturity_age": 9},
        {"max_age": 9, "table": "at-age"},
        {"max_age": 9, "at_lengths": [40]},
    ):
        with pytest.raises(sb.InputError):
            sb.natural_mortality(**options)


def test_the_size_groups_add_up_to_the_totals_and_follow_their_survivors():
    sized, totals = (
        pd.read_csv(bundled("data") / f"acoustic_tags{end}.csv") for end in ("_by_size", "")
    )
    summed = sized.groupby([*GROUP, "year"])[["available", "detected"]].sum()
    whole = totals.merge(sized[GROUP].drop_duplicates()).set_index([*GROUP, "year"])
    pd.testing.assert_frame_equal(summed, whole.sort_index())
    survivors = sized.groupby([*GROUP, "size_group"])["detected"].shift().dropna()
    assert list(survivors) == list(sized["available"][survivors.index])


def test_survival_by_size_and_its_figure():
    table = sb.tag_survival(by_size=True)
    rows = table.query("group == 'Miramichi 2013 V16' and size_group == '46-61'")
    posterior = stats.beta(1 + np.array([12, 8, 5, 5, 5]), 1 + np.array([3, 4, 3, 0, 0]))
    np.testing.assert_allclose(rows["survival"], posterior.median())
    pooled = table.query("level == 'year' and first_year == 2014")
    assert list(pooled["available"]) == [1, 38, 36]

    panels = {axes.get_title("left"): axes for axes in sb.plots.tag_survival(table).axes}
    axes = panels["Miramichi 2013 V16"]
    (drawn,) = [each for each in axes.containers if each.get_label() == "46-61 cm"]
    years, medians = drawn.lines[0].get_xydata().T
    assert list(years.round()) == list(range(2014, 2019))
    np.testing.assert_allclose(medians, posterior.median())
    ends = np.array(drawn.lines[2][0].get_segments())[..., 1].T
    np.testing.assert_allclose(ends, [posterior.ppf(0.05), posterior.ppf(0.95)])
    assert axes.texts[1].get_text() == "8\n12"
    with pytest.raises(sb.InputError, match="no column of size_group"):
        sb.tag_survival(tags=bundled("data") / "acoustic_tags.csv", by_size=True)


def test_a_size_group_is_one_however_it_is_spaced():
    sizes = ["46-61", "46 \u2013 61", "<46", "< 46", "Large", "large"]
    tags = pd.DataFrame({"river": list("ababab"), "size_group": sizes, "year": 2015})
    table = sb.tag_survival(tags=tags.assign(available=10, detected=8), by_size=True)
    years = table.query("level == 'year'")
    assert list(years["size_group"]) == ["46-61", "<46", "Large"]
    assert list(years["available"]) == [20, 20, 20]
