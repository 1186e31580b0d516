"""Stating a structured program over shares, without counting rows or columns.

Everything is given in the caller's units, with a `unit` that is its natural size. The builder
divides by it; units are powers of two, so that this rounds nothing.
"""

from dataclasses import dataclass, field

import numpy as np

from portfolio_ipm.solver.core.program import Indices, Matrix, Units, Vector
from portfolio_ipm.solver.structured.blocks import Chain, Hinge, Level, Quadratic
from portfolio_ipm.solver.structured.dense import Band, DenseRows
from portfolio_ipm.solver.structured.program import StructuredProgram


@dataclass(eq=False)
class Place:
    """Where some rows or variables are in the program. It is filled in by `Builder.build`."""

    size: int
    unit: float
    start: int = -1

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.size)


@dataclass(eq=False)
class Family:
    """Rows  row(w) − level ≤ h,  where row(w) is `offset`·w − `data`·w, or −w for `columns`.

    In a soft family each row may be exceeded by a variable u ≥ 0. In a running one the rows are
    added up first, dₜ = max(0, dₜ₋₁ + rowₜ), and it is dₜ that must stay below the level.
    """

    rows: Place
    data: Matrix | None = None
    offset: Vector | None = None
    columns: Indices | None = None
    h: Vector | float = 0.0
    level: Place | None = None
    soft: bool = False
    running: bool = False


@dataclass(frozen=True)
class Term:
    """`linear`·w + the family's level + `excess`·Σu + ½‖`root`·w‖² + `constant`."""

    unit: float
    linear: Vector | None = None
    family: Family | None = None
    excess: float = 0.0
    root: Matrix | None = None
    constant: float = 0.0


@dataclass
class Builder:
    """Shares w with lower ≤ w ≤ upper (which may be infinite) and Σw = 1."""

    lower: Vector
    upper: Vector
    limits: list[tuple[Term, float, bool, Place]] = field(default_factory=list)

    def limit(self, term: Term, bound: float, *, equality: bool = False) -> Place:
        """Add the row term ≤ bound, or term = bound."""
        place = Place(1, term.unit)
        self.limits.append((term, bound - term.constant, equality, place))
        return place

    def build(self, objective: Term | None) -> StructuredProgram:
        return _Assembly(self, objective or Term(1.0)).program()


def below_level(data: Matrix, unit: float, *, soft: bool = False, running: bool = False) -> Family:
    """−data·w ≤ level, for a new free variable `level`."""
    return Family(Place(len(data), unit), data, level=Place(1, unit), soft=soft, running=running)


def shortfalls(data: Matrix, offset: Vector, unit: float) -> Family:
    """u ≥ (offset − data)·w, row by row."""
    return Family(Place(len(data), unit), data, offset, soft=True)


def share_shortfalls(columns: Indices, below: Vector) -> Family:
    """u ≥ below − w, for some of the shares."""
    return Family(Place(columns.size, 1.0), columns=columns, h=-below, soft=True)


class _Counter:
    """Hands out consecutive places, and remembers their units."""

    def __init__(self) -> None:
        self.size = 0
        self.places: list[Place] = []

    def put(self, place: Place) -> slice:
        place.start, self.size = self.size, self.size + place.size
        self.places.append(place)
        return place.span

    def like(self, place: Place) -> slice:
        return self.put(Place(place.size, place.unit))

    def units(self) -> Vector:
        units = np.empty(self.size)
        for place in self.places:
            units[place.span] = place.unit
        return units


