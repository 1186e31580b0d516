"""The executor for a Dask cluster."""

import logging
import pickle
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from itertools import cycle
from typing import Any

import distributed

from portfolio_ipm._version import __version__
from portfolio_ipm.errors import InputError, SolverError
from portfolio_ipm.spelling import option
from portfolio_ipm.workflows.backtest.decisions import Decision, Executor, Study, Task, decide

# Seconds to wait for the scheduler's answer, and for a cluster without workers to get one.
CONNECT_WAIT, WORKER_WAIT = 10, 60
# Seconds between looks at whether any worker is left.
POLL = 5


@contextmanager
def on_cluster(study: Study, address: str) -> Iterator[Executor]:
    """The study is the result of a task, not scattered data, so the scheduler keeps its one copy
    and can make it again when the workers that held it are lost."""
    with _muted(), _connect(address) as client:
        try:
            _await_worker(client)
            _check_versions(client)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                shared = client.submit(pickle.loads, pickle.dumps(study), pure=False)
            yield partial(_submit, client, shared)
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise SolverError(
                f"The cluster at {address} failed, so the backtest has no result: {error}"
            ) from error


@contextmanager
def _muted() -> Iterator[None]:
    """Dask's client logs tracebacks of what it recovers from, or of what we report as an error."""
    log = logging.getLogger("distributed.client")
    before, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = before


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_WAIT, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{option('scheduler')}: no Dask scheduler answers at '{address}' ({error}). "
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
        ) from error


def _await_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT)
    except TimeoutError as error:
        raise SolverError(
            f"The cluster has had no worker for {WORKER_WAIT} seconds. "
            "Start one with `dask worker ADDRESS`."
        ) from error


def _check_versions(client: Any) -> None:
    """Another version might give other weights, or fail to read the study."""
    found = client.get_versions(packages=["portfolio_ipm"])
    for name, each in {"the scheduler": found["scheduler"], **found["workers"]}.items():
        if (version := each["packages"]["portfolio_ipm"]) != __version__:
            raise InputError(
                f"{option('scheduler')}: {name} has portfolio-ipm {version or 'missing'}, not "
                f"{__version__}. Install the same version on the scheduler and every worker."
            )


def _submit(client: Any, study: Any, tasks: Sequence[Task]) -> Iterator[list[Decision]]:
    """Tasks are dealt out, as Dask would pile them on the worker that has the study; it may still
    move them. Early windows go first, so that progress is steady."""
    seats = [worker for worker, threads in client.nthreads().items() for _ in range(threads)]
    options = {"pure": False, "allow_other_workers": bool(seats)}
    futures = [
        client.submit(decide, study, task, workers=seat, priority=-task.row, **options)
        for task, seat in zip(tasks, cycle(seats or [None]))
    ]
    return (_result(client, future) for future in futures)


def _result(client: Any, future: Any) -> list[Decision]:
    while True:
        try:
            decisions: list[Decision] = future.result(timeout=POLL)
        except TimeoutError:
            _await_worker(client)
        else:
            return decisions
