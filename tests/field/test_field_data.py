import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stripedbass_bayes as sb
from benchmarks.age_key_smearing import apparent_z, strong_cohort
from stripedbass_bayes.families.growth.results import GrowthFit
from stripedbass_bayes.inputs.stock_data import default_paths
from tests.helpers import life_cycle, third_party_file


@pytest.fixture
def growth(default_fit):
    return default_fit("growth")


@pytest.fixture
def saved(tmp_path):
    def save(table, name="table.csv", index=False):
        table.to_csv(tmp_path / name, index=index)
        return tmp_path / name

    return save


@pytest.fixture
def measured():
    lengths = np.random.default_rng(0).gamma(20, 2.5, 600).round()
    return pd.DataFrame({"year": np.repeat([2018, 2019], 300), "length": lengths})


@pytest.mark.filterwarnings("ignore:The fish are raised to the bundled")
@pytest.mark.filterwarnings("ignore:.*no unit")
def test_key_matches_a_plain_loop_over_appendix_2(growth, saved, measured):
    lengths = GrowthFit(sb.load_fit(growth), "").lengths(np.arange(1, 16)).pooled()
    normal, at_age = stats.norm(lengths.mean, lengths.sd), np.zeros(15)
    for length in measured.query("year == 2019")["length"]:
        density = normal.cdf(length + 0.5) - normal.cdf(length - 0.5)
        at_age += density / density.sum()
    table = sb.age_key(growth, saved(measured)).set_index("year")
    np.testing.assert_allclose(
        table.loc[2019, :"15+"].astype(float), 313_600 * at_age[2:] / at_age[2:].sum()
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The fish are raised to the bundled")
@pytest.mark.filterwarnings("ignore:.*no unit")
def test_every_layout_of_frequencies_gives_the_same_table(growth, saved, measured):
    counted = measured.value_counts().sort_index()
    layouts = [
        saved(counted.reset_index(), "long.csv"),
        saved(counted.unstack("length"), "lengths_across.csv", index=True),
        saved(counted.unstack("year"), "years_across.csv", index=True),
        saved(measured.assign(length_mm=measured["length"] * 10).drop(columns="length"), "mm.csv"),
    ]
    for path in layouts:
        ours, expected = (sb.age_key(growth, each) for each in (path, saved(measured)))
        pd.testing.assert_frame_equal(ours.loc[:, :"15+"], expected.loc[:, :"15+"])


def test_fish_far_from_every_age_still_get_one_and_small_samples_are_flagged(growth, saved):
    fish = saved(pd.DataFrame({"year": 2019, "length_cm": [2, 500]}))
    with pytest.warns(sb.ResultWarning):
        table = sb.age_key(growth, fish)
    assert "Fewer than 50 fish were measured in 2019" in table["warning"][0]
    assert table.loc[0, "3":"15+"].sum() == pytest.approx(313_600)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,length\n2012,40\n", "row 20, column 'median': no total"),
        ("year,length\n2030,40\n", "year 2030: no total"),
        ("year,length,count\n2019,40,-1\n", "row 2, column 'count'"),
        ("year,length,count\n2019,40,0\n", "every count is zero"),
        ("year,40,41,42+\n2019,1,2,3\n", r"column '42\+': not a length"),
        ("year,400,410\n2019,1,2\n", "have no unit"),
        ("length,2019,2019\n40,1,2\n", "two columns"),
    ],
)
def test_bad_frequencies_are_refused(growth, tmp_path, text, message):
    (tmp_path / "lengths.csv").write_text(text)
    with pytest.raises(sb.InputError, match=message):
        sb.age_key(growth, tmp_path / "lengths.csv")


@pytest.mark.filterwarnings("ignore:.*no unit")
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_new_season_is_added_to_the_series_ready_to_fit(
    growth, saved, measured, tmp_path, suffix
):
    totals = pd.read_csv(default_paths()["totals"], index_col="year")
    totals.loc[2021, "median"] = 260_700
    totals, out = saved(totals, "totals.csv", index=True), tmp_path / f"at_age.{suffix}"
    frequencies = saved(measured.replace({"year": {2018: 2021}}))
    table = sb.age_key(
        growth, frequencies, totals=totals, add_to=default_paths()["at_age"], out=out
    )
    assert any("replaced: 2019" in note for note in table.attrs["notes"])
    updated = life_cycle(5, at_age=out, totals=totals)
    np.testing.assert_array_equal(updated.data.at_age[:25], life_cycle(5).data.at_age[:25])
    assert updated.data.at_age[-1].sum() == pytest.approx(260_700)
    assert "  Age 3: 1999-2011, 2013-2019, 2021" in updated.describe()


def test_the_key_smears_cohorts_more_with_age_and_understates_z():
    strengths = [strong_cohort(age)[1] for age in (3, 5, 8)]
    assert 5 > strengths[0] > strengths[1] > strengths[2] > 1
    assert apparent_z(0.6) < 0.6


