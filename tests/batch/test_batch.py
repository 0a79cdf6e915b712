import os
import signal
import socket
import threading
import time

import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.batch import executors
from stripedbass_bayes.batch.jobs import Job, execute
from stripedbass_bayes.batch.runner import Runner
from stripedbass_bayes.files import cache_folder
from stripedbass_bayes.identity import package_identity
from stripedbass_bayes.review.refits import Recipe
from tests.batch_jobs import draw

SHORT = {"chains": 2, "draws": 200, "tune": 200, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")


@pytest.fixture
def log(tmp_path):
    """Each job adds a line to it. Jobs misbehave while its .trouble file exists."""
    (tmp_path / "log.trouble").touch()
    (tmp_path / "log").touch()
    return tmp_path / "log"


def jobs(log, *behaviours):
    return [Job(f"job {n}", draw, (str(log), each)) for n, each in enumerate(behaviours)]


def runs(log):
    return len(log.read_text().split())


@pytest.mark.slow
def test_each_job_has_its_own_seed_wherever_and_with_whatever_it_runs(log):
    six = jobs(log, *[""] * 6)
    alone = Runner(1, workers=1).run(six).results
    assert list(Runner(1, workers=2).run(six).results.items()) == list(alone.items())
    assert Runner(1, workers=1).run(six[4:]).results["job 5"] == alone["job 5"]
    assert len({str(result) for result in alone.values()}) == 6
    assert Runner(2, workers=1).run(six).results["job 0"] != alone["job 0"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trouble", "workers", "message"),
    [("raise", 1, "ArithmeticError: no good"), ("raise", 2, "no good"), ("die", 2, "process died")],
)
def test_a_failed_job_loses_no_other_and_is_the_only_one_rerun(log, trouble, workers, message):
    batch = jobs(log, "slow", trouble, "", "", "")
    first = Runner(1, workers).run(batch)
    assert list(first.results) == ["job 0", "job 2", "job 3", "job 4"]
    assert message in first.failures["job 1"]
    log.with_suffix(".trouble").unlink()
    before = runs(log)
    assert len(Runner(1, workers).run(batch).results) == 5
    assert runs(log) == before + 1


def test_an_interrupted_batch_resumes_and_leaves_nothing_behind(log, capsys):
    batch = jobs(log, "", "", "interrupt", "")
    with pytest.raises(KeyboardInterrupt):
        Runner(1, workers=1).run(batch)
    log.with_suffix(".trouble").unlink()
    resumed = Runner(1, workers=1, progress=True).run(batch)
    assert runs(log) == 3 + 2
    assert "4/4" in capsys.readouterr().err
    assert not any(
        (cache_folder() / "jobs" / f"{job.key(1, package_identity())}.job").exists()
        for job in batch
    )
    assert resumed == Runner(1, workers=1).run(batch)


def test_kept_results_are_reused_unless_damaged_or_for_other_arguments(log, tmp_path):
    runner = Runner(1, workers=1, work=tmp_path / "work")
    first = runner.run(jobs(log, "", "", ""))
    damaged = next((tmp_path / "work").iterdir())
    damaged.write_text(damaged.read_text().replace("[", "[1"))
    assert runner.run(jobs(log, "", "", "")) == first
    assert runs(log) == 3 + 1
    runner.run(jobs(log, "", "", "other"))
    assert runs(log) == 4 + 1


def test_changed_counts_are_not_served_a_kept_peel(default_fit, tmp_path):
    options = SHORT | {"peels": 1, "table": "peels", "work": tmp_path}
    tree = sb.load_fit(default_fit(5))
    first = sb.retrospective(tree, **options)
    sb.retrospective(default_fit(5), **options)
    assert len(list(tmp_path.iterdir())) == 1
    tree["constant_data"]["spawners_total"].loc[2015] *= 2
    assert sb.retrospective(tree, **options)["peel"][0] != first["peel"][0]


def test_a_worker_with_other_code_refuses(log):
    assert "another version" in execute(jobs(log, "")[0], 1, "other code").error


def test_a_failed_peel_is_named_in_the_table(default_fit, monkeypatch):
    refit = Recipe.refit
    monkeypatch.setattr(
        Recipe,
        "refit",
        lambda recipe, setup, seed: (
            refit(recipe, setup, seed) if setup.last_year != 2017 else 1 / 0
        ),
    )
    with pytest.warns(
        sb.ResultWarning, match=r"1 of 3 refits could not be run .* peel 2017 \(Zero"
    ):
        table = sb.retrospective(default_fit(5), peels=3, workers=1, **SHORT)
    assert set(table["peels"]) == {2}


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as local:
        yield local


@pytest.mark.filterwarnings("default")
@pytest.mark.slow
def test_dask_gives_the_same_results_with_a_worker_stopped_midway(default_fit, cluster, tmp_path):
    options = SHORT | {"replicates": 16, "table": "replicates"}
    local = sb.self_test(default_fit(5), workers=2, **options)
    victim, finished_when_stopped = cluster.workers[0].pid, []

    def stop_a_worker():
        deadline = time.monotonic() + 300
        while len(list(tmp_path.glob("*.job"))) < 3 and time.monotonic() < deadline:
            time.sleep(0.01)
        finished_when_stopped.append(len(list(tmp_path.glob("*.job"))))
        os.kill(victim, signal.SIGTERM)

    stopper = threading.Thread(target=stop_a_worker)
    stopper.start()
    remote = sb.self_test(
        default_fit(5), scheduler=cluster.scheduler_address, work=tmp_path, **options
    )
    stopper.join()
    assert 3 <= finished_when_stopped[0] < 16
    assert victim not in [nanny.pid for nanny in cluster.workers.values()]
    pd.testing.assert_frame_equal(remote, local, check_exact=True)


@pytest.mark.filterwarnings("default")
@pytest.mark.slow
def test_dask_reports_a_job_that_kills_its_workers(log, cluster):
    batch = Runner(1, scheduler=cluster.scheduler_address).run(jobs(log, "", "raise", "die", ""))
    assert list(batch.results) == ["job 0", "job 3"]
    assert "process died" in batch.failures["job 2"]


@pytest.mark.filterwarnings("default")
@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(log, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(sb.InputError, match="no Dask scheduler answers"):
            Runner(1, scheduler=address).run(jobs(log, ""))


@pytest.mark.filterwarnings("default")
@pytest.mark.slow
def test_a_scheduler_that_stops_midway_keeps_the_finished_jobs(log, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    threading.Timer(6, local.close).start()
    batch, work = jobs(log, *["slow"] * 200), tmp_path / "work"
    with pytest.raises(sb.InputError, match="was lost"):
        Runner(1, scheduler=local.scheduler_address, work=work).run(batch)
    assert 0 < len(list(work.iterdir())) < 200
