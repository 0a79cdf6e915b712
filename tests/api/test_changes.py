"""A model with `change=` and `priors=`, through every step that builds it again."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from tests import plain_loops
from tests.pages import Page

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
slow = pytest.mark.slow

PRIORS = {"capacity": pm.LogNormal.dist(np.log(8e6), 0.25)}
HERE = {"workers": 1, "progress": False}
SHORT = {"chains": 2, "draws": 100, "tune": 200, "progress": False}


def with_tags(model):
    pm.Binomial("tags", n=20, p=model["survival"][-1], observed=17)


CHANGES = {"priors": PRIORS, "change": with_tags}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tmp_path_factory.mktemp("changed") / "changed.nc"


@pytest.fixture(scope="module")
def changed(saved):
    return sb.fit(5, **CHANGES, out=saved, progress=False)


@pytest.fixture(scope="module")
def twin(tmp_path_factory):
    """The same posterior from a model file: 17 survivors of 20 turn Beta(6, 4) into Beta(23, 7)."""
    text = (bundled("models") / "model5.toml").read_text()
    for old, new in {
        '"normal", mean = 100_000, sd = 3_162_278, lower = 100_000': (
            '"lognormal", meanlog = 15.894952, sdlog = 0.25'
        ),
        '8 = { distribution = "beta", a = 6, b = 4 }': (
            '8 = { distribution = "beta", a = 23, b = 7 }'
        ),
    }.items():
        assert old in text
        text = text.replace(old, new)
    path = tmp_path_factory.mktemp("twin") / "twin.toml"
    path.write_text(text)
    return sb.fit(path, progress=False)


def test_the_posterior_is_that_of_a_model_file_with_the_same_changes(changed, twin):
    assert (changed.attrs["sampler"], changed.attrs["convergence"]) == ("accelerated", "passed")
    assert changed["sample_stats"]["n_steps"].mean() < 25  # about 60 without the shear
    ours, theirs = (sb.summary(x).set_index("parameter").drop("deviance") for x in (changed, twin))
    assert ((ours["median"] - theirs["median"]).abs() / theirs["sd"]).max() < 0.15
    limits = [sb.status(each)["limit"][0] for each in (changed, twin)]
    assert limits[0] == pytest.approx(limits[1], rel=0.04)


@slow
def test_a_peel_is_that_of_the_model_file_and_not_of_model_5(changed, twin, default_fit):
    ours, its_twins, plain = (
        sb.retrospective(each, peels=1, table="peels", **HERE)
        for each in (changed, twin, default_fit(5))
    )
    np.testing.assert_allclose(ours["peel"], its_twins["peel"], 0.04)
    assert (ours["peel"] / plain["peel"]).max() > 1.2


def test_a_saved_fit_takes_its_changes_as_arguments(changed, saved):
    in_memory = sb.retrospective(changed, peels=1, **HERE, draws=50)
    given = sb.retrospective(saved, peels=1, **CHANGES, **HERE, draws=50)
    pd.testing.assert_frame_equal(given, in_memory)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "a fit holds no code"),
        ({"priors": PRIORS}, "they differ in tags"),
        (CHANGES | {"priors": {"capacity": pm.LogNormal.dist(16, 0.25)}}, "another density"),
        (
            CHANGES | {"change": lambda x: pm.Binomial("tags", 20, x["survival"][-1], observed=16)},
            "another density",
        ),
    ],
)
def test_other_changes_than_the_fits_own_are_refused(changed, saved, given, message):
    with pytest.raises(sb.InputError, match=message):
        sb.retrospective(saved, **given)


def test_a_fit_holds_no_code_and_no_way_to_it(changed, saved):
    contents = saved.read_bytes()
    assert b"with_tags" not in contents
    assert set(changed.attrs) - set(sb.load_fit(saved).attrs) == {"changes_in_memory"}


@slow
def test_what_was_added_after_the_build_is_not_lost_in_silence():
    with sb.model(5, priors=PRIORS) as model:
        with_tags(model)
    fit = sb.fit(model, **SHORT)
    with pytest.raises(sb.InputError, match="they differ in tags"):
        sb.retrospective(fit)
    assert len(sb.retrospective(fit, peels=1, **CHANGES, **HERE))


@slow
def test_data_that_were_edited_since_the_fit_are_noticed():
    survivors = [17]
    fit = sb.fit(
        5, change=lambda x: pm.Binomial("tags", 20, x["survival"][-1], observed=survivors), **SHORT
    )
    survivors[0] = 12
    with pytest.raises(sb.InputError, match="another density"):
        sb.retrospective(fit)


def test_what_cannot_be_a_change_is_refused(changed, short_fit, tmp_path):
    def refused(message, function, *arguments, **options):
        with pytest.raises(sb.InputError, match=message):
            function(*arguments, **options)

    refused("change: a str is not valid", sb.fit, 5, change="tags.py")
    refused("must take one argument", sb.model, 5, change=lambda: None)
    refused("priors: give a dict", sb.fit, 5, priors=[PRIORS])
    refused("Give these to sb.model", sb.fit, sb.model(5), priors=PRIORS)
    refused(r"shape \(3,\)", sb.model, 5, priors={"year_class": pm.Normal.dist(shape=3)})
    refused("that was changed in Python", sb.retrospective, short_fit, change=with_tags)
    refused("1 given for 2 fits", sb.compare, [changed, short_fit], change=[with_tags])
    refused("work", sb.retrospective, changed, work=tmp_path)


@slow
def test_a_change_may_return_another_model():
    fixed = {"capacity": 2e7}  # three times model 5's own
    by_do, by_prior = (
        sb.retrospective(sb.fit(5, **given, **SHORT), peels=1, table="peels", **HERE)["peel"]
        for given in ({"change": lambda model: pm.do(model, fixed)}, {"priors": fixed})
    )
    np.testing.assert_allclose(by_do, by_prior, 0.15)


def test_the_comparison_is_on_the_counts_alone(changed, saved, twin):
    table = sb.compare([changed, twin])
    row = table.set_index("model").loc["5 (modified)"]
    of_counts = -2 * changed["log_likelihood"]["observed_spawners"].sum("observation").mean()
    mean = changed["posterior"].to_dataset().mean(("chain", "draw"))
    at_mean = -2 * plain_loops.log_likelihood({name: x.values.tolist() for name, x in mean.items()})
    assert row["deviance"] == pytest.approx(float(of_counts))
    assert row["pd"] == pytest.approx(float(of_counts) - at_mean)
    assert table["parameters"].tolist() == [20, 20]
    pd.testing.assert_frame_equal(sb.compare([saved, twin], **CHANGES), table)


@slow
def test_power_scaling_takes_in_a_replaced_prior():
    from arviz_stats import psense

    fit = sb.fit(5, priors=PRIORS, progress=False)
    ours = sb.sensitivity(fit, table="power-scaling").set_index("quantity")["prior_sensitivity"]
    theirs = psense(fit, group="prior", var_names=["capacity", "survival_0_to_3"])
    for name in theirs:
        assert ours[name] == pytest.approx(float(theirs[name]), rel=0.02)


@slow
def test_a_wider_prior_is_refitted_with_the_changes(saved, changed, twin):
    options = {"widths": 3, **HERE}
    ours = sb.sensitivity(saved, priors=[PRIORS, "survival_0_to_3"], change=with_tags, **options)
    its_twins = sb.sensitivity(twin, priors="survival_0_to_3", **options)
    np.testing.assert_allclose(ours["limit"], its_twins["limit"], 0.08)
    with pytest.raises(sb.InputError, match="this step cannot widen it"):
        sb.sensitivity(changed, priors="capacity")


@slow
def test_a_hindcast_is_that_of_the_model_file(changed, twin):
    ours, its_twins = (sb.hindcast(each, peels=1, **HERE) for each in (changed, twin))
    np.testing.assert_allclose(np.log1p(ours["bias"]), np.log1p(its_twins["bias"]), atol=0.04)


@slow
def test_a_self_test_simulates_the_added_data_too():
    def with_a_gauge(model):
        """With the real reading, every refit would find 0, whatever the truth."""
        pm.Normal("reading", pm.Normal("level", 5, 1), 0.01, observed=0.0)

    fit = sb.fit(5, change=with_a_gauge, **SHORT)
    table = sb.self_test(fit, replicates=3, truth="prior", **HERE).set_index("quantity")
    assert table.loc["level", "absolute_error"] < 0.02


@slow
@pytest.mark.usefixtures("unrendered")
def test_the_report_has_its_refits(changed, twin, tmp_path):
    text = Page(sb.report([changed, twin], out=tmp_path / "report.html", progress=False)).text
    assert "left out: they rebuild" not in text
    for title in ("Power-scaling", "Refits under wider priors"):
        assert "\n5 (modified)\n" in text.split(f". {title}\n")[-1].split("\nTable ")[0]


@slow
def test_a_refit_in_the_loop_has_the_changes(changed, twin, default_fit):
    def refitted_limit(fit):
        seen = []

        def rule(observed):
            seen.append(observed.limit)
            return {"F": 0.1}

        rules = {"it": {"function": rule, "refit_every": 1, "limit": "half_capacity"}}
        sb.mse(fit, rules=rules, years=1, replicates=1, **HERE)
        return seen[0].item()

    assert refitted_limit(changed) == pytest.approx(refitted_limit(twin), rel=0.04)
    assert refitted_limit(changed) > 1.15 * refitted_limit(default_fit(5))


@slow
@pytest.mark.filterwarnings("default")
def test_workers_and_dask_give_what_one_process_does(changed):
    from distributed import LocalCluster

    options = {"peels": 2, "table": "peels", "progress": False}
    alone = sb.retrospective(changed, workers=1, **options)
    pd.testing.assert_frame_equal(sb.retrospective(changed, workers=2, **options), alone)
    with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None) as cluster:
        on_dask = sb.retrospective(changed, scheduler=cluster.scheduler_address, **options)
    pd.testing.assert_frame_equal(on_dask, alone)
