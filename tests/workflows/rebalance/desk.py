"""A folder with a plan, prices and holdings, as a user would have it."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tests.support import run

LAST_DAY = "2024-06-28"
SETTINGS = {
    "data.files": ["prices.csv"],
    "data.lookback": 60,
    "model.name": "mad",
    "model.diversify": 0.3,
    "holdings.file": "holdings.csv",
}


def random_prices(names=("A", "B", "C", "D")):
    days = pd.bdate_range(end=LAST_DAY, periods=200, name="Date")
    steps = np.random.default_rng(1).normal(3e-4, 0.01, (len(days), len(names)))
    levels = np.linspace(20, 180, len(names))
    return pd.DataFrame(levels * np.exp(steps.cumsum(axis=0)), days, list(names)).round(2)


@dataclass
class Desk:
    folder: Path

    def __post_init__(self):
        self.plan, self.holdings = self.folder / "plan.toml", self.folder / "holdings.csv"
        self.set_prices(random_prices())
        self.hold("A,500\nB,10\ncash,10000")
        self.set()

    def set(self, **keys):
        """trading__band=0.01 sets trading.band; None deletes a key."""
        settings = SETTINGS | {key.replace("__", "."): value for key, value in keys.items()}
        lines = [
            f"{key} = {json.dumps(value).replace(': ', ' = ')}"
            for key, value in settings.items()
            if value is not None
        ]
        self.plan.write_text("\n".join(["version = 1", *lines]))

    def fix(self, targets, **keys):
        self.set(
            **{"model__name": "fixed", "model__diversify": None, "model__targets": targets} | keys
        )

    def set_prices(self, prices):
        self.prices = prices
        prices.to_csv(self.folder / "prices.csv")

    def hold(self, rows, header="asset,shares"):
        self.holdings.write_text(f"{header}\n{rows}\n")

    def fill(self, answer):
        shutil.copy(Path(answer["folder"], "holdings-after.csv"), self.holdings)

    def run(self, *words, day=LAST_DAY):
        return run("rebalance", self.plan, *(["--as-of", day] if day else []), *words)

    def json(self, *words, day=LAST_DAY, exit_code=0):
        result = self.run("--format", "json", *words, day=day)
        assert result.exit_code == exit_code, result.stderr
        return json.loads(result.stdout)

    def refusal(self, exit_code, *words, day=LAST_DAY):
        """The message of a run that must give no orders and leave no record."""
        before = self.runs
        answer = self.json(*words, day=day, exit_code=exit_code)
        assert "orders" not in answer
        assert self.runs == before
        return answer["error"]

    @property
    def runs(self):
        return sorted(self.folder.glob("runs/[0-9]*"))


def orders_of(answer):
    return {
        each["asset"]: each["shares"] * (1 if each["action"] == "buy" else -1)
        for each in answer["orders"]
    }


def column(answer, key):
    return {name: row[key] for name, row in answer["weights"].items()}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
