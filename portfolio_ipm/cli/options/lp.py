"""What the `lp` commands share."""

from pathlib import Path
from typing import Annotated

import typer

LpFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help="An MPS or LP file, gzipped or not; - reads stdin."),
]


def lp_title(file: str) -> str:
    return "the standard input" if file == "-" else Path(file).name
