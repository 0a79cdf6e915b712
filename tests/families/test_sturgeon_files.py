import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from tests.helpers import TESTS, prepared

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
FIXTURES = TESTS / "fixtures"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "parameter", "value"),
    [
        ("tag_recovery", "retention", 0.8408),
        ("cpue", "flow_slope", 0.13294),
        ("two_sex", "r0", 5282),
    ],
)
def test_files_of_format_1_still_open(kind, parameter, value, tmp_path):
    for name in (f"{kind}_fit_format_1.nc", f"{kind}_format_1.toml"):
        table = sb.estimates(FIXTURES / name, table="parameters").set_index("parameter")
        assert table["ml"][parameter] == pytest.approx(value, rel=1e-3)
    fit = FIXTURES / f"{kind}_fit_format_1.nc"
    assert "FAILED" in sb.estimates(fit, out=tmp_path / "all.xlsx")["warning"][0]
    assert parameter in sb.summary(fit)["parameter"].tolist()
    sb.export_draws(fit, format="coda", out=tmp_path)
    assert {
        len(line.split()) for line in (tmp_path / "CODAindex.txt").read_text().splitlines()
    } == {3}


@pytest.mark.slow
def test_a_fit_needs_none_of_its_files(folder, tmp_path):
    model = folder / "scenarios" / "dome.toml"
    expected = sb.estimates(model)
    tree = sb.fit(model, chains=2, draws=10, tune=30, out=tmp_path / "fit.nc", progress=False)
    folder.rename(tmp_path / "moved")
    table = sb.estimates(tmp_path / "fit.nc").set_index("quantity")
    np.testing.assert_allclose(table["ml"], expected["ml"])
    assert table["median"]["ssb_last"] == pytest.approx(
        tree["posterior"]["ssb"].sel(year=2020).median()
    )
    assert len(sb.retrospective(tmp_path / "fit.nc", peels=1, workers=1, progress=False)) == 2


def test_one_fish_a_row_in_french_and_mm_is_the_same_sample(folder):
    def counts():
        samples = prepared(folder / "reference.toml").observed.samples
        return np.concatenate([each.counts.ravel() for each in samples])

    path, before = folder / "simulated_lengths.csv", counts()
    table = pd.read_csv(path)
    fish = table.loc[table.index.repeat(table["count"])].sample(frac=1, random_state=1)
    french = {
        "Flottille": fish["fleet"].str.upper(),
        "Année": fish["year"],
        "Sexe": fish["sex"].map({"female": "F", "male": "Mâle", "unsexed": "NA"}),
        "Longueur (mm)": 10 * fish["length_cm"] + np.arange(len(fish)) % 50,
    }
    pd.DataFrame(french).to_csv(path, sep=";", index=False)
    np.testing.assert_array_equal(counts(), before)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("female.linf = 3", "Did you mean 'l_inf'"),
        ("female.maturity_50 = 150", "above 160"),
        ("female.l_inf = 2.64", "all lengths are in cm"),
        ("recruitment.steepness = 0.2", "above 0.2"),
        ("recruitment.r0 = 'big'", "a number, or a prior"),
        ("fleets.fundy = false", "fleet '3' must be in the 'catch' of exactly one"),
        ("fleets.fundy.catch = { 3 = 'tons' }", "Choose one of: t, kg"),
        ("fleets.fundy.samples = 'bay'", "unsexed fish of 'fundy' must belong to exactly one"),
        ("fleets.river.male = false", "not a valid key"),
        ("fleets.fundy.male = { peak = 1, sd_below = 1 }", "or one for both"),
        (
            "fleets.fundy = false\nfleets.river.catch = { 1 = 'fish', 2 = 't', 3 = 't' }",
            "two catches in 1920",
        ),
        ("reporting.decline_since = 1800", "not among the years"),
        ("stock.length_bins.last = 200", "many mature fish are longer"),
        ("reporting.f_age = 61", "from 1 to 60"),
        ("projection.catch = { sea = 3 }", "Valid keys: river, fundy"),
        ("data = { lengths = false, ages = false, index = false }", "nothing to fit"),
        ("data.catch = 'none.csv'", "cannot be read"),
        ("data.catch = 3", "the path of a file"),
        ("stock.length_bins = { first = 230, last = 280, width = 5 }", "Check their unit"),
    ],
)
def test_a_bad_model_file_is_refused(variant, changes, message):
    with pytest.raises(sb.InputError, match=message):
        sb.check(variant("reference", changes))


