import pandas as pd
import pytest

from stripedbass_bayes import InputError
from stripedbass_bayes.inputs.stock_data import default_paths
from tests.helpers import life_cycle, third_party_file

ROW_1996 = "1996,627,1888,1526,649,221,81,33,16,9,7,6,6,5\n"


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("at_age", "2005,2026,", "2005,0,", "row 13, column '3': a count of 0.*NA"),
        ("at_age", "2005,2026,", "2005,-4,", "row 13, column '3'.*not negative"),
        ("at_age", "2005,2026,", "2005,2026*,", "row 13, column '3'.*not a number"),
        ("at_age", "2005,", "2004,", "row 13, column 'year': year 2004 is also in row 12"),
        ("at_age", "1997,1512,", "1997,,", "row 5, column '3'.*starts from this count"),
        ("at_age", "1996,627,1888,", "1996,627,NA,", "row 4, column '4'.*starts from"),
        ("at_age", ROW_1996, "", "year 1996, age 3: missing"),
        ("at_age", "14,15+", "14,16+", r"column '16\+': age 16 is not in .*biology"),
        ("at_age", "14,15+", "14,older", "no column or row for age 15"),
        ("at_age", "14,15+", "14+,15+", "only the oldest"),
        ("at_age", "13,14,", "13,13,", "age 13 has two columns"),
        ("totals", ",313600,", ",0,", "row 27, column 'median': a count of 0"),
        ("totals", ",313600,", ",313.6,", "row 27, column 'median'.*in thousands"),
        ("totals", "773600\n", "773600\n2021,,,,,,260.7,,,\n", "row 28.*in thousands"),
        ("totals", "773600\n", "773600\n2021,,,,,,260700000,,,\n", "row 28.*in thousands"),
        ("biology", "0.677", "677", "row 2, column 'weight_kg'.*in kg"),
        ("biology", "0.167", "16.7", "row 2, column 'prop_female'.*between 0 and 1"),
        ("biology", "38.5", "", "row 2, column 'fork_length_cm'"),
        ("biology", "\n4,", "\n3,", "age 3 is also in row 2"),
        ("biology", "15+", "16+", "one is skipped"),
        ("biology", "prop_female", "ratio", "no column of prop_female"),
    ],
)
def test_bad_data_is_refused_with_its_place(edited, table, old, new, message):
    path = edited(f"data/{default_paths()[table].name}", (old, new))
    with pytest.raises(InputError, match=message) as error:
        life_cycle(5, **{table: path})
    assert str(error.value).startswith(str(path))


def test_cells_that_are_not_used_may_be_zero_or_missing(edited):
    path = edited("data/spawners_at_age.csv", ("1997,1512,", "1997,,"), (",801", ",0"))
    assert life_cycle(4, at_age=path).observations.is_fitted.sum() == 116


def test_series_start_relative_to_the_first_year_of_the_data(tmp_path):
    files = {}
    for name in ("at_age", "totals"):
        table = pd.read_csv(default_paths()[name]).query("1996 <= year <= 2016")
        files[name] = tmp_path / name
        table.assign(year=table["year"] + 10).to_csv(files[name], index=False)
    described = life_cycle(5, **files).describe()
    assert "  Age 8: 2014-2021, 2023-2026" in described
    assert "  Total: 2018-2021, 2023-2026" in described


def test_an_empty_first_year_is_a_gap_not_a_later_start(tmp_path):
    table = pd.read_csv(default_paths()["at_age"], index_col="year").loc[1996:].astype(float)
    table.loc[1996] = None
    table.to_csv(tmp_path / "at_age.csv")
    with pytest.raises(InputError, match=r"row 2, column '3'.*age 3 in 1996"):
        life_cycle(5, at_age=tmp_path / "at_age.csv")


def test_dfo_series_adds_years_through_the_total_alone():
    described = life_cycle(5, totals=third_party_file("bass/spawners_1994_2025.csv")).describe()
    assert "  Total: 2008-2011, 2013-2019, 2021-2025" in described
    assert "  Age 3: 1999-2011, 2013-2019" in described


def test_a_mistyped_year_is_pointed_out(edited):
    totals = edited("data/spawners_total.csv", ("2019,", "2109,"))
    assert "between 2019 and 2109" in life_cycle(5, totals=totals).data.cautions[0]
