"""Reading rules such as  Tech + Energy <= 40%,  A = 2 * B  or  5% <= "BRK-B" <= 30%.

A name is recognised by comparing with the known assets and groups, longest first, so that BRK-B
or US 10Y TR need no quotes. Where a word could be a name or a number, the rule is refused.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NoReturn

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.rules import AT_LEAST, AT_MOST, EXACTLY, Limit, linear_limit
from portfolio_ipm.solver.program import Indices, Vector
from portfolio_ipm.text import parse_fraction, suggestion

SENSES = {"<=": AT_MOST, "≤": AT_MOST, "=<": AT_MOST, ">=": AT_LEAST, "≥": AT_LEAST}
SENSES |= {"=>": AT_LEAST, "==": EXACTLY, "=": EXACTLY, "<": AT_MOST, ">": AT_LEAST}
OPERATOR = re.compile("|".join(SENSES) + r"|[-−+*/()]")
NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?(\s*%)?")
QUOTED = re.compile(r"""(["'`])((?:(?!\1).|\1\1)*)\1""")
END_OF_WORD = re.compile(r"$|[\s\-−+*/()<>=≤≥]")
UNKNOWN_NAME = re.compile(r"[^+*/()<>=≤≥]+?(?=\s+[-−]|\s*[+*/()<>=≤≥]|\s*$)")
DEEPEST = 50


@dataclass(frozen=True)
class Token:
    kind: str  # "name", "number" or "operator"
    text: str
    start: int
    end: int


def parse_rule(text: str, names: Mapping[str, Indices], size: int) -> list[Limit]:
    """One limit per comparison. `names` gives the assets that each asset or group stands for."""
    parser = _Parser(text.strip(), names, size)
    sides, senses = [parser.side()], []
    while parser.peek() in SENSES:
        senses.append(SENSES[parser.take().text])
        sides.append(parser.side())
    if parser.at < len(parser.tokens):
        parser.refuse(f"'{parser.take().text}' is out of place. Put +, - or * between terms.")
    if not senses:
        parser.refuse("it compares nothing. Use <=, >= or =, as in 'A + B <= 30%'.")
    limits = []
    for ((left, start, _), (right, _, end)), sense in zip(pairwise(sides), senses, strict=True):
        difference = left - right
        if not np.isfinite(difference).all():
            parser.refuse("a number in it is too large.")
        if not (left[:-1].any() or right[:-1].any()):
            parser.refuse("it compares two numbers. Name an asset or a group.")
        if not left[:-1].any():
            difference, sense = -difference, -sense
        words = parser.text[start:end]
        limits.append(linear_limit(words, difference[:-1], sense, 0.0 - float(difference[-1])))
    return limits


class _Parser:
    """Recursive descent. A value is the assets' coefficients followed by a constant."""

    def __init__(self, text: str, names: Mapping[str, Indices], size: int) -> None:
        self.text, self.names, self.size = text, names, size
        self.tokens, self.at = list(self._scan()), 0

    def refuse(self, why: str) -> NoReturn:
        raise InputError(f'The rule "{self.text}" cannot be used: {why}')

    def peek(self) -> str | None:
        """The next token if it is an operator."""
        ahead = self.tokens[self.at : self.at + 1]
        return ahead[0].text if ahead and ahead[0].kind == "operator" else None

    def take(self) -> Token:
        if self.at == len(self.tokens):
            self.refuse("it ends too early. Write it like 'A + B <= 30%'.")
        self.at += 1
        return self.tokens[self.at - 1]

    def side(self) -> tuple[Vector, int, int]:
        first = self.at
        return self._sum(0), self.tokens[first].start, self.tokens[self.at - 1].end

    def _sum(self, depth: int) -> Vector:
        value = self._product(depth)
        while self.peek() in ("+", "-"):
            value = value + (1 if self.take().text == "+" else -1) * self._product(depth)
        return value

    def _product(self, depth: int) -> Vector:
        value = self._factor(depth)
        while self.peek() in ("*", "/") or self._is_coefficient():
            divide = self.peek() is not None and self.take().text == "/"
            other = self._factor(depth)
            if other[:-1].any() and (divide or value[:-1].any()):
                self.refuse("it is not linear. Multiply or divide weights by numbers only.")
            if divide and not other[-1]:
                self.refuse("it divides by zero.")
            if other[:-1].any():
                value, other = other, value
            value = value / other[-1] if divide else value * other[-1]
        return value

    def _is_coefficient(self) -> bool:
        """A number straight before a name, as in '2 B'."""
        return [each.kind for each in self.tokens[self.at - 1 : self.at + 1]] == ["number", "name"]

    def _factor(self, depth: int) -> Vector:
        token, value = self.take(), np.zeros(self.size + 1)
        if depth > DEEPEST:
            self.refuse("it is nested too deeply.")
        if token.kind == "name":
            value[self.names[token.text]] = 1
        elif token.kind == "number":
            value[-1] = parse_fraction(token.text, f'The rule "{self.text}"')
        elif token.text in ("+", "-"):
            value = self._factor(depth + 1) * (1 if token.text == "+" else -1)
        elif token.text == "(":
            value = self._sum(depth + 1)
            if self.peek() != ")":
                self.refuse("a bracket is not closed.")
            self.take()
        else:
            self.refuse(f"'{token.text}' stands where a name or a number should.")
        return value

    def _scan(self) -> Iterator[Token]:
        at = 0
        while at < len(self.text):
            if self.text[at].isspace():
                at += 1
            else:
                token = self._token(at)
                at = token.end
                yield token

    def _token(self, at: int) -> Token:
        text = self.text
        if quoted := QUOTED.match(text, at):
            name = quoted[2].replace(quoted[1] * 2, quoted[1])
            return Token("name", self._known(name), at, quoted.end())
        ends = (m.start() for m in END_OF_WORD.finditer(text, at + 1))
        name = max(
            (text[at:end] for end in ends if text[at:end] in self.names), key=len, default=""
        )
        number = NUMBER.match(text, at)
        if name and number and len(name) == len(number[0]):
            self.refuse(
                f"{name} could be the asset or the number. "
                f'Write "{name}" in quotes for the asset, or {float(name.rstrip("%")):.1f}0 for '
                "the number."
            )
        if name and (not number or len(name) > len(number[0])):
            return Token("name", name, at, at + len(name))
        if operator := OPERATOR.match(text, at):
            return Token("operator", operator[0].replace("−", "-"), at, operator.end())
        # A ticker such as 0050 that is not in the data must not pass for the number 50.
        if number and not re.match(r"0\d", number[0]) and self._ends_number(number.end()):
            return Token("number", number[0], at, number.end())
        if re.match(r"\d+,\d", text[at:]):
            self.refuse("it has a decimal comma. Write numbers with a point, like 0.3 or 2.5%.")
        unknown = UNKNOWN_NAME.match(text, at)
        return Token("name", self._known(unknown[0] if unknown else text[at:]), at, len(text))

    def _ends_number(self, at: int) -> bool:
        words = (name for name in self.names if name[:1].isalpha())
        return bool(END_OF_WORD.match(self.text, at)) or self.text.startswith(tuple(words), at)

    def _known(self, name: str) -> str:
        if name not in self.names:
            self.refuse(f"'{name}' is neither an asset nor a group. {suggestion(name, self.names)}")
        return name