class _Assembly:
    """Lays rows and variables out in the order that `StructuredProgram` expects."""

    def __init__(self, builder: Builder, objective: Term) -> None:
        self.builder, self.objective = builder, objective
        self.n = builder.lower.size
        self.limits = sorted(builder.limits, key=lambda limit: not limit[2])
        self.terms = [(term, place) for term, _, _, place in self.limits]
        self.families = [
            (term.family, term, place)
            for term, place in [(objective, None), *self.terms]
            if term.family is not None and term.family.rows.size
        ]
        self.rows, self.variables = _Counter(), _Counter()

    def program(self) -> StructuredProgram:
        dense, h_dense = self._dense_rows()
        column, sign, h_single, bounds, tops = self._single_rows()
        blocks = self._blocks(tops)
        h = np.zeros(self.rows.size)
        h[: h_dense.size + h_single.size] = np.concatenate([h_dense, h_single])
        c = np.zeros(self.variables.size)
        self._write(self.objective, c)
        main = self.objective.family
        if main is not None and main.soft and blocks:
            hinge = blocks[0].tail if isinstance(blocks[0], Chain) else blocks[0]
            assert hinge is not None
            c[hinge.u] = self.objective.excess * main.rows.unit / self.objective.unit
        quadratics = [
            Quadratic(
                _widened(term.root, term.unit, dense.shape[1]), place.start if place else None
            )
            for term, place in [(self.objective, None), *self.terms]
            if term.root is not None
        ]
        plain = main is not None and main.data is not None and not main.running
        return StructuredProgram(
            c=c,
            h=h,
            dense=dense,
            equalities=1 + sum(equality for _, _, equality, _ in self.limits),
            single_column=column,
            single_sign=sign,
            bounds=bounds,
            blocks=tuple(blocks),
            quadratics=tuple(quadratics),
            shares=self.n,
            general=1 + len(self.terms),
            levels=tuple(
                Level(tops.get(family, family.rows.span), family.level.start)
                for family, _, _ in self.families
                if family.level is not None
            ),
            optional=main.rows.span if main is not None and plain else None,
            units=Units(self.rows.units(), self.variables.units(), self.objective.unit),
        )

    def _dense_rows(self) -> tuple[DenseRows, Vector]:
        self.variables.put(Place(self.n, 1.0))
        self.rows.put(Place(1, 1.0))
        for _, place in self.terms:
            self.rows.put(place)
        bands = []
        for family, _, _ in self.families:
            if family.level is not None:
                self.variables.put(family.level)
            if family.data is not None:
                self.rows.put(family.rows)
                bands.append(_band(family, family.data))
        head, h = np.zeros((1 + len(self.terms), self.variables.size)), np.zeros(self.rows.size)
        head[0, : self.n] = h[0] = 1
        for term, bound, _, place in self.limits:
            self._write(term, head[place.start])
            h[place.start] = bound / term.unit
        return DenseRows(head, tuple(bands)), h

    def _single_rows(self) -> tuple[Indices, Vector, Vector, int, dict[Family, slice]]:
        lower, upper = self.builder.lower, self.builder.upper
        capped = np.isfinite(upper).nonzero()[0]
        columns, sides = [np.arange(self.n), capped], [-lower, upper[capped]]
        bounds, tops = self.n + capped.size, {}
        self.rows.put(Place(bounds, 1.0))
        for family, _, _ in self.families:
            if family.columns is not None:
                self.rows.put(family.rows)
                columns.append(family.columns)
                sides.append(family.h + np.zeros(family.rows.size))
            elif family.running and family.level is not None:
                tops[family] = self.rows.like(family.rows)
                columns.append(np.full(family.rows.size, family.level.start))
                sides.append(np.zeros(family.rows.size))
        h = np.concatenate(sides)
        sign = np.full(h.size, -1.0)
        sign[self.n : bounds] = 1
        return np.concatenate(columns), sign, h, bounds, tops

    def _blocks(self, tops: dict[Family, slice]) -> list[Hinge | Chain]:
        blocks: list[Hinge | Chain] = []
        for family, term, cap in self.families:
            rows, hinge = family.rows, None
            if family.soft:
                hinge = Hinge(
                    tops.get(family, rows.span),
                    self.variables.like(rows),
                    self.rows.like(rows),
                    None if cap is None else cap.start,
                    term.excess * rows.unit / term.unit,
                )
            if family.running and family.level is not None:
                d, floors = self.variables.like(rows), self.rows.like(rows)
                blocks.append(Chain(rows.span, d, floors, tops[family], family.level.start, hinge))
            elif hinge is not None:
                blocks.append(hinge)
        return blocks

    def _write(self, term: Term, row: Vector) -> None:
        if term.linear is not None:
            row[: self.n] = term.linear / term.unit
        if term.family is not None and term.family.level is not None:
            row[term.family.level.start] = term.family.level.unit / term.unit


def _widened(root: Matrix, unit: float, columns: int) -> Matrix:
    """The scaled root, with zeros for the core variables that are not shares."""
    wide = np.zeros((len(root), columns), order="C" if root.flags.c_contiguous else "F")
    np.divide(root, np.sqrt(unit), out=wide[:, : root.shape[1]])
    return wide


def _band(family: Family, data: Matrix) -> Band:
    unit = family.rows.unit
    return Band(
        data if data.flags.forc else data.copy(order="K"),
        -1 / unit,
        None if family.offset is None else family.offset / unit,
        None if family.level is None or family.running else family.level.start,
    )
