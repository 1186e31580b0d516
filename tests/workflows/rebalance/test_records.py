import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import run_json
from tests.workflows.rebalance.desk import LAST_DAY, contents

(FROZEN,) = Path(__file__).parent.glob("version-1/0001_*")
# Stops before the given flush to disk, until a line arrives.
STALLING = """
import itertools, os, sys
calls, stall, flush = itertools.count(), int(sys.argv.pop(1)), os.fsync
def fsync(handle):
    if next(calls) == stall:
        print("writing", flush=True)
        sys.stdin.readline()
    flush(handle)
os.fsync = fsync
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))"


def start(desk, prelude="", *words):
    script = f"{prelude}\nfrom portfolio_ipm.cli.app import main\nmain()"
    command = ["rebalance", desk.plan, "--as-of", LAST_DAY, "--format", "json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(
        [sys.executable, "-B", "-c", script, *words, *command], text=True, **pipes
    )


def test_a_run_is_one_folder_with_its_inputs(desk):
    answer = desk.json()
    (folder,) = desk.runs
    assert {path.relative_to(folder).as_posix() for path in contents(folder)} == {
        *("orders.csv", "weights.csv", "holdings-after.csv", "run.json"),
        *("inputs/plan.toml", "inputs/holdings.csv", "inputs/returns.csv"),
    }
    record = json.loads((folder / "run.json").read_text())
    assert (record["schema_version"], record["orders"]) == (1, answer["orders"])
    assert (folder / "inputs/holdings.csv").read_bytes() == desk.holdings.read_bytes()


def test_the_same_inputs_give_the_same_orders_and_no_second_record(desk):
    first = desk.json()
    desk.set(guards__max_age_days=30)
    second = desk.json(day="2024-06-30")
    assert (first["repeat"], second["repeat"]) == (False, True)
    assert (second["orders"], second["folder"]) == (first["orders"], first["folder"])
    assert "Do not place them twice" in second["warnings"][-1]
    assert len(desk.runs) == 1


def test_any_other_input_is_a_new_run(desk):
    desk.json()
    desk.json("--deposit", "0.01")
    desk.prices.iloc[-20, 0] += 0.01
    desk.set_prices(desk.prices)
    desk.json()
    assert [each.name[:4] for each in desk.runs] == ["0001", "0002", "0003"]


def test_a_dry_run_writes_nothing(desk):
    before = contents(desk.folder)
    dry = desk.json("--dry-run")
    assert (contents(desk.folder), dry["folder"]) == (before, None)
    assert dry["orders"] == desk.json()["orders"]


@pytest.mark.parametrize("name", ["run.json", "orders.csv"])
def test_a_damaged_record_neither_stops_a_run_nor_stands_for_it(desk, name):
    desk.json()
    (desk.runs[0] / name).write_text("{")
    assert desk.json()["folder"] == str(desk.runs[1])


def test_a_replay_needs_only_the_record(desk, tmp_path_factory):
    desk.set(trading__lot=0.001, trading__cost="0.1%", mandate__benchmark="D")
    first = desk.json()
    moved = shutil.move(first["folder"], tmp_path_factory.mktemp("archive") / "run")
    shutil.rmtree(desk.folder)
    again = run_json("rebalance", "--replay", moved)
    assert (again["status"], again["orders"]) == ("confirmed", first["orders"])


@pytest.mark.parametrize("name", ["orders.csv", "inputs/returns.csv"])
def test_a_replay_notices_an_edited_file(desk, name):
    desk.json()
    path = desk.runs[0] / name
    path.write_text(path.read_text().replace("1", "2", 1))
    assert name in desk.refusal(2, "--replay", "1", day=None)


@pytest.mark.parametrize(
    ("edit", "exit_code", "words"),
    [
        (lambda run: run["orders"][0].update(shares=1), 5, "the orders"),
        (lambda run: run["inputs"].update(cash=9000.0), 5, "the cash left"),
        (lambda run: run["inputs"]["model"].update(name="cvar"), 5, "target weights"),
        (lambda run: run["inputs"]["prices"].clear(), 2, "damaged"),
        (lambda run: run.pop("inputs"), 2, "damaged"),
        (lambda run: run.update(schema_version=2), 2, "Upgrade"),
    ],
)
def test_a_replay_really_computes(desk, edit, exit_code, words):
    desk.json()
    path = desk.runs[0] / "run.json"
    record = json.loads(path.read_text())
    edit(record)
    path.write_text(json.dumps(record))
    assert words in desk.refusal(exit_code, "--replay", path, day=None)


def test_a_plan_and_a_record_of_version_1(desk):
    confirmed = run_json("rebalance", "--replay", FROZEN)
    shutil.copytree(FROZEN / "inputs", desk.folder, dirs_exist_ok=True)
    shutil.copytree(FROZEN, desk.folder / "runs" / FROZEN.name)
    again = desk.json()
    assert again["orders"] == confirmed["orders"] != []
    assert again["repeat"]
    assert "no run 2" in desk.refusal(2, "--replay", "2", day=None)


@pytest.mark.parametrize(
    "flushes", [3, *(pytest.param(each, marks=pytest.mark.slow) for each in (0, 6, 9, 10))]
)
def test_a_kill_in_mid_write_leaves_whole_runs_only(desk, flushes):
    desk.json(day="2024-06-14")
    earlier = contents(desk.runs[0])
    with start(desk, STALLING, str(flushes)) as child:
        assert child.stdout.readline() == "writing\n"
        child.kill()
    renamed = flushes == 10
    assert len(desk.runs) == 1 + renamed
    assert contents(desk.runs[0]) == earlier
    assert not desk.json()["repeat"]
    assert desk.json("--replay", "2", day=None)["status"] == "confirmed"
    assert not list(desk.folder.glob("runs/.draft*"))


@pytest.mark.skipif(os.name == "nt", reason="no limit on the size of files")
def test_a_full_disk_gives_no_orders_and_leaves_nothing(desk):
    desk.json(day="2024-06-14")
    earlier = contents(desk.folder)
    child = start(desk, FULL_DISK)
    answer = json.loads(child.communicate()[0])
    assert (child.returncode, answer["error"][:26]) == (2, "No orders: cannot write in")
    assert contents(desk.folder) == earlier


def test_a_second_run_is_refused_while_the_first_works(desk):
    with start(desk, STALLING, "0") as child:
        assert child.stdout.readline() == "writing\n"
        assert "another run" in desk.refusal(6)
        assert desk.json("--dry-run")["orders"]
        child.communicate("\n")
    assert child.returncode == 0
    assert desk.json("--replay", "1", day=None)["status"] == "confirmed"


def test_two_runs_started_at_once_give_their_orders_once(desk):
    children = [start(desk), start(desk)]
    answers = [json.loads(each.communicate()[0]) for each in children]
    outcomes = sorted((each["status"], each.get("repeat")) for each in answers)
    assert outcomes in ([("locked", None), ("ok", False)], [("ok", False), ("ok", True)])
    assert len(desk.runs) == 1


def test_a_replay_names_the_dates_of_its_returns(desk):
    span = f"60 days from {desk.prices.index[-60]:%Y-%m-%d} to 2024-06-28"
    assert span in " ".join(desk.run().stdout.split())
    assert span in " ".join(desk.run("--replay", 1, day=None).stdout.split())
