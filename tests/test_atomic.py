import os
from concurrent.futures import ThreadPoolExecutor

from portfolio_ipm.atomic import remove_abandoned_drafts, write_atomically


def test_a_draft_in_use_and_other_peoples_files_are_left_alone(tmp_path, monkeypatch):
    theirs = tmp_path / ".download.part"
    theirs.touch()
    os.utime(theirs, (0, 0))
    monkeypatch.setattr(os, "fsync", lambda _: remove_abandoned_drafts(tmp_path))
    write_atomically(tmp_path / "a.txt", "new")
    assert sorted(each.name for each in tmp_path.iterdir()) == [".download.part", "a.txt"]


def test_writers_in_one_folder_do_not_remove_each_others_drafts(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: write_atomically(tmp_path / f"{n}.txt", str(n)), range(200)))
    assert sorted(int(each.read_text()) for each in tmp_path.iterdir()) == list(range(200))
