"""Writing a file so that a reader sees the old content or the new, never a part."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from portfolio_ipm.errors import InputError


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


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
