"""A strategy applied to one table of returns, and the program that it makes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from portfolio_ipm.errors import InputError, explained_by
from portfolio_ipm.models import doubts
from portfolio_ipm.models.mandate import Holdings, compile_rules, current_holdings, require_periods
from portfolio_ipm.models.panel import Panel, Returns, make_panel
from portfolio_ipm.models.periods import choose_periods
from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.models.risks import model_named
from portfolio_ipm.models.rules import EXACTLY, Limit, Rule, bounds_of
from portfolio_ipm.models.strategy import Strategy
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.builder import Assembly, build
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.terms import Constraint, Term
from portfolio_ipm.text import parse_fraction


@dataclass(frozen=True)
class Formulation:
    """A program, with the term that it minimises and the constraint of each limit."""

    assembly: Assembly
    objective: Term | None
    limits: dict[Limit, Constraint]
    floors: Vector
    caps: Vector

    @property
    def program(self) -> StructuredProgram:
        return self.assembly.program


@dataclass(frozen=True)
class Problem:
    model: RiskModel
    setting: Setting
    rules: tuple[Rule, ...]
    holdings: Holdings | None
    diversify: float
    method: str
    warnings: tuple[str, ...]

    @property
    def panel(self) -> Panel:
        return self.setting.panel

    @cached_property
    def base_floors(self) -> Vector:
        """Zero, or the floor given if that is lower: leave to go short is no rule."""
        floors, _ = bounds_of(self.rules, np.zeros(self.panel.means.size))
        return np.minimum(floors, 0.0)

    def evaluate(self, weights: Vector) -> float:
        return self.model.evaluate(self.setting, weights)

    def formulate(self, objective: Term | None, rules: tuple[Rule, ...]) -> Formulation:
        floors, caps = bounds_of(rules, self.base_floors)
        budget = Constraint(Term(1.0, np.ones(floors.size)), 1.0, equality=True)
        limits = {
            rule: Constraint(rule.row(floors), rule.bound, rule.sense == EXACTLY)
            for rule in rules
            if isinstance(rule, Limit)
        }
        assembly = build(objective, [budget, *limits.values()], floors, caps)
        return Formulation(assembly, objective, limits, floors, caps)

    def formulation(self) -> Formulation:
        return self.formulate(self.model.term(self.setting), self.rules)


def make_problem(
    returns: Returns | None, strategy: Strategy, periods_per_year: float | None = None
) -> Problem:
    model, mandate = model_named(strategy.model), strategy.mandate
    diversify = parse_fraction(strategy.diversify, "--diversify")
    if not 0 <= diversify <= 1:
        raise InputError(f"--diversify must be from 0 to 1, not {diversify:g}. Try 0.1.")
    confidence = parse_fraction(strategy.confidence, "--confidence")
    if not 0 < confidence < 1:
        raise InputError(f"--confidence must be between 0 and 1, not {confidence:g}. Try 0.95.")
    if returns is None and model.least_periods:
        raise InputError(f"{model.name} needs returns. Name a file, or give --tickers.")
    panel = make_panel(
        returns,
        benchmark=mandate.benchmark,
        expected_returns=mandate.expected_returns,
        periods_per_year=periods_per_year,
    )
    require_periods(model, panel)
    periods = None
    if strategy.periods is not None:
        if model.name != "maximin":
            raise InputError(f"--periods is for maximin only, not {model.name}. Leave it out.")
        periods = choose_periods(panel.periods, strategy.periods)
    setting = Setting(panel, confidence, periods)

    warnings = list(getattr(returns, "attrs", {}).get("warnings", ()))
    warnings += doubts.about_data(model, setting)
    with explained_by(warnings):
        holdings = current_holdings(mandate.current, panel, warnings)
        rules = compile_rules(mandate, setting, holdings, warnings)
    warnings += doubts.about_rules(model, setting, rules)
    return Problem(model, setting, rules, holdings, diversify, strategy.method, tuple(warnings))
