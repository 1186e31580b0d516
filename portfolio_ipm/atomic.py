"""Writing a file so that a reader sees the old content or the new, never a part.

The new content goes to a hidden draft beside the file. Its writer holds a lock that ends with the
process, so the next writer in that folder can tell a draft that a kill has left, and removes it.
"""

import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from portfolio_ipm.errors import InputError

DRAFT = re.compile(r"\.[0-9a-f]{16}\.part")
# Where files cannot be locked, a draft this many seconds old has no writer.
ABANDONED = 3600


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write beside `path`, flush to disk, then rename over it."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe, such as /dev/stdout, must not be replaced by a rename.
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Name a file in a folder that exists, is writable and has room."
        ) from error


def is_among(path: Path, files: Iterable[str | Path | None]) -> bool:
    """Whether writing to `path` would replace one of `files`, under whatever name."""
    return os.path.realpath(path) in (os.path.realpath(each) for each in files if each)


def remove_abandoned_drafts(folder: Path) -> None:
    for draft in folder.glob(".*.part"):
        with suppress(OSError):
            if DRAFT.fullmatch(draft.name) and draft.is_file():
                with _locked(draft, wait=False) as held:
                    if held or time.time() - draft.stat().st_mtime > ABANDONED:
                        draft.unlink()


def _replace(path: Path, data: bytes) -> None:
    remove_abandoned_drafts(path.parent)
    with _new_draft(path) as draft:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)


@contextmanager
def _new_draft(path: Path) -> Iterator[Path]:
    while True:
        draft = path.with_name(f".{secrets.token_hex(8)}.part")
        draft.touch(exist_ok=False)
        try:
            with _locked(draft, wait=True):
                # Until it was locked, another writer could take it for abandoned.
                if draft.exists():
                    yield draft
                    return
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _locked(draft: Path, *, wait: bool) -> Iterator[bool]:
    """Whether the lock was got. Windows and some network drives have none of this kind."""
    with ExitStack() as stack:
        held = False
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                file = stack.enter_context(draft.open("rb"))
                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                held = True
        yield held
