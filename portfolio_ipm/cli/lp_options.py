"""What the `lp` commands share."""

from typing import Annotated

import typer

LpFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help="An MPS or LP file, gzipped or not; - reads stdin."),
]
