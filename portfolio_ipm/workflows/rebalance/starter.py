"""A first plan and holdings file, which run on the installed sample."""

import os
from pathlib import Path

from portfolio_ipm.atomic import write_atomically
from portfolio_ipm.errors import InputError

TEMPLATES = Path(__file__).parent / "templates"


def write_starter(folder: Path) -> tuple[Path, Path]:
    """The paths of the plan and the holdings. Nothing that exists is overwritten."""
    plan, holdings = folder / "plan.toml", folder / "holdings.csv"
    for path in (plan, holdings):
        if os.path.lexists(path):
            raise InputError(f"{path} exists already, and was left alone. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {folder}: {error.strerror}. Name another.") from error
    for path in (holdings, plan):
        write_atomically(path, (TEMPLATES / path.name).read_bytes())
    return plan, holdings
