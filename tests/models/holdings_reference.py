"""Limits on holdings by trying every choice, or by HiGHS. Nothing comes from the package."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.models.definitions import sign
from tests.models.goal_reference import Goal


@dataclass(frozen=True)
class Holdings:
    """At `most` so many weights are not 0, and each of those is at `least` so large."""

    most: int | None = None
    least: float | None = None

    def options(self):
        return {"max_assets": self.most, "min_position": self.least}

    def admit(self, w):
        held = np.abs(w[w != 0])
        return held.size <= (self.most or w.size) and (held >= (self.least or 0) - 1e-9).all()


def direction(name, rules):
    """What turns the goal's figure into one that is minimised."""
    return sign(name) if rules.goal == "least" else -1


def reach(rules, n):
    """Finite floors and caps. Where there is no cap, it is one that no portfolio reaches."""
    floors = np.broadcast_to(rules.floors, n).astype(float)
    beyond = np.max(rules.budget) - np.minimum(floors, 0).sum() + 1
    return floors, np.broadcast_to(beyond if rules.caps is None else rules.caps, n).astype(float)


def choices(rules, holdings, n):
    """The floors and caps of every set of assets, and with a least size of every set of signs."""
    most, least, ranges = min(holdings.most or n, n), holdings.least, []
    for floor, cap in zip(*reach(rules, n), strict=True):
        held = [(max(floor, least), cap), (floor, min(cap, -least))] if least else [(floor, cap)]
        ranges.append([(*each, 1) for each in held if each[0] <= each[1]])
        ranges[-1] += [(0.0, 0.0, 0)] * bool(floor <= 0 <= cap)
    low, high = np.broadcast_to(rules.budget, 2)
    for choice in product(*ranges):
        floors, caps, held = np.array(choice).T
        # Without a least size, a smaller set is part of a larger one.
        counts = held.sum() <= most if least else held.sum() == most
        if counts and floors.sum() <= high + 1e-12 and caps.sum() >= low - 1e-12:
            yield floors, caps


def brute_force(name, R, rules, holdings):
    """The goal's optimal figure, or 'infeasible' or 'unbounded'."""
    figures = []
    for floors, caps in choices(rules, holdings, R.shape[1]):
        found = Goal(name, R, replace(rules, floors=floors, caps=caps)).best()
        if found == "unbounded":
            return found
        if found != "infeasible":
            figures.append(found)
    return min(figures, key=lambda each: direction(name, rules) * each, default="infeasible")


def mixed_integer(name, R, rules, holdings, **options):
    """The same for a linear model's own figure or utility, with a 0 or 1 for each long and short.

    HiGHS takes a number near 0 for 0, so its choice is solved again as a linear program.
    """
    model, n, least = Goal(name, R, rules), R.shape[1], holdings.least or 0.0
    cost = model.disutility()[0] if rules.goal == "utility" else model.cost
    assert cost is not None
    assert not model.cones
    (floors, caps), first = reach(rules, n), model.size
    w, long, short = sparse.eye_array(n), model.new(n), model.new(n)
    model.below += [
        (model.add(w, -sparse.diags_array(caps) @ long, least * short), 0.0),
        (model.add(-w, sparse.diags_array(floors) @ short, least * long), 0.0),
        (model.add(long, short), 1.0),
        (model.total(model.add(long, short)), holdings.most or n),
    ]
    (A, b), (E, f) = model.stacked(model.below), model.stacked(model.equal)
    free = np.full(first, np.inf)
    found = milp(
        1e3 * model.wide(cost).toarray()[0],  # HiGHS stops at an absolute gap of 1e-6.
        integrality=np.arange(model.size) >= first,
        bounds=Bounds(np.r_[-free, np.zeros(2 * n)], np.r_[free, caps > 0, floors < 0]),
        constraints=[LinearConstraint(A, ub=b), LinearConstraint(E, f, f)],
        options={"mip_rel_gap": 1e-9} | options,
    )
    if found.status == 2:
        return "infeasible"
    assert found.status == 0, found.message
    long, short = found.x[first:].reshape(2, n) > 0.5
    floors = np.where(short, floors, np.maximum(floors, least) * long)
    caps = np.where(long, caps, np.minimum(caps, -least) * short)
    return Goal(name, R, replace(rules, floors=floors, caps=caps)).best()
