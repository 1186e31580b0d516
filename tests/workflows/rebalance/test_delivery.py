"""A run is a repeat only if its orders were delivered."""

import json
import os
import subprocess
import sys

import pytest

import portfolio_ipm as pi
from portfolio_ipm.workflows.rebalance.api import rebalancing
from tests.support import needs_full_device
from tests.workflows.rebalance.desk import LAST_DAY

KILL_BEFORE_REPLACING = """
import os, pathlib
pathlib.Path.replace = lambda *_: os._exit(9)
from portfolio_ipm.cli.app import main
main()
"""


def start(desk, *words, program=("-m", "portfolio_ipm"), **streams):
    command = [sys.executable, *program, "rebalance", desk.plan, "--as-of", LAST_DAY, *words]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False, **streams)


def assert_given_once(desk):
    (recorded,) = desk.runs
    assert not desk.json("--dry-run")["repeat"]
    retry = desk.json()
    assert (retry["repeat"], retry["folder"]) == (False, str(recorded))
    assert retry["orders"]
    assert "was cut off before it had delivered" in "".join(retry["warnings"])
    assert desk.runs == [recorded]


@needs_full_device
@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_orders_sent_to_a_full_disk_are_given_again_as_new(desk, form):
    with open("/dev/full", "w") as full:
        result = start(desk, "--format", form, stdout=full)
    assert result.returncode == 2
    assert result.stderr.splitlines()[-1].startswith("Error: Cannot write to standard output")
    assert_given_once(desk)
    assert desk.json()["repeat"]


def test_orders_that_nobody_reads_are_not_delivered(desk):
    reader, writer = os.pipe()
    os.close(reader)
    result = start(desk, "--format", "csv", stdout=writer)
    os.close(writer)
    assert result.returncode != 0
    assert "Traceback" not in result.stderr
    assert_given_once(desk)


@pytest.mark.skipif(sys.platform == "win32", reason="drafts are removed by their age there")
def test_a_kill_before_the_file_is_replaced_loses_no_order_and_leaves_nothing(desk):
    desk.set(guards__unchanged_holdings="stop")
    file = desk.folder / "orders.json"
    assert start(desk, "-o", file, program=("-c", KILL_BEFORE_REPLACING)).returncode == 9
    assert (len(list(desk.folder.glob(".*.part"))), file.exists()) == (1, False)
    assert desk.run("-o", file).exit_code == 0
    assert json.loads(file.read_text())["repeat"] is False
    assert not list(desk.folder.glob(".*.part"))
    assert "gave these same orders" in desk.refusal(4)


def test_the_lock_is_held_until_the_orders_are_delivered(desk):
    with rebalancing(desk.plan, False, LAST_DAY, None, None, None, None):
        desk.refusal(6)
    assert pi.rebalance(desk.plan, as_of=LAST_DAY).repeat


def test_undelivered_orders_do_not_stop_a_run_on_later_prices(desk):
    desk.set(guards__unchanged_holdings="stop")
    run = rebalancing(desk.plan, False, "2024-06-27", None, None, None, None)
    with pytest.raises(KeyboardInterrupt), run:
        raise KeyboardInterrupt
    assert desk.json()["orders"]
