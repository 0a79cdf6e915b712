import json

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.families.growth.results import GrowthFit
from stripedbass_bayes.families.growth.specification import PARAMETERS
from stripedbass_bayes.files import bundled
from tests.densities import assert_tape_is_the_setups_model
from tests.helpers import TESTS, prepared, third_party_file

TRUTH = {"F": (100, 0.2, -0.5, 0.08), "M": (70, 0.3, -1.0, 0.12)}


def simulated_fish(per_group=600, seed=0):
    rng, groups = np.random.default_rng(seed), []
    for sex, (l_inf, k, a0, sigma) in TRUTH.items():
        age = rng.integers(1, 16, per_group)
        length = l_inf * (1 - np.exp(-k * (age - a0))) * rng.lognormal(0, sigma, per_group)
        groups.append(pd.DataFrame({"sex": sex, "age": age, "length": length}))
    return pd.concat(groups, ignore_index=True)


@pytest.fixture
def cells_of(tmp_path):
    def read(table, seed=1, **options):
        table.to_csv(tmp_path / "fish.csv", index=False)
        return prepared("growth", seed, lengths=tmp_path / "fish.csv", **options).sample.cells

    return read


def optimum(fit, group):
    return json.loads(fit.attrs["maximum_likelihood"])[group]


def test_bundled_fit_matches_tables_3_2_and_3_3(default_fit):
    fit = sb.load_fit(default_fit("growth"))
    assert GrowthFit(fit, "").warnings == []
    median = sb.summary(fit).set_index("parameter")["median"]
    assert 88.5 < median["l_inf"] < 93.3
    assert 0.1598 < median["k"] < 0.1771
    assert -0.3176 < median["a0"] < -0.2218
    assert 0.085 < median["sigma"] < 0.091
    best = list(optimum(fit, "all")["values"].values())
    assert best == pytest.approx([90.98, 0.1666, -0.283, 0.090], rel=2e-3)

    published = pd.read_csv(bundled("data") / "length_at_age.csv")
    lengths = GrowthFit(fit, "").lengths(np.arange(1, 16)).pooled()
    np.testing.assert_allclose(lengths.mean, published["predicted_mean_cm"], rtol=0.01)
    # SD scales with sigma, which is 0.088 from the individual fish and 0.090 from their summary.
    at_published_sigma = lengths.sd * 0.088 / median["sigma"]
    np.testing.assert_allclose(
        at_published_sigma, published["predicted_sd_cm"], rtol=0.02, atol=0.05
    )
    assert az.from_netcdf(default_fit("growth")).posterior["length"].sizes["age"] == 15


@pytest.mark.filterwarnings("ignore:.*lengths have no unit")
@pytest.mark.parametrize("error", ["lognormal", "additive"])
def test_the_likelihood_is_that_of_every_fish(error):
    fish = simulated_fish(40)
    model = pm.model.transform.conditioning.remove_value_transforms(
        sb.model("growth", lengths=fish, group="sex", error=error)
    )
    logp = model.compile_fn([model.datalogp, model.varlogp], mode="FAST_COMPILE")
    for seed in range(3):
        values = np.transpose([*TRUTH.values()]) * np.random.default_rng(seed).lognormal(
            0, 0.1, (4, 2)
        )
        l_inf, k, a0, sigma = values[:, (fish["sex"] == "M").to_numpy().astype(int)]
        curve = l_inf * (1 - np.exp(-k * (fish["age"] - a0)))
        lengths = (
            stats.lognorm(sigma, scale=curve) if error == "lognormal" else stats.norm(curve, sigma)
        )
        top = 5 if error == "lognormal" else 100
        prior = stats.lognorm(0.001**-0.5).logpdf(values[:2]).sum() - 2 * np.log(5 * top)
        found = logp(dict(zip(PARAMETERS, values, strict=True)))
        assert found == pytest.approx([lengths.logpdf(fish["length"]).sum(), prior])


def test_the_compiled_code_is_the_model():
    setup = prepared("growth")
    assert_tape_is_the_setups_model(setup, setup.search("accelerated", progress=False).start)


