import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.closed_loop import refitting
from stripedbass_bayes.inputs.model_file import open_model
from tests.helpers import life_cycle

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
NAMED = {"limit": "half_capacity", "upper": "bmsy80"}
SHORT = {"chains": 2, "draws": 20, "tune": 50, "workers": 1}
RAMP = {"F": "msy", "ramp": True}


@pytest.fixture
def stand_in(monkeypatch):
    """In place of the sampler: the estimate is twice the last count. It notes each call."""
    calls = []

    def refit(seed, assessment, by_year, catches):
        years, counts = list(by_year), list(by_year.values())
        calls.append(years[-1])
        if years[-1] == 2022 and counts[-1] > 1e6:
            raise ValueError("too many")
        if years[-1] == 2022 and counts[-1] > 6e5:
            return {"failure": "unconverged"}
        return {"estimate": 2 * counts[-1], "limit": years[-1], "upper": 1e7, "target": 0.3}

    monkeypatch.setattr(refitting, "_refit", refit)
    return calls


def test_a_rule_acts_on_the_last_refit_and_falls_back_on_the_counts(watched, stand_in):
    with pytest.warns(sb.ConvergenceWarning, match="Of 400 refits") as caught:
        seen = watched({"refit_every": 3}, years=6, workers=1)
    assert stand_in == [2019, *[2022] * 200]  # the real counts are refitted once
    assert (seen[2022].estimate == 2 * seen[2020].counts[:, -1]).all()
    refitted, latest = seen[2023].counts[:, -1], seen[2025].counts[:, -1]
    has_failed, not_run = refitted > 6e5, (refitted > 1e6).sum()
    assert 0 < not_run < has_failed.sum() < 200
    np.testing.assert_allclose(seen[2025].estimate, np.where(has_failed, latest, 2 * refitted))
    assert (seen[2025].limit == np.where(has_failed, 2019, 2022)).all()
    said = " ".join(str(each.message) for each in caught)
    assert f"{has_failed.sum() - not_run} FAILED" in said
    assert f"{not_run} could not be run" in said
    assert "ValueError: too many" in said


def test_a_number_stays_and_a_name_is_refitted(without_noise, stand_in):
    rules = {"number": {"F": 0.1, "refit_every": 9}, "name": {"F": "msy", "refit_every": 9}}
    years = without_noise(rules, years=1, workers=1, table="trajectories")
    assert years["F"].tolist() == [0.1, 0.3]


def test_kept_refits_are_not_run_again(mse, stand_in, tmp_path):
    options = {"years": 3, "replicates": 5, "workers": 1, "work": tmp_path}
    first = mse({"it": RAMP | {"refit_every": 1}}, **options)
    assert (len(stand_in), first["refits"][0], first["failed_refits"][0]) == (11, 15, 0)
    pd.testing.assert_frame_equal(mse({"it": RAMP | {"refit_every": 1}}, **options), first)
    assert len(stand_in) == 11


def test_options_for_refits_are_not_dropped_in_silence(run, default_fit, mse):
    with pytest.warns(sb.ResultWarning, match="do nothing: --draws, --target-accept\\."):
        mse({"it": RAMP}, draws=500, target_accept=0.9)
    status, out, _ = run("mse", default_fit(5), "--years", 2, "--replicates", 20)
    assert (status, "do nothing" in out) == (0, False)


def test_unconverged_refits_leave_the_rule_as_it_is_without_them(mse):
    rules = {"plain": RAMP, "refits": RAMP | {"refit_every": 3}}
    with pytest.warns(sb.ConvergenceWarning, match="refits: Of 4 refits, 4 FAILED"):
        table = mse(rules, years=6, replicates=2, **NAMED, **SHORT)
    assert table["failed_refits"].tolist() == [0, 4]
    assert table["catch_t"][0] == table["catch_t"][1]


@pytest.mark.parametrize(("first", "other"), [(5, 9), (9, 4), (8, 5)])
def test_another_model_gets_the_same_data_as_its_own_fit(first, other):
    ours, its_own = life_cycle(first).with_model(open_model(other)), life_cycle(other)
    assert ours.observations.fitted == its_own.observations.fitted
    np.testing.assert_allclose(ours.observations.survey_sd, its_own.observations.survey_sd)
    np.testing.assert_allclose(ours.eggs_per_spawner, its_own.eggs_per_spawner)


@pytest.mark.slow
def test_a_refit_is_the_fit_that_a_user_would_make_of_those_counts(watched):
    keys = {"refit_every": 6, "refit_model": 4, "years_without_count": [2022], **NAMED}
    seen = watched(keys, years=7, replicates=1, workers=1, draws=2000)[2026]
    totals = pd.DataFrame({"year": seen.count_years, "median": seen.counts[0]}).query("year > 2019")
    fit = sb.fit(4, totals=totals, add_years=True, draws=2000, seed=3, progress=False)
    points = sb.refpoints(fit).set_index(["reference", "quantity"])["median"]
    wanted = [
        fit["posterior"]["total_spawners"].sel(year=2025).median(),
        points["half_capacity", "spawner_number"],
        points["bmsy80", "spawner_number"],
        points["msy", "F"],
    ]
    np.testing.assert_allclose(
        np.r_[seen.estimate, seen.limit, seen.upper, seen.F_msy], wanted, 0.03
    )


@pytest.mark.filterwarnings("default")
@pytest.mark.slow
def test_workers_and_dask_give_what_one_process_does(mse):
    from distributed import LocalCluster

    rules, options = {"it": RAMP | {"refit_every": 3}}, {"years": 6, "replicates": 2, **NAMED}
    alone = mse(rules, workers=1, **options)
    assert alone["failed_refits"][0] < alone["refits"][0]
    pd.testing.assert_frame_equal(mse(rules, workers=2, **options), alone)
    with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None) as cluster:
        pd.testing.assert_frame_equal(
            mse(rules, scheduler=cluster.scheduler_address, **options), alone
        )
