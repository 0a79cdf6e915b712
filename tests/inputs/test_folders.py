"""Assessment folders whose files differ, in each of the field's layouts."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import stripedbass_bayes as sb
from stripedbass_bayes.inputs.life_table import TableOptions, load_life_table
from tests.helpers import third_party_file

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
YEARS, AGES = range(2010, 2016), range(1, 7)


@pytest.fixture
def stock():
    generator = np.random.default_rng(0)
    weights = np.array([0.2, 0.6, 1.2, 1.8, 2.4, 3.2])
    usual = {
        "M": 0.25,
        "maturity": [0, 0.5, 0.9, 1, 1, 1],
        "stock_weight": weights,
        "catch_weight": 1.2 * weights,
        "F": [0.03, 0.15, 0.3, 0.3, 0.3, 0.3],
        "numbers": 1000 * np.exp(-0.4 * np.arange(6)),
    }
    return {
        name: pd.DataFrame(np.array(each) * generator.uniform(0.8, 1, (6, 6)), YEARS, AGES)
        for name, each in usual.items()
    }


@pytest.fixture
def saved(tmp_path):
    def save(tables):
        folder = tmp_path / "stock"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for name, table in tables.items():
            if isinstance(table, str):
                (folder / name).write_text(table)
            else:
                table.to_csv(folder / f"{name}.csv", index_label="year")
        return folder

    return save


def points(source, **options):
    """F40%, the yield per recruit there, and the warnings."""
    table = sb.life_table(source, spr=40, **options)
    at_40 = table.set_index(["reference", "quantity"])["median"]["spr40"]
    return [at_40["F"], at_40["yield_per_recruit"]], "".join(table.get("warning", [])[:1])


def plain(tables, years, timing=0.0, landed=1.0):
    """The same two figures, by following one cohort for 300 years."""
    youngest = max(min(table.columns) for table in tables.values())
    rates = {name: table.loc[list(years), youngest:] for name, table in tables.items()}
    rates["F"] = rates["F"].div(rates["F"].max(axis=1), axis=0)
    for name in ("stock_weight", "catch_weight"):
        rates[name] = rates[name].mask(rates[name] == 0)
    usual = {name: table.median().tolist() for name, table in rates.items()}

    def per_recruit(fishing):
        alive, spawning, caught = 1, 0, 0
        for age in range(300):
            at = {name: values[min(age, len(values) - 1)] for name, values in usual.items()}
            f = fishing * at["F"] / max(usual["F"])
            z = at["M"] + f
            spawning += alive * np.exp(-timing * z) * at["maturity"] * at["stock_weight"]
            caught += alive * (1 - np.exp(-z)) * f / z * landed * at["catch_weight"]
            alive *= np.exp(-z)
        return spawning, caught

    f40 = brentq(lambda f: per_recruit(f)[0] / per_recruit(0)[0] - 0.4, 0, 5)
    return pytest.approx([f40, per_recruit(f40)[1]], rel=1e-6)


def lowestoft(table, kind=0, layout=1):
    values = {1: table, 2: table.iloc[:1], 3: table.iloc[:1, :1], 5: table.iloc[:, :1]}[layout]
    heading = f"A stock\n1 {kind}\n2010\t2015 # years\n1, 6\n{layout}\n"
    return heading + values.to_csv(sep=" ", header=False, index=False)


def test_a_clean_folder_has_no_warning(stock, saved):
    extras = {"SSB.csv": "year,ssb\n2010,5", "~$M.xlsx": "", "script.R": "", "README.txt": ""}
    assert points(saved(stock | extras)) == (plain(stock, YEARS), "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "change", "years", "message"),
    [
        ("M", lambda t: t.loc[2012:], range(2012, 2016), "maturity.csv 2010-2011"),
        ("F", lambda t: t.loc[:, :4], YEARS, "holds up to age 6, in: F.csv (4+)"),
        ("M", lambda t: t.loc[:, 2:], YEARS, "Ages below 2 are not in every file"),
        ("maturity", lambda t: t.mask(t == t[2][2011]), YEARS, "averages: 1, in 2011"),
        ("stock_weight", lambda t: t.mask(t == t[6][2012], 0), YEARS, "averages: 1, in 2012"),
        ("catch_weight", lambda t: t.mask(t == t[4][2013], 10 * t), YEARS, "at age 4 in 2013"),
        ("stock_weight", lambda t: t * [1, 1, 10, 1, 1, 1], YEARS, "is used at age 3."),
        ("stock_weight", lambda t: t * [1, 1, 1, 1, 1, 0.1], YEARS, "is used at age 6."),
        ("M", lambda t: t.mask(t == t[3][2011], 10 * t), YEARS, "at age 3 in 2011"),
        ("F", lambda t: t.mask(t == t[3][2011], 999), YEARS, "an F over 10"),
        ("maturity", lambda t: t * [1, 1, 1, 1, 1, 0], YEARS, "maturity of 0 is used at age 6"),
        ("catch_weight", lambda t: 1000 * t, YEARS, "Give both in the same unit"),
    ],
)
def test_files_that_differ_are_aligned_and_it_is_said(stock, saved, name, change, years, message):
    stock[name] = change(stock[name])
    figures, warning = points(saved(stock))
    assert figures == plain(stock, years)
    assert message in warning


def test_only_the_chosen_years_need_to_be_sound(stock, saved):
    stock["M"].loc[2010, 2], stock["F"] = -1, stock["F"].loc[2011:]
    assert points(saved(stock), years=(2012, 2014)) == (plain(stock, range(2012, 2015)), "")


def test_every_problem_is_in_one_message(stock, saved):
    del stock["maturity"]
    stock["M"].loc[[2011, 2013], 2] = -1
    stock["F"], stock["catch_weight"] = stock["F"].loc[:2013], stock["catch_weight"].astype(object)
    stock["catch_weight"].loc[2012, 3] = "heavy"
    with pytest.raises(sb.InputError, match="4 problems") as refusal:
        sb.life_table(saved(stock), years=(2010, 2015))
    for part in (
        "no maturity among F.csv, M.csv",
        "row 3, column '2'",
        "too in 2013",
        "no year 2014-2015",
        "'heavy'",
    ):
        assert part in str(refusal.value)


def test_a_file_that_is_not_understood_is_a_warning_until_it_is_named(stock, saved):
    timing = pd.DataFrame(0.5, YEARS, AGES)
    folder = saved(stock | {"pm": timing, "fished_early": timing})
    warning = points(folder)[1]
    assert "may hold what the life table needs: fished_early.csv" in warning
    assert "but not harvest_spwn, which is taken as 0" in warning
    named = points(folder, columns={"pf": "fished_early"})
    assert named == (plain(stock, YEARS, timing=0.5), "")


def test_other_doubts_about_a_folders_files(stock, saved):
    half = pd.DataFrame(0.5, YEARS, AGES)
    folder = saved(stock | {"pf.vpa": lowestoft(half, 8), "HER.pm": lowestoft(half, 8)})
    for name in ("early.dat", "COD4TCN.DAT"):
        (folder / name).write_text(lowestoft(half, 2))
    (folder / "old").mkdir()
    (folder / "old" / "mat.csv").touch()
    figures, warning = points(folder)
    assert figures == plain(stock, YEARS, timing=0.5)
    assert "pf.vpa is read as harvest_spwn, as its name says, but" in warning
    assert "needs: early.dat, old/mat.csv" in warning
    assert "that of sel.csv, not that of F.csv" in points(saved(stock | {"sel": half}))[1]
    assert not points(saved(stock | {"sel": 2 * stock["F"]}))[1]
    stock["numbers"].loc[2015, 3] = np.nan
    folder, curve = saved(stock), {"curve": "ricker", "steepness": 0.8, "r0": 900}
    table = sb.life_table(folder, **curve, table="framework")
    assert (table["year"][0], "no spawning biomass for 2015" in table["warning"][0]) == (2014, True)
    by_year = sb.life_table(folder, **curve, ssb=500, table="fishing")
    assert "no spawning biomass for 2015" in by_year["warning"][0]


@pytest.mark.parametrize("pair", [("cn", "ln"), ("cn", "dn"), ("ln", "dn")])
def test_any_two_of_the_numbers_caught_give_the_share_landed(stock, saved, pair):
    files = {name: {"cn": 4, "ln": 3, "dn": 1}[name] * stock["numbers"] for name in pair}
    assert points(saved(stock | files)) == (plain(stock, YEARS, landed=0.75), "")


def test_rates_without_ages_titles_and_decimal_commas(stock, saved):
    stock["M"] = pd.DataFrame(dict.fromkeys(AGES, stock["M"][1]))
    files = {
        "nm.csv": stock["M"][1].rename("M").to_csv(index_label="year"),
        "pf.csv": "pf\n0.25",
        "pm.dat": lowestoft(pd.DataFrame(0.25, YEARS, AGES), layout=3).replace("0.25", "0,25"),
        "mo.dat": lowestoft(stock["maturity"]).replace(".", ","),
        "F.csv": "sep=,\nFishing,,\n" + stock["F"].to_csv(),
    }
    files |= {name: stock[name] for name in ("stock_weight", "catch_weight")}
    assert points(saved(files)) == (plain(stock, YEARS, timing=0.25), "")


def test_a_stocks_name_may_start_every_file(stock, saved):
    assert points(saved({f"cod_4T_{k}": v for k, v in stock.items()})) == (plain(stock, YEARS), "")


@pytest.mark.parametrize("layout", [1, 2, 3, 5])
def test_every_lowestoft_format_code(stock, saved, layout):
    mortality = {
        1: stock["M"],
        2: pd.DataFrame([stock["M"].iloc[0].tolist()] * 6, YEARS, AGES),
        3: pd.DataFrame(0.3, YEARS, AGES),
        5: pd.DataFrame(dict.fromkeys(AGES, stock["M"][1])),
    }[layout]
    stock["M"], share = mortality, pd.DataFrame(0.25, YEARS, AGES)
    kinds = {"maturity": 6, "stock_weight": 4, "catch_weight": 3, "F": 12}
    files = {f"COD{kind}X.DAT": lowestoft(stock[name], kind) for name, kind in kinds.items()}
    files |= {"nm.dat": lowestoft(mortality, 5, layout), "lf.dat": lowestoft(3 * share)}
    files |= dict.fromkeys(["pf.dat", "pm.dat"], lowestoft(share, layout=layout))
    assert points(saved(files)) == (plain(stock, YEARS, timing=0.25, landed=0.75), "")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("\n1\n", "\n4\n"), "4 is not a Lowestoft format code"),
        (
            lambda text: text.replace("2015", "2016"),
            "6 rows of values, but its heading calls for 7",
        ),
        (lambda text: text.replace("1, 6", "1, 7"), "row 6: 6 values"),
        (lambda text: text.replace("2015", "2014"), "6 values lie beyond"),
    ],
)
def test_a_lowestoft_file_that_belies_its_heading(stock, saved, change, message):
    mortality = stock.pop("M")
    folder = saved(stock | {"nm.dat": change(lowestoft(mortality))})
    try:
        said = points(folder)[1]
    except sb.InputError as refusal:
        said = str(refusal)
    assert message in said


def test_a_whole_flr_stock_in_one_table(stock):
    slots = {"m": "M", "mat": "maturity", "stock.wt": "stock_weight", "harvest": "F"}
    tables = {slot: stock[name] for slot, name in slots.items()} | {
        "landings.wt": stock["catch_weight"],
        "catch.wt": 0.9 * stock["catch_weight"],
        "landings.n": 3 * stock["numbers"],
        "discards.n": stock["numbers"],
        "catch.n": 4 * stock["numbers"],
        "discards": pd.DataFrame({"all": 5.0}, YEARS),
    }
    long = pd.concat({k: v.stack() for k, v in tables.items()}, names=["slot", "year", "age"])
    long = long.reset_index(name="data").assign(unit="unique", season="all", area="unique", iter=1)
    assert points(long) == (plain(stock, YEARS, landed=0.75), "")
    with pytest.raises(sb.InputError, match="not a harvest rate"):
        sb.life_table(long.assign(units="hr"))
    with pytest.raises(sb.InputError, match="more than one season"):
        sb.life_table(pd.concat([long, long.assign(season="2")]))


def test_a_plus_group_of_numbers_is_shared_by_survival(stock, saved):
    stock["numbers"] = stock["numbers"].loc[:, :4]
    history = load_life_table(saved(stock), TableOptions()).history
    at = {name: table.loc[2012].tolist() for name, table in stock.items()}
    alive = [1.0]
    for age in range(3, 300):
        alive.append(alive[-1] * np.exp(-at["M"][min(age, 5)] - at["F"][min(age, 5)]))
    numbers = [*at["numbers"][:3], *(at["numbers"][3] * np.array(alive) / sum(alive))]
    expected = sum(
        n * at["maturity"][min(age, 5)] * at["stock_weight"][min(age, 5)]
        for age, n in enumerate(numbers)
    )
    assert history["ssb"].sel(year=2012) == pytest.approx(expected)


def test_the_ssb_of_a_year_with_a_missing_weight_at_spawning_time(stock, saved):
    stock["stock_weight"].loc[2012, 4] = np.nan
    read = load_life_table(saved(stock), TableOptions(spawning_time=0.3))
    weights = stock["stock_weight"].fillna(stock["stock_weight"].median())
    alive = stock["numbers"] * np.exp(-0.3 * (stock["M"] + stock["F"]))
    np.testing.assert_allclose(
        read.history["ssb"], (alive * stock["maturity"] * weights).sum(axis=1)
    )
    assert "biomass of 2012, a missing rate or weight" in read.history_cautions[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["georges_bank", "iceland", "ne_arctic", "north_sea"])
def test_real_cod_folders_agree_with_a_plain_calculation(name):
    folder = third_party_file(f"cod_stocks/{name}")
    files = {"M": "natmort", "maturity": "maturity", "F": "fatage"}
    files |= {"stock_weight": "wstock", "catch_weight": "wcatch"}
    tables = {
        key: pd.read_csv(folder / f"{file}.csv", index_col=0).rename(
            columns=lambda a: int(a.strip("+"))
        )
        for key, file in files.items()
    }
    years = sorted(set.intersection(*(set(table.index) for table in tables.values())))
    assert points(folder)[0] == plain(tables, years)
    assert points(folder, years=(2005, 2010))[0] == plain(tables, range(2005, 2011))


@pytest.mark.parametrize("name", ["ne_arctic", "north_sea"])
def test_real_cod_folders_give_their_assessments_ssb(name):
    """These two spawn at the start of the year."""
    folder = third_party_file(f"cod_stocks/{name}")
    ours = load_life_table(folder, TableOptions()).history["ssb"].to_series().dropna()
    ratio = ours / pd.read_csv(folder / "SSB.csv", index_col=0)["SSB"]
    assert ratio.median() == pytest.approx(1, abs=0.03)


def test_real_lowestoft_files_agree_with_a_plain_calculation(tmp_path):
    folder = shutil.copytree(third_party_file("lowestoft/nsher"), tmp_path / "nsher")
    folder.chmod(0o755)
    pattern = [0.05, 0.1, 0.4, 0.7, 0.9, 1, 1, 1, 1]
    pd.DataFrame({"age": range(9), "sel": pattern}).to_csv(folder / "sel.csv", index=False)
    files = {"M": "nm", "maturity": "mo", "stock_weight": "sw", "catch_weight": "lw"}
    years = range(1947, 2015)
    tables = {
        key: pd.DataFrame(np.loadtxt(folder / f"{file}.dat", skiprows=5)[: len(years)], years)
        for key, file in files.items()
    }
    tables["F"] = pd.DataFrame([pattern] * len(years), years)
    assert points(folder)[0] == plain(tables, years, timing=0.67)
