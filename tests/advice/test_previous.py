import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.presentation.labels import zone_with_chances
from tests.helpers import thinned, third_party_file

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
SHORT = {"chains": 2, "draws": 50, "tune": 100, "progress": False}


@pytest.fixture(scope="module")
def two_fits(default_fit):
    return thinned(default_fit(4), 10), thinned(default_fit(5), 8)


def test_the_previous_columns_are_what_that_fit_gives_alone(two_fits):
    new, old = two_fits
    basis = {"slot": (47, 61), "conventions": "standard"}
    both = sb.refpoints(new, previous=old, **basis)
    before, after = sb.refpoints(old, **basis), sb.refpoints(new, **basis)
    for name in ("median", "p5", "p95"):
        np.testing.assert_array_equal(
            both[[name, f"previous_{name}"]].T, [after[name], before[name]]
        )
    np.testing.assert_allclose(both["change"], after["median"] / before["median"] - 1)

    later = pd.DataFrame({"year": [2021], "p5": [3.8e5], "median": [4.2e5], "p95": [4.6e5]})
    both = sb.status(new, previous=old, totals=later).query("quantity == 'spawners'")
    before = sb.status(old, totals=later).query("quantity == 'spawners'")
    for name in ("zone", "limit", "upper", "p_below_limit_uncertain"):
        assert list(both[f"previous_{name}"]) == list(before[name])
    update = sb.status(new, previous=old, totals=later, table="update")
    assert list(update.loc[0, ["year", "previous_zone", "zone"]]) == [2021, "critical", "cautious"]
    assert update["previous_median"][1] == before["upper"].iloc[0]
    assert "critical zone by the previous points, and in the cautious" in update.attrs["notes"][1]


def test_each_change_is_listed_and_a_comment_is_not_one(default_fit, edited):
    model = edited(
        "models/model5.toml",
        ("sd = 3_162_278", "sd = 9_000_000"),
        ("83_000", "80_000"),
        ("# of female", "# another remark"),
    )
    totals = pd.read_csv(bundled("data") / "spawners_total.csv").dropna().set_index("year")
    totals.loc[2020] = totals.loc[2019]
    totals.loc[[2016, 2017], "median"] *= [1.1, 1.01]
    biology = pd.read_csv(bundled("data") / "biology_at_age.csv")
    biology.loc[2, "prop_female"] = 0.25
    new = sb.fit(model, totals=totals, biology=biology, seed=2, **SHORT)
    table = sb.refpoints(new, previous=default_fit(5), table="changes")
    found = {(part, item): (old, now) for part, item, old, now in table.iloc[:, :4].to_numpy()}
    years = "1994-2011, 2013-2019", "1994-2011, 2013-2020"
    prior = "normal(lower = 100000, mean = 100000, sd = {})"
    assert found == {
        ("Data", "Totals"): years,
        ("Data", "Totals revised: 2016-2017. Largest revision: 2016"): ("318,400", "350,240"),
        ("Data", "Percentiles of the totals"): years,
        ("Data", "Biology at age revised: 5. Largest revision: 5, prop_female"): ("0.474", "0.25"),
        ("Priors", "priors.capacity"): (prior.format(3162278), prior.format(9000000)),
        ("Model", "structure.eggs_per_kg"): ("83000", "80000"),
        ("Settings", "seed"): ("1", "2"),
        ("Settings", "chains"): ("4", "2"),
        ("Settings", "draws"): ("1000", "50"),
        ("Settings", "tune"): ("500", "100"),
    }
    swapped = sb.status(default_fit(5), previous=new)["warning"][0]
    assert "wrong way round" in swapped
    assert "model5.toml (previous) FAILED" in swapped


def test_a_fit_against_itself_has_no_change(two_fits, short_fit):
    new = two_fits[0]
    assert set(sb.status(new, previous=new, table="changes")["item"]) == {"No change"}
    assert set(sb.refpoints(new, previous=new)["change"].dropna()) == {0}
    with pytest.warns(sb.ConvergenceWarning, match="previous"):
        sb.refpoints(new, previous=short_fit)


def test_dfos_series_lowers_the_limit_and_changes_the_zone(default_fit):
    new = sb.fit(5, totals=third_party_file("bass/spawners_1994_2025.csv"), progress=False)
    limit = sb.status(new, previous=default_fit(5), table="update").iloc[0]
    assert limit["change"] == pytest.approx(-0.24, abs=0.03)
    assert (limit["year"], limit["zone"]) == (2025, "cautious")


def test_the_previous_traffic_light_is_that_of_the_previous_counts(two_fits):
    new, old = two_fits
    later = pd.DataFrame({"year": [2020, 2021], "median": [3e6, 5e6]})
    points = {"limit": "traffic_light", "upper": "traffic_light"}
    table = sb.status(new, previous=old, totals=later, **points, table="update")
    assert list(table["previous_median"][:2]) == pytest.approx([12_700, 104_700], rel=0.005)
    assert table["change"][1] > 0.1
    assert "is of model 5, and the new one of model 4" in table["warning"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("refpoints FIT --table changes", "Give the earlier as --previous"),
        ("status FIT --previous FIT --abundance model", "judges the counts"),
        ("status FIT --previous absent.nc", "no such file"),
        ("report FIT --previous FIT --previous FIT", "one for each"),
    ],
)
def test_bad_comparisons_are_refused(run, short_fit, arguments, message):
    status, _, err = run(*(short_fit if word == "FIT" else word for word in arguments.split()))
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize(
    ("zone", "below", "above", "shown"),
    [
        ("critical", 0.5, 0.03, "critical 50%, cautious 47%"),
        ("cautious", 0.1, 0.3, "cautious 60%, healthy 30%"),
        ("healthy", 0.01, 0.95, "healthy"),
        ("critical", np.nan, np.nan, "critical"),
        ("", 0.5, 0.1, "n/a"),
    ],
)
def test_a_close_zone_comes_with_its_chances(zone, below, above, shown):
    assert zone_with_chances(zone, below, above) == shown


def test_the_printed_status_gives_those_chances(run, default_fit):
    row = sb.status(default_fit(4)).query("quantity == 'spawners'").iloc[-1]
    below, above = row["p_below_limit_uncertain"], row["p_above_upper_uncertain"]
    (printed, *_) = [x for x in run("status", default_fit(4))[1].splitlines() if " 2019  " in x]
    assert f"critical {below:.0%}" in printed
    assert f"cautious {1 - below - above:.0%}" in printed


def test_the_previous_fit_keeps_its_own_growth(two_fits, default_fit):
    new, old = two_fits
    growth = sb.load_fit(default_fit("growth"))
    growth["posterior"]["l_inf"] = 1.2 * growth["posterior"]["l_inf"]
    both = sb.refpoints(new, previous=old, growth=growth, slot=(47, 61))
    np.testing.assert_array_equal(
        both["previous_median"], sb.refpoints(old, slot=(47, 61))["median"]
    )
    assert not both["previous_median"].equals(
        sb.refpoints(old, growth=growth, slot=(47, 61))["median"]
    )
