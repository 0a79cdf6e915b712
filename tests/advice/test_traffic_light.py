from itertools import product

import numpy as np
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.advice.traffic_light import cluster

pytestmark = pytest.mark.filterwarnings("ignore:The .* zone rests on")


@pytest.mark.parametrize(
    ("scale", "exclude", "limit", "upper"),
    [
        ("log", None, 12_700, 104_700),
        ("natural", None, 162_200, 638_600),
        ("log", [2017], 12_200, 86_500),
        ("natural", 2017, 100_900, 237_100),
    ],
)
def test_independently_computed_boundaries(scale, exclude, limit, upper):
    row = sb.traffic_light(scale=scale, exclude=exclude).iloc[0]
    assert (row["limit"], row["upper"]) == pytest.approx((limit, upper), abs=50)


def test_zones_of_section_6_1_2():
    zone = sb.traffic_light().set_index("year")["zone"]
    assert list(zone.index[zone == "critical"]) == [1996, 1997, 1998, 1999, 2000]
    assert list(zone.index[zone == "healthy"]) == [2011, *range(2013, 2020)]
    with pytest.warns(sb.ResultWarning, match="healthy zone rests on 2017 alone"):
        sb.traffic_light(scale="natural")


def test_year_by_year_gives_the_reports_values_for_2009():
    table = sb.traffic_light(table="by-year")
    then = table[table["last_year"] == 2009]
    assert (then["limit"].iloc[0], then["upper"].iloc[0]) == pytest.approx((10e3, 36e3), abs=500)
    assert list(then["year"][then["zone"] == "healthy"]) == [1994, 1995, 2007, 2008, 2009]
    assert 2012 not in set(table["last_year"])


@pytest.mark.parametrize("seed", range(6))
def test_no_assignment_at_all_does_better(seed):
    values = np.random.default_rng(seed).lognormal(0, 1, 7).round(1) + 0.1

    def squares(groups):
        return sum(values[groups == g].var() * (groups == g).sum() for g in set(groups))

    found = cluster(values, "natural")
    best = min(squares(np.array(groups)) for groups in product(range(3), repeat=7))
    assert squares(np.digitize(values, [found.limit, found.upper])) == pytest.approx(best)


@pytest.mark.parametrize(
    ("counts", "message"), [([5, 5, 7, 7], "cannot make three zones"), ([0, 5, 7, 9], "logarithm")]
)
def test_series_that_cannot_be_clustered(tmp_path, counts, message):
    (path := tmp_path / "t.csv").write_text(
        "year,median\n" + "".join(f"{2000 + i},{count}\n" for i, count in enumerate(counts))
    )
    with pytest.raises(sb.InputError, match=message):
        sb.traffic_light(path)
