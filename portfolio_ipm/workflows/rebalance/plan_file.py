"""Reading a plan, and speaking of its keys in messages."""

import glob
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from portfolio_ipm.errors import InputError, PortfolioError
from portfolio_ipm.market.reading.decode import decode
from portfolio_ipm.market.reading.source import open_source
from portfolio_ipm.models.options import FROM_FILES
from portfolio_ipm.models.spec import OPTIONS
from portfolio_ipm.spelling import SPELLING, Spelling, spelled
from portfolio_ipm.text import suggestion, toml_value
from portfolio_ipm.workflows.rebalance.plan import VERSION, Plan, Section, options_of

PLAN_NAME = "plan.toml"
KEYS = {
    name: list(field.annotation.model_fields)
    for name, field in Plan.model_fields.items()
    if isinstance(field.annotation, type) and issubclass(field.annotation, Section)
}
EXPECTED = {
    "bool_type": "true or false, without quotes",
    "dict_type": "a table, such as { cvar = 0.03 }",
    "float_type": "a number, without quotes",
    "int_type": "a whole number, without quotes",
    "list_type": 'a list, such as ["A", "B"]',
    "model_type": "a [section]",
    "string_pattern_mismatch": "text that is not empty",
    "string_type": "text in quotes",
}


@dataclass(frozen=True)
class PlanFile:
    path: Path
    text: str
    plan: Plan

    def locate(self, name: str) -> Path:
        """A path of the plan, whatever the working directory is."""
        return self.path.parent / os.path.expanduser(name)

    @property
    def data_files(self) -> list[Path]:
        """There is no shell here to expand a pattern."""
        folder = self.path.parent
        return [
            self.locate(each)
            for name in self.plan.data.files
            for each in (
                [name]
                if os.path.exists(self.locate(name))
                else sorted(glob.glob(os.path.expanduser(name), root_dir=folder)) or [name]
            )
        ]

    @property
    def folder(self) -> Path:
        return self.locate(self.plan.output.folder)

    @property
    def inputs(self) -> list[Path]:
        """Every file that a run reads."""
        plan = self.plan
        names = (
            plan.holdings.file,
            plan.holdings.aliases,
            plan.mandate["groups"],
            plan.model.targets,
        )
        named = [self.locate(each) for each in names if isinstance(each, str)]
        return [self.path, *self.data_files, *named, *self.input_files.values()]

    @property
    def input_files(self) -> dict[str, Path]:
        """By the option whose value each one holds."""
        given = options_of(self.plan.model, self.plan.mandate)
        keys = (key for key, each in OPTIONS.items() if each.form in FROM_FILES and given[key])
        return {key: self.locate(given[key]) for key in keys}


def read_plan(given: str | Path) -> PlanFile:
    """`given` is the plan or its folder."""
    path = Path(given, PLAN_NAME) if os.path.isdir(given) else Path(given)
    if not os.path.isfile(path):
        raise InputError(f"There is no plan at {path}. `portfolio-ipm init` writes one.")
    text = decode(open_source(path))[0]
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Text and percentages need quotes ("3%"), a key '
            "may stand only once, and paths are written with /."
        ) from error
    if type(version := content.get("version")) is not int or version < 1:
        raise InputError(f"{path} must start with the line: version = {VERSION}")
    if version > VERSION:
        raise InputError(
            f"{path} is a plan of version {version}, and this program knows only up to {VERSION}. "
            "Upgrade portfolio-ipm."
        )
    try:
        return PlanFile(path, text, Plan.model_validate(content))
    except ValidationError as error:
        raise InputError("\n".join(f"{path}: {each}" for each in faults(error))) from None


def faults(error: ValidationError) -> list[str]:
    """One sentence per key."""
    found: dict[str, str] = {}
    for each in error.errors():
        key = ".".join(map(str, each["loc"][:2]))
        found.setdefault(key, _fault(key, each))
    return list(found.values())


def _fault(key: str, error: Mapping[str, Any]) -> str:
    section, _, name = key.rpartition(".")
    if error["type"] == "extra_forbidden":
        if homes := [f"[{each}]" for each, keys in KEYS.items() if name in keys]:
            return f"there is no key {key}. {name} belongs under {' or '.join(homes)}."
        return f"there is no key {key}. {suggestion(name, KEYS.get(section) or KEYS)}"
    if error["type"] == "missing":
        return (
            f"{key if section else f'[{key}]'} is missing. `portfolio-ipm init` shows a whole plan."
        )
    if error["type"] == "value_error":
        return re.sub(r"(?<![.?])$", ".", f"{key}: {error['ctx']['error']}")
    expected = EXPECTED.get(error["type"]) or error["msg"].removeprefix("Input should be ")
    return f"{key} must be {expected}, not {error['input']!r}."


def plan_spelling(outer: Spelling) -> Spelling:
    """An option that a plan holds is named by its key, and any other as the caller names it."""

    def spell(key: str, value: object) -> str:
        if key == "skip_failed":
            return "a shorter data.tickers"
        section = next((each for each in ("data", "model", "mandate") if key in KEYS[each]), None)
        if section is None:
            return outer("as_of" if key == "end" else key, value)
        shown = "" if value is None else f" = {toml_value(value)}"
        return f"{section}.{key}{shown}"

    return spell


@contextmanager
def plan_words() -> Iterator[None]:
    """Messages from the block name a plan's keys."""
    try:
        with spelled(plan_spelling(SPELLING.get())):
            yield
    except PortfolioError as error:
        error.warnings = tuple(each for each in error.warnings if each not in str(error))
        raise
