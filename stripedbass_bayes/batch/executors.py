"""Where jobs run. Each function yields the answers as they come, in any order."""

import logging
import math
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from typing import Any

from stripedbass_bayes.batch.jobs import Answer, Job
from stripedbass_bayes.errors import InputError

Answers = Generator[tuple[Job, Answer], None, None]
Run = Callable[[Job], Answer]

_DIED = Answer(error="its process died, as when memory runs out")
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):[0-9]{1,5}")
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 5


def in_this_process(run: Run, jobs: Sequence[Job]) -> Answers:
    for job in jobs:
        yield job, run(job)


def on_local_cores(run: Run, jobs: Sequence[Job], workers: int) -> Answers:
    """A process that dies takes the pool with it, so each job then running is tried alone."""
    waiting = deque(jobs)
    while waiting:
        suspects = yield from _until_a_process_dies(run, waiting, workers, workers)
        for job in suspects:
            if (yield from _until_a_process_dies(run, deque([job]), workers, 1)):
                yield job, _DIED


def _until_a_process_dies(
    run: Run, waiting: deque[Job], workers: int, at_once: int
) -> Generator[tuple[Job, Answer], None, list[Job]]:
    # Unlike multiprocessing, loky does not run the user's script again in each process.
    from loky import get_reusable_executor

    # The settings are part of `env` so that a change in them starts new workers.
    settings = {key: value for key, value in os.environ.items() if key.startswith("STRIPEDBASS")}
    pool = get_reusable_executor(
        workers,
        initializer=_start_worker,
        initargs=(os.getpid(),),
        env=settings | {"OMP_NUM_THREADS": "1"},
    )
    running: dict[Future[Answer], Job] = {}
    try:
        while waiting or running:
            while waiting and len(running) < at_once:
                future = pool.submit(run, waiting[0])
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                answer = future.result()
                yield running.pop(future), answer
    except BrokenExecutor:
        return list(running.values())
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    return []


def end_with(parent: int) -> None:
    """Ends this process once that one has gone. On Windows, os.getppid would never show it."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def _start_worker(parent: int) -> None:
    threading.Thread(target=end_with, args=(parent,), daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)


def check_scheduler(address: object) -> None:
    if not isinstance(address, str) or not _ADDRESS.fullmatch(address):
        raise InputError(
            f"scheduler: {address!r} is not valid. Give the address that 'dask scheduler' prints, "
            "as tcp://HOST:PORT."
        )


def on_dask(run: Run, jobs: Sequence[Job], address: str) -> Answers:
    """The scheduler itself runs again the jobs of a worker that stops."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'scheduler: Dask is not installed. In the project\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"scheduler: no Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    # Dask logs a traceback for each lost connection; the user gets one message instead.
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with client:
            futures = {client.submit(run, job, pure=False): job for job in jobs}
            finished = distributed.as_completed(list(futures), loop=client.loop)
            for _ in jobs:
                _await_one(finished, client)
                future = next(finished)
                yield futures[future], _answer(future, distributed.KilledWorker)
    except (CancelledError, OSError, RuntimeError):
        raise InputError(
            f"scheduler: the connection to {address} was lost. The finished refits are kept; run "
            "the same command again."
        ) from None
    finally:
        logger.setLevel(level)


def _await_one(finished: Any, client: Any) -> None:
    check_at = time.monotonic() + _PATIENCE_SECONDS
    while not finished.has_ready():
        time.sleep(0.01)
        if time.monotonic() > check_at and client.status == "running":
            has_workers = bool(client.nthreads())
            check_at = time.monotonic() + _PATIENCE_SECONDS if has_workers else math.inf
            if not has_workers:
                print("\nThe scheduler has no workers; waiting for one.", file=sys.stderr)


def _answer(future: Any, killed: type[Exception]) -> Answer:
    try:
        return future.result()
    except CancelledError:
        raise
    except killed:
        return _DIED
    except Exception as error:  # as when a worker lacks the package
        return Answer(error=f"{type(error).__name__}: {error}")
