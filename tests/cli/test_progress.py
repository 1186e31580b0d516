import os
import signal
import subprocess
import sys
import time

import pytest

from portfolio_ipm.cli import progress
from tests.support import DATA, run

# The second call keeps Python from acting on a signal, as simplex does, for longer than any test.
WAITS = {"python": "time.sleep(600)", "compiled": "hashlib.pbkdf2_hmac('sha512', b'', b'', 2**30)"}
SLOW_SOLVE = """
import hashlib, signal, sys, time
from portfolio_ipm.cli.app import main
from portfolio_ipm.models.optimisation import optimise

def slow(*arguments):
    print("solving", flush=True)
    {wait}

signal.signal(signal.SIGINT, signal.default_int_handler)
optimise.portfolio_of = slow
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.parametrize("wait", WAITS)
def test_ctrl_c_ends_a_solve_cleanly(wait, tmp_path):
    output = tmp_path / "weights.csv"
    script = SLOW_SOLVE.format(wait=WAITS[wait])
    command = [sys.executable, "-c", script, "mad", DATA / "tied.csv", "-o", output]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as job:
        try:
            assert job.stdout.readline() == "solving\n"
            time.sleep(0.2)
            job.send_signal(signal.SIGINT)
            _, errors = job.communicate(timeout=60)
        finally:
            job.kill()
    assert (job.returncode, errors) == (130, "Interrupted. Nothing was written.\n")
    assert not output.exists()


@pytest.mark.parametrize("terminal", [True, False])
def test_the_status_line_is_for_terminals_and_leaves_no_trace(terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_START", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress.watching() as watch:
        watch.stage("Solving mad")
        watch.draw()
    written = capsys.readouterr().err
    assert ("Solving mad (" in written) == terminal
    assert written.rsplit("\r", 1)[-1] == ""


def test_the_process_is_left_as_it_was_found():
    before = signal.getsignal(signal.SIGINT)
    assert run("mad", DATA / "tied.csv").exit_code == 0
    assert (signal.getsignal(signal.SIGINT), signal.set_wakeup_fd(-1)) == (before, -1)
