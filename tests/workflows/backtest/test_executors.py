"""Real worker processes, and a real Dask scheduler with two workers, all started here."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import distributed
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.workflows.backtest import cluster
from portfolio_ipm.workflows.backtest.walk import Design, _jobs, walk_forward
from tests.workflows.backtest.panels import panel

LOOPBACK = "127.0.0.1"
# Neither a dashboard nor any other page: the HTTP port that Dask always opens stays on loopback.
QUIET = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]


def run(progress=None, max_turnover=None, every=3, **where):
    returns = panel(90)
    returns.iloc[:30, 0] = float("nan")
    strategy = Strategy("").but(
        constraints=["A + B <= 50%"], target_return=0.012, max_turnover=max_turnover
    )
    design = Design(["maximin", "mad"], [0, 0.1], 24, every, cost=0.001, **where)
    return walk_forward(returns, strategy, design, progress=progress)


def assert_same(result, serial):
    assert result.warnings == serial.warnings
    for one, other in zip(result.strategies, serial.strategies, strict=True):
        pd.testing.assert_frame_equal(one.weights, other.weights, check_exact=True)
        pd.testing.assert_frame_equal(one.rebalances, other.rebalances, check_exact=True)
        pd.testing.assert_series_equal(one.returns, other.returns, check_exact=True)


@pytest.fixture(scope="module")
def serial():
    result = run()
    assert set(result.strategies[0].rebalances["status"]) == {"traded", "infeasible"}
    return result


def test_processes_give_the_serial_result(serial):
    workers = set()
    result = run(lambda *_: workers.update(multiprocessing.active_children()), jobs=2)
    assert_same(result, serial)
    assert len(workers) == 2
    assert not any(each.is_alive() for each in workers)


@pytest.mark.slow
def test_processes_follow_the_holdings_under_a_cap_on_turnover():
    assert_same(run(max_turnover=0.2, every=12, jobs=2), run(max_turnover=0.2, every=12))


@pytest.mark.slow
def test_a_killed_process_is_an_error_and_no_result():
    def kill(done, total, label):
        if done == 1:
            multiprocessing.active_children()[0].kill()

    with pytest.raises(pi.SolverError, match="worker process died"):
        run(kill, max_turnover=0.2, jobs=2)


@pytest.mark.slow
def test_a_script_without_a_main_guard_is_told_so(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import numpy as np, portfolio_ipm as pi\n"
        "R = np.random.default_rng(0).normal(0, 0.01, (2000, 20))\n"
        "pi.backtest(R, 'mad', window=100, every=500, jobs=2)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert "call backtest under" in done.stderr


@pytest.fixture
def dask(tmp_path):
    """The address of a scheduler, and a function that starts workers for it."""
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *QUIET]
            environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(file))
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().strip().endswith("}")):
            assert scheduler.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))

        def add_workers(number):
            workers = [
                start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(number)
            ]
            client.wait_for_workers(number, timeout=120)
            return {each.pid: each for each in workers}

        yield address, client, add_workers


def test_a_cluster_gives_the_serial_result_though_a_worker_is_killed(dask, serial, tmp_path):
    address, client, add_workers = dask
    workers, marker = add_workers(2), tmp_path / "killed"

    class Killer(distributed.WorkerPlugin):
        """Kills the worker that first had the data, as it starts on its third window."""

        doomed, windows = False, 0

        def transition(self, key, start, finish, **_):
            if finish == "executing":
                self.doomed |= key.startswith("loads") and not marker.exists()
                self.windows += key.startswith("decide")
                if self.doomed and self.windows == 3:
                    marker.write_text(str(os.getpid()))
                    os.kill(os.getpid(), signal.SIGKILL)

    client.register_plugin(Killer())
    assert_same(run(scheduler=address), serial)
    assert workers[int(marker.read_text())].wait() == -signal.SIGKILL
    assert len(client.nthreads()) == 1


@pytest.mark.slow
def test_both_workers_of_a_cluster_work_on_one_copy_of_the_data(dask, serial, monkeypatch):
    address, client, add_workers = dask
    add_workers(2)
    sent, real = [], cluster.Study.__reduce_ex__
    monkeypatch.setattr(cluster.Study, "__reduce_ex__", lambda *a: sent.append(1) or real(*a))
    assert_same(run(scheduler=address), serial)
    assert len(sent) == 1
    assert min(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 3
    capped = {"max_turnover": 0.2, "every": 12}
    assert_same(run(**capped, scheduler=address), run(**capped))
    assert len(sent) == 2


@pytest.mark.slow
def test_a_cluster_without_workers_or_with_another_version_is_refused(dask, monkeypatch):
    address, _, add_workers = dask
    monkeypatch.setattr(cluster, "WORKER_WAIT", 1)
    monkeypatch.setattr(cluster, "POLL", 0.2)
    with pytest.raises(pi.SolverError, match="no worker"):
        run(scheduler=address)
    (worker,) = add_workers(1).values()
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "__version__", "0")
        with pytest.raises(pi.InputError, match="Install the same version"):
            run(scheduler=address)
    with pytest.raises(pi.SolverError, match="no worker"):
        run(lambda *_: worker.kill(), max_turnover=0.2, scheduler=address)


def test_an_address_without_a_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_WAIT", 0.3)
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))
        with pytest.raises(pi.InputError, match="no Dask scheduler answers"):
            run(scheduler=f"tcp://{LOOPBACK}:{closed.getsockname()[1]}")


@pytest.mark.parametrize(("platform", "jobs"), [("win32", 61), ("linux", 100)])
def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch, platform, jobs):
    with monkeypatch.context() as patch:
        patch.setattr(os, "cpu_count", lambda: 128)
        patch.setattr(sys, "platform", platform)
        assert _jobs(Design(["mad"], jobs=100)) == jobs
