"""Switching the state-space parts on and off, and the data that they need."""

import re

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.families.life_cycle.parts import PRIORS
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.model_file import open_model
from tests import state_space_loops as loops
from tests.helpers import TESTS, life_cycle

TOTALS = pd.read_csv(loops.DATA / "spawners_total.csv")
AT_AGE = pd.read_csv(loops.DATA / "spawners_at_age.csv")
BIOLOGY = pd.read_csv(loops.DATA / "biology_at_age.csv")
UNIFORM = '{ distribution = "uniform", lower = 0, upper = 3 }'


def off(part):
    return f"{part} = true", f"{part} = false"


def added(table):
    return "[reference_points]", f"{table}\n[reference_points]"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edits", "gone"),
    [
        ([off("year_classes")], {"year_class", "sigma_recruitment"}),
        ([off("survey_error")], {"starting_level"}),
        ([off("age_proportions"), off("key_blur")], {"observed_ages", "sigma_ages", "rho_ages"}),
        ([off("key_blur")], set()),
        ([off("yearly_mortality")], {"mortality_shock", "sigma_mortality", "rho_mortality"}),
        ([off("tags")], {"observed_tags"}),
        ([('"estimated"', '"observed"')], {"early_year_class"}),
    ],
)
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_each_part_has_its_own_switch(edited, edits, gone):
    whole, without = (
        {each.name for each in sb.model(model).basic_RVs}
        for model in (9, edited("models/model9.toml", *edits))
    )
    assert (whole - without, without - whole) == (gone, set())


@pytest.mark.parametrize(
    ("edits", "key", "remedy"),
    [
        ([("tags = false", 'tags = "yes"')], "state_space.tags", "true or false"),
        ([("year_classes =", "year_class =")], "state_space.year_class", "'year_classes'"),
        ([("mortality = false", "mortality = true")], "priors.sigma_mortality", "Add sigma_mort"),
        ([("[3, 4, 5, 6, 7, 8, 11]", "[3, 8]")], "state_space.age_groups", "three or more"),
        ([("[3, 4, 5, 6, 7, 8, 11]", "[3, 5, 4]")], "state_space.age_groups", "rising"),
        ([("[3, 4, 5, 6, 7, 8, 11]", "[4, 5, 6]")], "state_space.age_groups", "3 to 15"),
        ([("tags_from_age = 5", "tags_from_age = 16")], "state_space.tags_from_age", "3 to 15"),
        ([added(f"[priors.sigma]\n4 = {UNIFORM}")], "priors.sigma.4", "count twice"),
        ([added(f"[priors.sigma]\ntotal = {UNIFORM}")], "priors.sigma_total", "Keep one"),
        ([("sigma_total =", "# sigma_total =")], "priors.sigma_total", "its size"),
        ([off("age_proportions")], "state_space.key_blur", "nothing to blur"),
        ([('"beta", a = 2, b = 2', '"gamma", shape = 2, rate = 2')], "priors.rho_ages", "0 and 1"),
        ([added("[sampler]\ndraws = 0")], "sampler.draws", "whole number"),
        ([added("[sampler]\ntarget_accept = 95")], "sampler.target_accept", "between 0 and 1"),
        ([added("[sampler]\nthin = 2")], "sampler.thin", "chains, draws"),
    ],
)
def test_what_cannot_work_is_refused_by_key(edited, edits, key, remedy):
    path = edited("models/model8.toml", *edits)
    with pytest.raises(sb.InputError, match=re.escape(f"{path}, key '{key}': ")) as error:
        sb.check(path)
    assert remedy in str(error.value)


@pytest.mark.parametrize(
    ("edits", "warning"),
    [
        ([off("key_blur")], "hide year classes"),
        ([off("tags")], "can hardly tell a year's mortality"),
        ([off("age_proportions"), off("key_blur")], "fits no ages"),
    ],
)
def test_what_may_not_work_is_warned_of(edited, edits, warning):
    with pytest.warns(sb.ResultWarning, match=warning):
        sb.check(edited("models/model9.toml", *edits))


def test_the_prior_of_a_part_that_is_off_is_named(edited):
    text = sb.check(edited("models/model8.toml", off("year_classes")))
    assert "switched off, not used: sigma_recruitment." in text


