"""Reading removals and series, and what is refused or warned of."""

import io

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from tests.helpers import fishing_example, life_cycle

NETS = "[fleets.nets]\nfirst_year = 2000\nslot = [40, 80]\n"
SERIES = '[indices.seine]\nages = [0, 0]\n[covariates.heat]\non = "recruitment"\n'
YEARLY = pd.DataFrame({"year": range(1996, 2020), "seine": 5.0, "heat": np.arange(24) % 5})


@pytest.fixture
def model_with(edited):
    def model(parts):
        return edited("models/model5.toml", ("[reference_points]", f"{parts}\n[reference_points]"))

    return model


@pytest.fixture
def removals(model_with, tmp_path):
    """The setup from these lines of a file, which a bar separates."""

    def read(text, parts=NETS, **options):
        (path := tmp_path / "r.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return life_cycle(model_with(parts), removals=path, **options)

    return read


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,fleet,kept|2005,nets,900", "row 2, column 'kept': this catch has no cv"),
        ("year,fleet,released,cv|2005,nets,900,", "column 'released': this catch has no cv"),
        ("year,fleet,kept,cv|2005,nets,900,30", "such as 0.3 for 30%"),
        ("year,fleet,kept,CV (%)|2005,nets,900,2", "remove the % from this heading"),
        ("year,fleet,kept,cv|2005,nets,900,0", "above 0"),
        ("year,fleet,kept,cv|2005,nets,-9,0.1", "0 or more"),
        (
            "year,fleet,kept,cv|2005,nets,900,.1|2006,traps,9,.1",
            "row 3.*model file's fleets \\(nets",
        ),
        ("year,fleet,kept,cv|2005,nets,900,.1|2006,,9,.1", "row 3, column 'fleet'"),
        ("year,fleet,catch,cv|2005,nets,900,.1", "no column of kept"),
        ("year,fleet,kept,cv|2005,nets,900,.1|2005,nets,9,.1", "rows: 2, 3.*kept is given twice"),
        ("year,fleet,kept,cv,low,high|2005,nets,9,.1,,|2005,nets,,,5,20", "kept is given twice"),
        ("year,fleet,kept,cv,low,high|2005,nets,9,.1,5,20", "estimate of the same fish"),
        ("year,fleet,low,high|2005,nets,20,5", "not above low"),
        ("year,fleet,low,high|2005,nets,20,|2005,nets,,5", "low is above high"),
        ("year,fleet,low,high|2005,nets,0,20", "lower bound of 0"),
        ("year,fleet,high|2005,nets,0", "give kept as 0"),
        ("year,fleet,kept,low|2005,nets,0,20", "kept is 0, but low"),
        ("year,fleet,kept,released,cv|2005,nets,900,0,.1", "0 fish released"),
        ("year,fleet,kept,cv|1998,nets,900,.1", "nets in 1998: that is outside its first_year"),
        ("year,fleet,effort|2005,nets,3", "nets in 2000-2004, 2006-2019: no effort"),
        ("year,fleet,kept,cv,effort|2005,nets,9,.1,0", "an effort of 0"),
        ("year,fleet,low,effort|2005,nets,9,1|2005,nets,,2", "effort has two values"),
        ("year,fleet,low,min_cm|2005,nets,9,90", "nets in 2005: the smallest length"),
        ("year,fleet,low,min_cm,max_cm|2005,nets,9,400,500", "keep almost no fish"),
        ("year,fleet,released,cv,min_cm,max_cm|2005,nets,9,.1,0,200", "keep them all"),
        ("year,fleet,low,unit|2005,nets,9,boxes", "Give fish, t, kg or lb"),
        ("year,fleet,low,unit|2005,nets,9,", "Give fish, t, kg or lb"),
        ("year,fleet,kept_t,cv,low|2005,nets,9,.1,", "not named in one unit"),
        ("year,fleet,kept_t,cv,unit|2005,nets,9,.1,fish", "a column gives the units too"),
    ],
)
def test_bad_removals_are_refused(removals, text, message):
    with pytest.raises(sb.InputError, match=message):
        removals(text)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,fleet,kept,cv,unit|2005,nets,4.5,0.25,t", {}),
        ("year,fleet,kept,cv,unit|2005,NETS,4500,25%,kg", {}),
        ("Year,Fleet,Landings (tonnes),CV|2005,nets,4.5,0.25", {}),
        ("Année;Flottille;Conservés (t);CV|2005;nets;4,5;0,25", {}),
        (
            "year,gear,total_kg,cv|2005,nets,4500,.25",
            {"columns": {"kept": "total_kg", "fleet": "gear"}},
        ),
    ],
)
def test_a_weight_is_read_however_it_is_written(removals, text, options):
    given = removals(text, **options).observations.removals
    assert (given.values[0], given.sd[0]) == pytest.approx((4.5, np.sqrt(np.log(1.0625))))
    assert given.in_tonnes.all()


