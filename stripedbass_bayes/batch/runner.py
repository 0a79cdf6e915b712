"""The batch runner."""

import json
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from stripedbass_bayes.batch import executors
from stripedbass_bayes.batch.jobs import Job, Store, execute
from stripedbass_bayes.errors import InputError, require_whole
from stripedbass_bayes.files import PathLike, as_path, check_writable
from stripedbass_bayes.identity import package_identity
from stripedbass_bayes.safeguards import after_success


@dataclass(frozen=True)
class Batch:
    """By job name, in the order given."""

    results: dict[str, Any]
    failures: dict[str, str]

    def with_results(self) -> "Batch":
        """Itself, unless every job failed."""
        if not self.results:
            raise self.first_failure()
        return self

    def first_failure(self) -> InputError:
        name, error = next(iter(self.failures.items()))
        return InputError(f"The fits could not be run. That of {name} gave: {error}")


@dataclass(frozen=True)
class Runner:
    seed: int
    workers: int | None = None  # by default, one for each core
    scheduler: str | None = None
    work: Path | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_whole("workers", self.workers, 1, 1024)
        if self.scheduler is not None:
            executors.check_scheduler(self.scheduler)
            if self.workers is not None:
                raise InputError("workers: a scheduler has its own. Give one or the other.")
        if self.work is not None:
            check_writable(self.work / "job")

    def run(
        self,
        jobs: Sequence[Job],
        prepare: Callable[[], object] | None = None,
        tally: Callable[[int], object] | None = None,
    ) -> Batch:
        """`prepare` runs once before local workers start, to spare each of them the same work.

        `tally` is told of finished jobs, by a caller that shows the progress of several batches.
        """
        from tqdm import tqdm

        store, code = Store(self.work), package_identity()
        keys = {job.name: job.key(self.seed, code) for job in jobs if job.may_be_kept}
        if self.work is not None and len(keys) < len(jobs):
            raise InputError(
                "work: refits of a model that was changed in Python are not kept, since nothing "
                "could show that your code is still the same. Leave this option out."
            )
        results = {name: kept for name, key in keys.items() if (kept := store.read(key))}
        failures = {}
        answers = self._answers([job for job in jobs if job.name not in results], code, prepare)
        is_shown = self.progress and jobs and tally is None
        bar = tqdm(total=len(jobs), initial=len(results), unit="fit", disable=not is_shown)
        if tally is not None:
            tally(len(results))
        with closing(answers), bar:
            for job, answer in answers:
                if answer.error:
                    failures[job.name] = answer.error
                    bar.set_postfix(failed=len(failures))
                else:
                    results[job.name] = answer.result
                    if job.may_be_kept:
                        store.write(keys[job.name], answer.result)
                (tally or bar.update)(1)
        if not failures:
            after_success(partial(store.release, list(keys.values())))
        names = [job.name for job in jobs]
        return Batch(
            {name: json.loads(results[name]) for name in names if name in results},
            {name: failures[name] for name in names if name in failures},
        )

    def _answers(
        self, jobs: Sequence[Job], code: str, prepare: Callable[[], object] | None
    ) -> executors.Answers:
        from loky import cpu_count

        run = partial(execute, batch_seed=self.seed, code=code)
        workers = min(self.workers or cpu_count(), len(jobs))
        if jobs and self.scheduler is not None:
            return executors.on_dask(run, jobs, self.scheduler)
        if jobs and prepare:
            prepare()
        if workers > 1:
            return executors.on_local_cores(run, jobs, workers)
        return executors.in_this_process(run, jobs)


def runner_for(
    seed: int, workers: int | None, scheduler: str | None, work: PathLike | None, progress: bool
) -> Runner:
    return Runner(seed, workers, scheduler, None if work is None else as_path(work), progress)