@pytest.mark.parametrize(
    ("file", "row", "message"),
    [
        ("catch", "2020,1,5", "also in row"),
        ("catch", "2021,1,-5", "a catch of 0 or more"),
        ("catch", "2021,1,", "a catch of 0 or more"),
        ("lengths", "river,2025,male,100,1", "2025 is outside the years of the catch"),
        ("lengths", "river,2020,both sexes?,100,1", "female, male or unsexed"),
        ("lengths", "river,2020,\N{FEMALE SIGN},100,1", "female, male or unsexed"),
        ("catch", "2020,1.0,5", "fleet 1 in 2020 is also in row"),
        ("ages", "fundy,1995,0,1", "does not fish age 0"),
        ("index", "1970,0,0.1", "an index above 0"),
        ("index", "1970,1,", "standard error"),
    ],
)
def test_a_bad_row_is_refused(folder, file, row, message):
    with (folder / f"simulated_{file}.csv").open("a", encoding="utf-8") as table:
        table.write(f"{row}\n")
    with pytest.raises(sb.InputError, match=message):
        sb.check(folder / "reference.toml")


def test_files_based_on_each_other_are_refused(variant):
    variant("first", name="second")
    with pytest.raises(sb.InputError, match="based on each other"):
        sb.check(variant("second", name="first"))


@pytest.mark.slow
def test_the_examples_commands_work_and_draw_their_figures(folder, run):
    for command, shown in (
        (["estimates", folder / "tags.toml"], "mixing[0]"),
        (["estimates", folder / "cpue.toml"], "negative binomial"),
        (["estimates", FIXTURES / "two_sex_fit_format_1.nc"], "Other tables: series"),
        (["scenarios", folder / "reference.toml", "--quiet"], "SSB 2030 / SSB_MSY"),
        (
            [
                "profile",
                folder / "tags.toml",
                "--over",
                "retention",
                "0.8",
                "0.9",
                "--over",
                "natural_mortality",
                "0.05",
                "0.1",
                "--workers",
                "1",
            ],
            "Columns: retention",
        ),
    ):
        code, output, _ = run(*command, "--figures", folder / "figures")
        assert (code, shown in output) == (0, True)
    assert len(list((folder / "figures").glob("*.png"))) == 10
    assert run("retrospective", folder / "reference.toml", "--peels", "1", "--workers", "1")[0] == 0


@pytest.mark.slow
def test_figures_show_their_tables(example):
    model, here = example / "reference.toml", {"workers": 1, "progress": False}
    table = sb.estimates(model, table="series")
    shown = sb.plots.estimates(table).axes[0].lines[0].get_ydata()
    np.testing.assert_array_equal(shown, table.query("quantity == 'ssb'")["ml"])
    peels = sb.plots.retrospective(sb.retrospective(model, peels=1, table="series", **here))
    assert [line.get_xdata()[-1] for line in peels.axes[0].lines] == [2020, 2019]
    profile = sb.profile(model, over={"steepness": [0.5, 0.7]}, **here)
    np.testing.assert_array_equal(
        sb.plots.estimates(profile).axes[0].lines[0].get_ydata(), profile["delta_nll"]
    )
    with pytest.raises(sb.InputError, match="has no figure"):
        sb.plots.estimates(sb.estimates(model))
