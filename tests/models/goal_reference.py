"""The best ratio, utility and risk parity on top of `Model`. Nothing comes from the package."""

import clarabel
import numpy as np
from scipy import sparse

from tests.models.definitions import deviations, figure, linear_loss, net_return, sign
from tests.models.reference import Model

NOTHING = 1e-8  # A gain, a loss or a weight below this, in the model's unit, is none.


class Goal(Model):
    """One use each: solving adds to the rows."""

    def best(self):
        """The goal's optimal figure, or 'infeasible' or 'unbounded'."""
        if self.least() is None:
            return "infeasible"
        goals = {"ratio": self.ratio, "utility": self.utility, "parity": self.parity}
        return goals.get(self.rules.goal, self.optimum)()

    def gain(self):
        return self.shifted(self.net_return(), -self.rules.hurdle)

    def linear_loss(self):
        """A variable that is at least 0 and at least the loss, a variance counting by its root."""
        level = self.new(1)
        if self.cost is None:
            self.within(self.squares, 0.0, level)
        else:
            self.below += [(self.add(self.cost, -level), 0.0), (-level, 0.0)]
        return level

    def homogenise(self):
        """Charnes and Cooper's substitution: x becomes t·x, and every limit is multiplied by t."""
        t = self.new(1)

        def scaled(A, b):
            return self.add(A, -np.broadcast_to(b, A.shape[0])[:, None] @ t), np.zeros(A.shape[0])

        self.below = [scaled(*each) for each in self.below] + [(-t, 0.0)]
        self.equal = [scaled(*each) for each in self.equal]
        self.cones = [(cone, *scaled(A, b)) for cone, A, b in self.cones]
        return t

    def ratio(self):
        gain = self.gain()
        if (most := -self.least(-gain)) < NOTHING:
            return "infeasible"
        loss = self.linear_loss()
        self.homogenise()
        self.below.append((-gain, -most))
        least = self.least(loss)
        return "unbounded" if least < NOTHING else most / least

    def disutility(self):
        """Minus the utility, as a linear part and squares."""
        m, aversion = self.net_return(), self.rules.aversion
        if self.cost is None:
            return -m, np.sqrt(aversion * self.unit) * self.squares
        return self.add(-m, aversion * self.cost), None

    def utility(self):
        return -self.least(*self.disutility()) * self.unit

    def parity(self):
        """The least of loss(y) − Σ b log(y / b) is 1 + log(loss(w) / Π (w / b)^b)."""
        b, smallest = self.rules.risk_budgets(self.n), self.new(1)
        w = sparse.eye_array(self.n, format="csr")
        self.below.append((self.add(np.ones((self.n, 1)) @ smallest, -w), 0.0))
        if -self.least(-smallest) < NOTHING:
            return "infeasible"
        self.equal.append((smallest, 0.0))
        loss = self.linear_loss()
        if (size := self.least(loss)) < NOTHING:
            return "unbounded"
        self.homogenise()
        logs = self.new(self.n)
        rows = [self.wide(each) for each in (logs, 0 * w, w / b[:, None])]
        rows = -sparse.vstack(rows, format="csr")
        for i in range(self.n):
            self.cones.append((clarabel.ExponentialConeT(), rows[i :: self.n], [0, 1.0, 0]))
        return np.exp(self.least(self.add(loss / size, -b[None] @ logs)) - 1) * size * self.unit

    def width(self, w, rng):
        """How far the optimal portfolios reach along a random direction, given one of them.

        A sum of squares that is minimised, or held at its cap, has the same terms at every
        optimum (in a ratio, the same multiple of the gain), which leaves a linear program. A cap
        with room to spare cannot decide whether there is a second optimum, and is left out.
        """
        name, rules, R = self.name, self.rules, self.R * self.unit
        terms = {key: deviations(key, R, w, rules) / self.unit for key in self.roots}
        radii = {key: np.sqrt(x) for key, x in rules.risks.items() if key in terms}
        radii |= {"tracking": rules.tracking} if rules.tracking else {}
        self.cones, loose = [], 1e-11
        for key, radius in radii.items():
            if np.linalg.norm(terms[key]) * self.unit > radius * (1 - 1e-7):
                self.near(self.roots[key], terms[key])
        direction, t = rng.normal(size=(1, self.n)), None
        if rules.goal == "ratio":
            gain, t = self.gain(), self.homogenise()
            self.equal.append((gain, (net_return(R, w, rules) - rules.hurdle) / self.unit))
            self.below.append((t, 10.0))
        if self.cost is None:
            self.near(self.squares, terms[name])
        if rules.goal == "utility" and self.cost is None:
            self.below.append((-self.net_return(), loose - net_return(R, w, rules) / self.unit))
        elif rules.goal == "utility":
            cost = self.disutility()[0]
            self.below.append((cost, loose - figure(name, R, w, rules) / self.unit))
        elif self.cost is not None:
            loss = linear_loss(name, R, w, rules)
            loss = sign(name) * net_return(R, w, rules) if name == "max-return" else loss
            self.below.append((self.cost, loose + loss / self.unit))
        along = direction if t is None else self.add(direction, -(direction @ w)[0] * t)
        return -self.least(-along) - self.least(along)

    def near(self, A, values):
        self.below += [(A, values + 1e-8), (-A, 1e-8 - values)]