def test_replicates_are_means_of_as_many_fish_as_were_measured(default_fit):
    fit = sb.load_fit(default_fit("growth"))
    posterior, cell = fit["posterior"], fit["constant_data"].sel(observation="all:5")
    curve = posterior["l_inf"] * (1 - np.exp(-posterior["k"] * (5 - posterior["a0"])))
    replicated = fit["posterior_predictive"]["mean_length"].sel(observation="all:5")
    scores = np.log(replicated / curve) / posterior["sigma"] * np.sqrt(cell["n"])
    assert [float(scores.mean()), float(scores.std())] == pytest.approx([0, 1], abs=0.05)


@pytest.mark.slow
def test_parameters_are_recovered_by_group_from_millimetres(tmp_path):
    fish = simulated_fish()
    fish.assign(length=10 * fish["length"]).to_csv(tmp_path / "fish.csv", index=False)
    fit = sb.fit(
        "growth", lengths=tmp_path / "fish.csv", length_unit="mm", group="Sexe", progress=False
    )
    summary = sb.summary(fit).set_index("parameter")
    for sex, values in TRUTH.items():
        for name, value in zip(PARAMETERS, values, strict=True):
            row = summary.loc[f"{name}[{sex}]"]
            assert abs(row["mean"] - value) < 3 * row["sd"] < abs(value)
    with pytest.raises(sb.InputError, match="without --group"):
        sb.check(5, growth=fit)


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
@pytest.mark.slow
def test_additive_error_agrees_with_the_published_fit_to_male_croaker():
    options = {"length_unit": "mm", "group": "sex", "error": "additive", "progress": False}
    fit = sb.fit("growth", lengths=third_party_file("growth/Croaker2.csv"), **options)
    summary = sb.summary(fit).set_index("parameter")
    for name, published in {"l_inf": 36.6414, "k": 0.315, "a0": -1.714}.items():
        assert optimum(fit, "M")["values"][name] == pytest.approx(published, rel=1e-3)
        assert summary.loc[f"{name}[M]", "p5"] < published < summary.loc[f"{name}[M]", "p95"]


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_virginia_bass_leave_l_inf_poorly_determined(run):
    path = third_party_file("growth/StripedBass2.csv")
    status, out, err = run("fit", "growth", "--lengths", path, "--length-unit", "in")
    assert status == 0
    assert "L_inf is poorly determined" in err
    assert "a0 presses against its prior's bound of -5" in err
    assert "no interior optimum; a0 ran to a bound" in out
    assert sb.summary("results/growth.nc")["ess_bulk"].min() > 900  # about 550 on a curved ridge


def test_young_fish_alone_leave_l_inf_poorly_determined_and_later_steps_say_so(tmp_path, short_fit):
    simulated_fish().query("sex == 'F' and age < 6").to_csv(tmp_path / "young.csv", index=False)
    with pytest.warns(sb.ResultWarning):
        fit = sb.fit("growth", lengths=tmp_path / "young.csv", progress=False)
    with pytest.warns(sb.ResultWarning):
        warning = sb.refpoints(short_fit, growth=fit)["warning"][0]
    assert "L_inf is poorly determined" in warning
    assert "extrapolated" in warning


def test_fish_counts_and_summaries_give_the_same_statistics(cells_of):
    fish = simulated_fish().round()
    by_age = fish.groupby(["sex", "age"])
    forms = [
        by_age["length"].agg(n="size", mean="mean", sd="std").reset_index(),
        by_age["length"].value_counts().reset_index(),
        fish.assign(length=fish["length"] / 2.54).rename(columns={"length": "TL (inches)"}),
        fish.assign(length=fish["length"] * 10, unit="Millimetres"),
        fish.assign(age=fish["age"].replace(15, "15+")),
    ]
    options = {"group": "sex", "error": "additive"}
    for form in forms:
        pd.testing.assert_frame_equal(cells_of(form, **options), cells_of(fish, **options))


def test_the_cap_draws_a_seeded_sample_of_each_age(cells_of):
    fish = simulated_fish()
    first, again, other = (cells_of(fish, seed, max_per_age=80) for seed in (1, 1, 2))
    assert list(first["n"]) == list(fish.groupby("age").size().clip(upper=80))
    assert first.equals(again)
    assert not first.equals(other)