@pytest.mark.filterwarnings("ignore:.*rows have no group")
def test_length_weight_matches_the_normal_equations_and_the_truth(saved):
    rng = np.random.default_rng(0)
    length = rng.uniform(25, 90, 2000)
    weight = np.exp(-11.34 + 3.0 * np.log(length) + rng.normal(0, 0.087, 2000))
    fish = {
        "Longueur (mm)": 10 * length,
        "Poids (g)": 1000 * weight,
        "Sexe": ["F", "f", "M", ""] * 500,
    }
    table = sb.length_weight(saved(pd.DataFrame(fish)), group="sex")
    assert dict(zip(table["group"], table["n"], strict=True)) == {"all": 1500, "F": 1000, "M": 500}
    assert "500 of 2,000 rows have no group" in table["warning"][0]
    fitted, covariance = np.polyfit(np.log(length[2::4]), np.log(weight[2::4]), 1, cov=True)
    males = table.iloc[2]
    assert list(males[["slope", "intercept"]]) == pytest.approx(fitted)
    assert list(males[["slope_se", "intercept_se"]]) == pytest.approx(np.sqrt(np.diag(covariance)))
    assert list(table.loc[0, ["slope", "sigma"]]) == pytest.approx([3.0, 0.087], abs=0.01)


def test_dfo_weights_with_their_unit_columns_agree_with_table_3_4():
    (line,) = sb.length_weight(third_party_file("bass/length_weight.csv")).itertuples()
    assert line.n == 55
    assert abs(line.slope - 3.0027) < 2 * line.slope_se
    assert abs(line.intercept + 11.3428) < 2 * line.intercept_se


@pytest.mark.filterwarnings("ignore:.*no unit")
def test_unlabelled_grams_are_refused(saved):
    fish = saved(pd.DataFrame({"length": [40, 50, 60], "weight": [760, 1500, 2600]}))
    with pytest.raises(sb.InputError, match=r"row 2, column 'weight'.*suits the length"):
        sb.length_weight(fish)
    assert sb.length_weight(fish, weight_unit="g")["slope"][0] == pytest.approx(3, abs=0.1)


def test_gislason_matches_table_3_7(growth):
    published = [1.97, 0.82, 0.45, 0.31, 0.24]
    assert list(sb.natural_mortality()["M"].round(2)) == published
    fitted = sb.natural_mortality(growth=growth)
    assert list(fitted["age"]) == list(range(16))
    assert list(fitted["M"][:5]) == pytest.approx(published, abs=0.02)
    assert (fitted["M_p5"] < fitted["M"]).all()
    in_cm = sb.natural_mortality(l_inf=100, k=0.2, at_lengths=[50], conventions="standard")
    assert in_cm["M"][0] == pytest.approx(1.733 * 50**-1.61 * 100**1.44 * 0.2, rel=1e-3)


def test_cohort_decline_matches_section_3_6_2():
    table = sb.cohort_decline().set_index("cohort")
    full = table.query("fully_assessed")["Z"]
    assert list(full.index) == list(range(1993, 2008))
    assert [full.min(), full.median(), full.max()] == pytest.approx([0.164, 0.333, 0.428], abs=5e-4)
    assert list(table.index) == list(range(1989, 2010))
    assert table.loc[1989, "Z"] == pytest.approx(0.58, abs=0.005)


def test_cohort_decline_refuses_a_zero(edited):
    with pytest.raises(sb.InputError, match="row 13, column '5': a count of 0"):
        sb.cohort_decline(at_age=edited("data/spawners_at_age.csv", (",5019,", ",0,")))


def test_tag_survival_matches_section_3_6_2():
    table = sb.tag_survival()
    assert list(table.query("level == 'period'")["Z"].round(3)) == [0.409, 0.220]
    year = table.query("level == 'year' and first_year == 2009").iloc[0]
    assert list(year[["survival_p5", "survival", "survival_p95"]]) == pytest.approx(
        stats.beta(1 + 24, 1 + 11).ppf([0.05, 0.5, 0.95])
    )
    assert year["Z_p95"] == pytest.approx(-np.log(year["survival_p5"]))


@pytest.mark.parametrize(
    ("new", "message"),
    [("2003,19,20", "row 2, column 'detected'"), ("2003,0,0", "row 2, column 'available'")],
)
def test_impossible_tag_counts_are_refused(edited, new, message):
    with pytest.raises(sb.InputError, match=message):
        sb.tag_survival(tags=edited("data/acoustic_tags.csv", ("2003,19,13", new)))


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("natural-mortality", "1.971"),
        ("cohort-decline --ages 5 12 --min-ages 6", "median 0.333"),
        ("tag-survival --period 2014 2018", "0.220"),
    ],
)
def test_each_analysis_is_a_command(run, arguments, text):
    status, out, err = run(*arguments.split())
    assert (status, err) == (0, "")
    assert text in out


def test_the_keys_warnings_reach_the_fit_and_its_tables(growth, saved, tmp_path):
    out, few = tmp_path / "at_age.csv", saved(pd.DataFrame({"year": 2019, "length": range(40, 70)}))
    with pytest.warns(sb.ResultWarning):
        sb.age_key(growth, few, add_to=default_paths()["at_age"], out=out)
    with pytest.warns(sb.ResultWarning):
        tables = [
            sb.refpoints(sb.fit(5, at_age=out, progress=False)),
            sb.cohort_decline(at_age=out),
        ]
    assert all("Fewer than 50 fish" in table["warning"][0] for table in tables)