@pytest.mark.parametrize(
    ("model", "inputs", "message"),
    [
        (8, {"totals": TOTALS[["year", "median"]]}, "Add the columns p5 and p95"),
        (8, {"totals": TOTALS.assign(p95=TOTALS["p5"])}, "row .*p95.*above the median"),
        (8, {"at_age": AT_AGE.replace({"7": {483: 0}})}, "no fish of age 7 in 2001"),
        (8, {"tags": loops.DATA / "acoustic_tags.csv"}, "model 8 fits no tags"),
        (
            9,
            {"tags": loops.TAGS.reset_index()[:1].assign(year=1980)},
            "no tag is from the modelled",
        ),
        (8, {"biology": BIOLOGY.assign(fork_length_cm=BIOLOGY["fork_length_cm"] + 9)}, "--growth"),
        (9, {"totals": TOTALS * ([1] + [3] * 9)}, "Give your own with --tags"),
    ],
)
def test_data_that_a_part_cannot_use_are_refused(model, inputs, message):
    with pytest.raises(sb.InputError, match=message):
        sb.check(model, **inputs)


def test_years_with_a_total_and_no_ages_are_fitted():
    later = pd.DataFrame({"year": [2021, 2022], "p5": 2e5, "median": 4e5, "p95": 8e5})
    cycle = life_cycle(8, totals=later, add_years=True)
    counts = cycle.observations
    assert [year for year, _ in counts.labels[-3:]] == [2019, 2021, 2022]
    assert counts.years[counts.proportions.rows[-1]] == 2019
    assert counts.known_sd[-1] == pytest.approx(np.log(4) / 3.29, rel=1e-3)
    assert cycle.cautions == ()


def test_a_survey_error_that_is_not_given_is_guessed_with_a_warning():
    later = pd.DataFrame({"year": [2020], "median": 4e5})
    cycle = life_cycle(8, totals=later, add_years=True)
    assert cycle.observations.known_sd[-1] == pytest.approx(loops.SURVEY_SD.loc[2015:].median())
    assert "totals of 2020 have no percentiles" in cycle.cautions[0]

    cycle = life_cycle(8, totals=TOTALS[["year", "median", "p97.5"]])
    assert cycle.observations.known_sd[-1] == pytest.approx(np.log(773600 / 313600) / 1.96, 1e-4)
    assert "lack p5 or p95" in cycle.cautions[0]


def test_ages_and_tags_that_are_left_out_are_warned_of():
    with pytest.warns(sb.ResultWarning, match="Some ages are missing in 2001"):
        sb.check(8, at_age=AT_AGE.replace({"7": {483: np.nan}}))
    tags = pd.DataFrame({"year": [2010, 2022], "available": 20, "detected": 10})
    outside, replaced, other_m = life_cycle(9, tags=tags).cautions
    assert "tags of 2022 lie outside" in outside
    assert "those of 2003-2004, 2008-2009, 2014-2018 are not fitted" in replaced
    assert re.search(r"survival of 0\.50, but they do not set .* which is 0\.82", other_m)


def test_tags_are_added_to_the_bundled_years():
    own = pd.DataFrame({"year": [2018, 2019], "available": 20, "detected": 17})
    cycle = life_cycle(9, tags=own, add_years=True)
    expected = pd.concat([loops.TAGS.loc[:2017], own.set_index("year")])
    np.testing.assert_array_equal(cycle.data.tags.reset_index(), expected.reset_index())
    (caution,) = cycle.cautions
    assert "replaces all 88 bundled tags of 2018 with its own 20" in caution
    assert life_cycle(9, tags=own[1:], add_years=True).cautions == ()


def test_a_part_that_lacks_its_priors_is_offered_those_of_model_9():
    text = open_model(9).text
    for key, example in (pair for priors in PRIORS.values() for pair in priors.items()):
        assert f"\n{key} = {example}" in text


def test_a_peel_has_no_tag_that_was_read_after_it():
    counts = life_cycle(9).bare().ending_in(2015).observations
    assert counts.years[counts.tags.rows[-1]] == 2014
    assert counts.known_sd[-1] == pytest.approx(loops.SURVEY_SD[2015])


def test_a_setting_is_the_users_or_else_the_files_or_else_the_usual_one(default_fit, edited):
    file = open_model(edited("models/model9.toml", ("[sampler]", "[sampler]\ntarget_accept = 0.9")))
    assert Settings().for_model(file) == Settings(draws=2000, target_accept=0.9)
    on_purpose = Settings(draws=1000, target_accept=0.95)
    assert on_purpose.for_model(file) == on_purpose
    attrs = sb.load_fit(default_fit(9)).attrs
    assert (attrs["draws"], attrs["tune"]) == (2000, 500)


def test_all_stays_with_the_published_seven_and_bugs_with_its_own_models(run):
    assert re.findall(r"^Model (\d)", run("check", "all")[1], re.MULTILINE) == list("1234567")
    with pytest.raises(sb.InputError, match="models 1 to 7"):
        sb.import_coda(TESTS / "fixtures" / "jags_model5", model=8)