def test_the_cap_keeps_the_mean_and_sd_of_a_summary(cells_of):
    table = pd.read_csv(bundled("data") / "length_at_age.csv")
    available = table.assign(n=table["n_available"])
    pd.testing.assert_frame_equal(cells_of(available, max_per_age=200), cells_of(table))


def test_rows_without_an_age_are_counted_aloud():
    path = third_party_file("growth/StripedBass3.csv")
    with pytest.warns(sb.ResultWarning, match="945 of 1,201 rows have no age"):
        sb.check("growth", lengths=path, length_unit="in")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,tl\n1,243\n", {}, "reach 243 and have no unit"),
        ("age,length_mm\n1,243\n", {"length_unit": "in"}, "different units"),
        ("age,length\n1,0\n", {}, "row 2, column 'length'.*above 0"),
        ("age,length\n-1,20\n", {}, "row 2, column 'age'"),
        ("age,length\nold,20\n", {}, "not a number"),
        ("age,length\nNA,20\n", {}, "no row has"),
        ("age,length\n1,20\n2,30\n", {}, "fish of 2 ages"),
        ("age,length\n1,20\n", {"group": "site"}, "no column 'site'"),
        ("age,n,mean\n1,5,20\n", {}, "no column of sd"),
        ("age,n,mean,sd\n1,5,20,NA\n", {}, "row 2, column 'sd'"),
        ("age,n,mean,sd\n1,2.5,20,2\n", {}, "whole number of fish"),
    ],
)
def test_bad_samples_are_refused(tmp_path, text, options, message):
    (tmp_path / "fish.csv").write_text(text)
    with pytest.raises(sb.InputError, match=message):
        sb.check("growth", lengths=tmp_path / "fish.csv", **options)


def test_a_prior_that_allows_negative_lengths_is_refused(edited):
    with pytest.raises(sb.InputError, match=r"key 'priors.a0'.*upper to 1"):
        sb.check(edited("models/growth.toml", ("upper = 0", "upper = 2")))


def test_format_1_opens_whole():
    assert "1,412 fish" in sb.check(TESTS / "fixtures" / "growth_model_format_1.toml")
    fit = TESTS / "fixtures" / "growth_fit_format_1.nc"
    with pytest.warns(sb.ConvergenceWarning):
        summary = sb.summary(fit)
    assert len(summary) == 20
    assert "l_inf 90.977" in summary.attrs["notes"][-1]
    with pytest.warns(sb.ConvergenceWarning):
        assert "growth = 1,412 fish" in sb.check(5, growth=fit)


@pytest.mark.parametrize("header", ["LengthInches", "FLin", "length (in)"])
def test_a_unit_joined_to_the_name_is_read(cells_of, header):
    fish = simulated_fish()
    in_inches = fish.assign(length=fish["length"] / 2.54).rename(columns={"length": header})
    pd.testing.assert_frame_equal(cells_of(in_inches), cells_of(fish))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("F,3,385", "mistyped, are used: 1 rows, from row 1202"),
        ("F,99,50", "code for no age"),
        ("F,15+,90", "none were older"),
    ],
)
def test_slips_and_codes_in_a_sample_are_pointed_out(tmp_path, row, message):
    text = simulated_fish().rename(columns={"length": "length_cm"}).to_csv(index=False)
    (tmp_path / "fish.csv").write_text(f"{text}{row}\n")
    with pytest.warns(sb.ResultWarning, match=message):
        sb.check("growth", lengths=tmp_path / "fish.csv")


@pytest.mark.parametrize(
    ("name", "message"), [("n_measured", "may be a count"), ("fish number", "numbers the rows")]
)
def test_a_column_that_may_not_be_a_count_is_refused(cells_of, name, message):
    with pytest.raises(sb.InputError, match=message):
        cells_of(simulated_fish().assign(**{name: range(1200)}))


def test_a_quiet_fit_still_says_what_it_left_out(run, tmp_path):
    fish = simulated_fish().query("sex == 'F'").rename(columns={"length": "length_cm"})
    (tmp_path / "fish.csv").write_text(fish.to_csv(index=False) + "F,NA,50\n")
    status, out, _ = run("fit", "growth", "--quiet", "--lengths", "fish.csv")
    assert status == 0
    assert "1 of 601 rows have no age" in out
