"""The bytes of a file or of standard input, unpacked. Content decides the format, not the name."""

import io
import os
import re
import sys
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from pathlib import Path

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.request import STDIN
from portfolio_ipm.text import listing, suggestion

ZIP = b"PK\x03\x04"
COMPRESSORS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
# An xls file's container, or the first record of one that has none: Excel 2, 3, 4, and later.
XLS = rb"\xd0\xcf\x11\xe0|\x09(\x00\x04|[\x02\x04]\x06|\x08[\x08\x10])\x00"
OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"ARROW1": "a Feather file",
    b"SQLite format": "an SQLite database",
}
FORMATS_READ = "Save the table as CSV (plain, gz, bz2, xz or zip), a workbook or Parquet."
SUFFIXES = r"(?i)(\.(csv|tsv|tab|txt|dat|prn|xls[xmb]?|ods|parquet|pq|gz|bz2|xz|zip))+$"


class FileType(Enum):
    TEXT = auto()
    WORKBOOK = auto()
    PARQUET = auto()


@dataclass(frozen=True)
class Source:
    """`name` is for messages; `stem` names the asset of a file that holds just one."""

    name: str
    stem: str
    data: bytes
    format: FileType = FileType.TEXT


def open_source(file: str | Path) -> Source:
    piped = file == STDIN
    name = "standard input" if piped else str(file)
    data = _piped() if piped else _stored(Path(file))
    source = Source(name, "stdin" if piped else re.sub(SUFFIXES, "", Path(file).name), data)
    try:
        for magic, module in COMPRESSORS.items():
            if data.startswith(magic):
                source = replace(source, data=limits.decompress(data, module, name))
        for _ in range(2):  # A workbook, which is an archive itself, may have been zipped.
            if source.data.startswith(ZIP) and source.format is FileType.TEXT:
                source = _unzipped(source, packed=len(data))
    except InputError:
        raise
    # Each decompressor has errors of its own, with no base class in common.
    except Exception as error:
        raise InputError(
            f"Cannot unpack {name}: {error}. It may be damaged or cut short; fetch it again."
        ) from error
    return _recognised(source)


def _piped() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("Nothing is piped to standard input. Pipe a table in, or name a file.")
    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read().encode()
    return limits.drain(sys.stdin.buffer.read, partial(limits.check_bytes, source="standard input"))


def _stored(path: Path) -> bytes:
    check = partial(limits.check_bytes, source=str(path))
    try:
        with open(os.path.expanduser(path), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check(size)
            # Pipes and devices report no size.
            return file.read(size) if size else limits.drain(file.read, check)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"There is no file {path}. {_nearest(path)}") from error
    except IsADirectoryError as error:
        raise InputError(f"{path} is a folder. Name its files: {path / '*.csv'}") from error
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}.") from error


def _nearest(path: Path) -> str:
    if str(path).startswith(("http:", "https:")):
        return "Download it first; addresses are not fetched."
    try:
        offer = suggestion(path.name, os.listdir(path.parent))
    except OSError:
        offer = ""
    return offer if offer.endswith("?") else "Check the name and the folder."


def _unzipped(source: Source, packed: int) -> Source:
    import zipfile

    check = partial(limits.check_expansion, packed=packed, source=source.name)
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        check(sum(member.file_size for member in archive.infolist()))
        if WORKBOOK_PARTS.intersection(archive.namelist()):
            return replace(source, format=FileType.WORKBOOK)
        names = [
            name
            for name in archive.namelist()
            if not name.endswith("/") and not Path(name).name.startswith(".")
        ]
        if len(names) > 1:
            names = [name for name in names if "readme" not in name.lower()]
        if len(names) != 1:
            raise InputError(
                f"{source.name} holds {listing(names) or 'no table'}. "
                "Unpack it and name the files that you want."
            )
        with archive.open(names[0]) as member:
            data = limits.drain(member.read, check)
        return replace(source, data=data, stem=re.sub(SUFFIXES, "", Path(names[0]).name))


def _recognised(source: Source) -> Source:
    data = source.data
    if re.match(XLS, data):
        return replace(source, format=FileType.WORKBOOK)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:256]):
        return replace(source, format=FileType.PARQUET)
    for magic, what in OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{source.name} is {what}. {FORMATS_READ}")
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        raise InputError(f"{source.name} is a tar archive. Unpack it and name its files.")
    return source