@pytest.mark.parametrize(
    ("text", "caution"),
    [
        ("year,fleet,low|2005,nets,900|2021,nets,900", "values of 2021 lie outside"),
        ("year,fleet,kept,cv|2015,nets,45,.1", "If they are in thousands"),
        ("year,fleet,kept|2016,nets,0", "2017-2019 have no row, so it is taken to fish again"),
        ("year,fleet,low,discard_rate|2005,nets,900,0.2", "not understood.*discard_rate"),
        (
            "year,fleet,kept,effort|" + "|".join(f"{y},nets,0,{y % 2}" for y in range(2017, 2020)),
            "closed in 2017, 2019, despite its effort",
        ),
    ],
)
def test_doubtful_removals_are_warned_of(removals, text, caution):
    parts = NETS.replace("2000", "2017") if "effort" in text else NETS
    assert pd.Series(removals(text, parts).cautions).str.contains(caution).any()


def test_one_fleet_in_the_wrong_unit_is_warned_of(removals):
    text = "year,fleet,kept,cv|2015,nets,45,.1|2015,traps,45000,.1"
    (caution,) = removals(text, NETS + "[fleets.traps]").cautions
    assert "no catch of nets reaches" in caution


def test_a_fleet_stays_closed_after_its_last_year(removals):
    setup = removals("year,fleet,kept,cv|2003,nets,900,.1|2004,nets,0,", NETS + "last_year = 2004")
    assert setup.fishery.years[setup.fishery.is_open[0]].tolist() == [2000, 2001, 2002, 2003]
    assert setup.cautions == ()


def test_kept_and_released_fish_may_each_have_a_row_and_a_cv(removals):
    text = "year,fleet,kept,released,cv|2005,nets,900,,.1|2005,nets,,5000,.4"
    assert removals(text).observations.removals.sd == pytest.approx([0.0998, 0.3853], abs=1e-4)


def test_the_examples_are_the_same_from_a_workbook_or_a_dataframe(tmp_path):
    files = fishing_example("invented")
    model, frames = files.pop("model"), {name: pd.read_csv(path) for name, path in files.items()}
    with pd.ExcelWriter(book := tmp_path / "both.xlsx") as writer:
        for name, frame in frames.items():
            frame.sample(frac=1, random_state=1).to_excel(writer, sheet_name=name, index=False)
    usual = life_cycle(model, **files)
    assert usual.cautions == ()
    for other in (life_cycle(model, **frames), life_cycle(model, removals=book, series=book)):
        assert other.observations.fitted == usual.observations.fitted
        np.testing.assert_array_equal(other.covariates.values, usual.covariates.values)


