"""The executor for a Dask cluster."""

import pickle
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import distributed

from portfolio_ipm._version import __version__
from portfolio_ipm.errors import InputError, SolverError
from portfolio_ipm.workflows.backtest.decisions import Decision, Study, Task, decide
from portfolio_ipm.workflows.backtest.executors import Executor

# Seconds to wait for the scheduler's answer, and for a cluster without workers to get one.
CONNECT_WAIT, WORKER_WAIT = 10, 60
# Seconds between looks at whether any worker is left.
POLL = 5


@contextmanager
def on_cluster(study: Study, address: str) -> Iterator[Executor]:
    """The study is the result of a task, not scattered data, so the scheduler keeps its one copy
    and can make it again when the workers that held it are lost."""
    with _connect(address) as client:

        def execute(tasks: Sequence[Task]) -> Iterator[list[Decision]]:
            futures = client.map(_decide, tasks, study=shared, pure=False)
            return (_result(client, future) for future in futures)

        try:
            _await_worker(client)
            _check_versions(client)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                shared = client.submit(pickle.loads, pickle.dumps(study), pure=False)
            yield execute
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise SolverError(
                f"The cluster at {address} failed, so the backtest has no result: {error}"
            ) from error


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_WAIT, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at '{address}' ({error}). "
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
                f"--scheduler: {name} has portfolio-ipm {version or 'missing'}, not "
                f"{__version__}. Install the same version on the scheduler and every worker."
            )


def _result(client: Any, future: Any) -> list[Decision]:
    while True:
        try:
            decisions: list[Decision] = future.result(timeout=POLL)
        except TimeoutError:
            _await_worker(client)
        else:
            return decisions


def _decide(task: Task, study: Study) -> list[Decision]:
    return decide(study, task)
