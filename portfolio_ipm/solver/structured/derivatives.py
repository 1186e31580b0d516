"""What a term is near given weights: its quadratic part there, and its slope."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.core.program import Matrix, Vector
from portfolio_ipm.solver.structured.builder import Assembly, build
from portfolio_ipm.solver.structured.terms import Constraint, Family, Term


@dataclass(frozen=True)
class QuadraticPart:
    """½‖`root`·w + `shift`‖², for as long as the `conditions` hold: hard rows that keep the squares
    which are zero from growing. `rest` is the term without its quadratic part."""

    root: Matrix
    shift: Vector
    conditions: tuple[Family, ...]
    rest: Term


def quadratic_part(term: Term, weights: Vector) -> QuadraticPart:
    roots = [*term.roots, *([] if term.diagonal is None else [np.diag(np.sqrt(term.diagonal))])]
    shifts, conditions = [np.zeros(len(each)) for each in roots], []
    for family in (each for each in term.families if each.squared):
        assert family.data is not None
        rows = -family.data if family.offset is None else family.offset - family.data
        h, cost = (np.broadcast_to(np.asarray(v), len(rows)) for v in (family.h, family.excess))
        over, scale = rows @ weights > h, np.sqrt(2 * cost)
        roots.append(scale[over, None] * rows[over])
        shifts.append(-scale[over] * h[over])
        under = ~over & (cost > 0)
        conditions.append(Family(family.unit, -rows[under], h=h[under]))
    linear = tuple(each for each in term.families if not each.squared)
    rest = replace(term, families=linear, roots=(), diagonal=None)
    root = roots[0] if len(roots) == 1 else np.vstack([np.empty((0, weights.size)), *roots])
    return QuadraticPart(root, np.concatenate([[], *shifts]), tuple(conditions), rest)


def slope(term: Term, weights: Vector, prices: Sequence[Vector]) -> Vector:
    """A subgradient. At a kink there are many: `prices` choose one, with the multipliers of the
    rows of each family that is not squared."""
    part = quadratic_part(term, weights)
    total: Vector = (part.root @ weights + part.shift) @ part.root
    if term.linear is not None:
        total += term.linear
    for family, own in zip(part.rest.families, prices, strict=False):
        if family.offset is not None:
            total += own.sum() * family.offset
        if family.data is not None:
            total -= own @ family.data
        elif family.columns is not None:
            total -= np.bincount(family.columns, own, weights.size)
    return total


def row_prices(
    term: Term, assembly: Assembly, z: Vector, within: Constraint | None = None
) -> list[Vector]:
    """For `slope`, from the multipliers z of a program that has the term: as its objective, or
    `within` a constraint that binds."""
    units = assembly.program.units
    stated, prices = z * units.cost / units.rows, []
    for family in (each for each in term.families if not each.squared):
        at, own = assembly.family(family, within), np.zeros(family.size)
        own[at.kept] = stated[at.rows]
        prices.append(own if within is None else own / stated[assembly.row(within)])
    return prices


def at_fixed_weights(term: Term, weights: Vector) -> tuple[Term, Assembly]:
    """The term's families in one variable, which is fixed at 1 and stands for these weights."""

    def collapsed(family: Family) -> Family:
        values = weights[family.columns] if family.data is None else family.data @ weights
        values = values if family.offset is None else values - family.offset @ weights
        return replace(family, data=values[:, None], offset=None, columns=None)

    one = np.ones(1)
    alone = Term(term.unit, families=tuple(collapsed(f) for f in term.families if not f.squared))
    fixed = Constraint(Term(1.0, linear=one), 1.0, equality=True)
    return alone, build(alone, [fixed], 0 * one, np.inf * one)