def test_added_years_take_their_removals(removals):
    text = "year,fleet,kept,cv|2005,nets,900,.1|2020,nets,30000,.1"
    later = pd.DataFrame({"year": [2020], "median": [3e5]})
    setup = removals(text, totals=later, add_years=True)
    assert setup.observations.removals.labels == [(2005, "kept[nets]"), (2020, "kept[nets]")]
    assert removals(text, add_years=True).observations.years[-1] == 2019


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (YEARLY.drop(columns="heat"), "no column of heat"),
        (YEARLY.assign(trawl=1.0), "column 'trawl': the model file has no such series"),
        (YEARLY.assign(seine_se=0.1), "It can take seine, heat, seine_cv"),
        (YEARLY.drop(index=[4, 5]), "column 'heat': no value for 2000-2001"),
        (YEARLY.assign(heat=3), "never changes"),
        (YEARLY.assign(seine=np.arange(24)), "row 2, column 'seine': an index of 0.*seine_cv"),
        (YEARLY.assign(seine=-1.5), "not its logarithm"),
        (YEARLY.assign(seine=[1, *[np.nan] * 23]), "two or more"),
        (YEARLY.assign(seine_cv=[np.nan, *[0.2] * 23]), "a cv from 0 to 3 for each year"),
        (pd.concat([YEARLY, YEARLY[:1]], ignore_index=True), "year 1996 is also in row 2"),
    ],
)
def test_bad_series_are_refused(model_with, series, message):
    with pytest.raises(sb.InputError, match=message):
        life_cycle(model_with(SERIES), series=series)


def test_a_series_takes_the_users_own_names(model_with):
    renamed = YEARLY.rename(columns={"heat": "temp"}).assign(wind=1.0)
    columns = {"heat": "temp", "unused": "wind"}
    setup = life_cycle(model_with(SERIES), series=renamed, columns=columns)
    assert setup.covariates.centres[0] == YEARLY["heat"].mean()


def test_an_index_of_cohorts_before_the_first_is_left_out_with_a_warning(model_with):
    setup = life_cycle(model_with(SERIES.replace("[0, 0]", "[2, 2]")), series=YEARLY)
    assert setup.observations.indices.labels[0] == (1998, "index[seine]")
    assert "1996-1997 lie outside" in setup.cautions[0]


@pytest.mark.parametrize(
    ("parts", "data", "message"),
    [
        (NETS, (), "'fleets.nets': it has no data. Give them with --removals"),
        (SERIES, (), "'indices.seine': it has no data. Give them with --series"),
        ("", ("removals",), "has no fleets"),
        ("", ("series",), "has no index or covariate"),
        (NETS + "[fleets.traps]", ("removals",), "no row for the fleet traps"),
        (NETS + "[fleets.Nets]", ("removals",), "could not tell nets from Nets"),
        ('[fleets."a/b"]', (), "not a valid name"),
        (NETS + "kept_shares = 1", (), "Did you mean 'kept_share'"),
        (NETS + "kept_share = 30", (), "from 0 and up to 1"),
        (NETS.replace("40, 80", "80, 40"), (), "'fleets.nets.slot': \\[80, 40\\] is not valid"),
        (SERIES.replace("0, 0", "0, 4"), ("series",), "must be of one age"),
        (SERIES.replace("0, 0", "3, 20"), ("series",), "the plus group, 15"),
        (SERIES.replace("0]", '0]\nof = "spawners"'), ("series",), "do not spawn"),
        ('[covariates.dam]\non = "growth"', (), "Choose one of: recruitment, mortality"),
        ('[covariates.dam]\non = "mortality"\nfrom_year = 1996', (), "from 1997 to 2019"),
        ('[covariates.dam]\non = "recruitment"\nfrom_year = 2018', (), "from 1997 to 2016"),
        (SERIES + "[priors.effect]\nhaet = 1", ("series",), "Did you mean 'heat'"),
        (SERIES + "[priors.first_F]", ("series",), "has no fleets"),
    ],
)
def test_a_model_file_and_its_data_must_agree(model_with, parts, data, message):
    tables = {
        "removals": pd.read_csv(io.StringIO("year,fleet,low\n2005,nets,900")),
        "series": YEARLY,
    }
    with pytest.raises(sb.InputError, match=message):
        life_cycle(model_with(parts), **{name: tables[name] for name in data})
