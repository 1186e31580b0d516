"""What the parser gets wrong without a word, and stand-ins for names that it misreads."""

import re
from itertools import count

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.sparse.linear_program import LinearProgram
from portfolio_ipm.text import listing, suggestion

# The word follows on the same line or on the next that is no comment.
OBJSENSE = re.compile(r"^[ \t]*OBJSENSE?(?:\s+|^\*.*\n)+(\S+)[ \t]*$", re.MULTILINE | re.IGNORECASE)
OBJNAME = re.compile(r"^OBJNAME\s+(\S+)", re.MULTILINE | re.IGNORECASE)
FREE_ROW = re.compile(r"^[ \t]*N[ \t]+(\S+)", re.MULTILINE)
# PuLP records the sense only in this comment, unless it is asked for an OBJSENSE section.
SENSE_COMMENT = re.compile(r"^\*\s*SENSE\s*:\s*MAX", re.MULTILINE | re.IGNORECASE)
SENSE = re.compile(r"(min|max)(imi[sz]e|imum)?", re.IGNORECASE)
COLUMNS = re.compile(
    r"^[ \t]*COLUMNS[ \t]*$(.*?)^[ \t]*(?:BOUNDS|ENDATA)[ \t]*$",
    re.MULTILINE | re.DOTALL | re.IGNORECASE,
)
# Where a column's name stands in fixed MPS, which allows spaces in it.
FIXED_NAME = slice(4, 12)
LP_BOUNDS = re.compile(r"^\s*bounds?\b", re.MULTILINE | re.IGNORECASE)
LP_WORD = re.compile(r"[^\s+\-<>=:*]+")
# Not inside a name such as x(1,2), nor a row's label.
COMMA_NUMBER = re.compile(r"(?<![^\s+\-<>=:])\d[\d.]*(?:,\d[\d.]*+)++(?![^\s:]*:)")
# Neither a digit nor a letter that could continue a number.
INITIALS = "zqjkwvuZQJKWVU"
_PLAIN = r"[^\s+\-<>=:*^\[\]\\]"
# Numbers and plain names are matched too, so that a match never starts inside one.
INDEXED = re.compile(
    rf"[\d.]+(?:[eE][-+]?\d+)?|{_PLAIN}++(?P<index>\[(?:, |[^\s+<>=:*^\[\]\\])*+\]{_PLAIN}*+)*"
)


def without_sense(text: str, source: str) -> tuple[str, bool, tuple[str, ...]]:
    """An MPS text less its OBJSENSE section, whether it maximises, and any warning."""
    words = OBJSENSE.findall(text)
    if not words and SENSE_COMMENT.search(text):
        note = f"{source} is maximised, as its *SENSE comment says. Other solvers may ignore that."
        return text, True, (note,)
    senses = {word[:3].upper() for word in words}
    if len(senses) > 1 or not all(map(SENSE.fullmatch, words)):
        raise InputError(f"{source}: OBJSENSE is followed by {listing(words)}. Write MAX or MIN.")
    return OBJSENSE.sub("", text), senses == {"MAX"}, ()


def require_first_objective(text: str, source: str) -> None:
    """The parser takes the first N row, whatever OBJNAME says."""
    if (
        (named := OBJNAME.search(text))
        and (first := FREE_ROW.search(text))
        and named[1] != first[1]
    ):
        raise InputError(
            f"{source}: OBJNAME is {named[1]}, but the first N row is {first[1]}. "
            "Put the objective first in ROWS."
        )


def require_plain_numbers(text: str, source: str) -> None:
    """The parser of LP files takes ',000' for the name of a variable."""
    if "," not in text:
        return
    for number, line in enumerate(text.split("\n"), start=1):
        if found := COMMA_NUMBER.search(line.partition("\\")[0]):
            raise InputError(
                f"{source}, line {number}: the number {found[0]} has a comma. Write numbers with "
                "a decimal point and no thousands separator."
            )


def require_declared_columns(lp: LinearProgram, text: str, source: str) -> None:
    """In an MPS file, a bound on an unknown name would make a new variable."""
    if not (unused := _unused(lp)) or not (section := COLUMNS.search(text)):
        return
    lines = [line for line in section[1].split("\n") if line.strip()]
    declared = {line.split()[0] for line in lines} | {line[FIXED_NAME].strip() for line in lines}
    for name in unused:
        if name not in declared:
            known = [each for each in lp.column_names if each in declared]
            raise InputError(
                f"{source}: BOUNDS names {name}, which COLUMNS does not declare. "
                f"{suggestion(name, known)}"
            )


def require_meant_names(lp: LinearProgram, text: str, source: str) -> tuple[str, ...]:
    """In an LP file nearly any word is a variable. Returns the warnings about doubtful ones."""
    for name in lp.column_names:
        if name.startswith(("(", "{")) or any(
            name.count(a) != name.count(b) for a, b in ("()", "{}")
        ):
            raise InputError(
                f"{source}: '{name}' would be read as the name of a variable, since the LP format "
                "has no brackets in sums. Multiply them out: 2 x + 2 y for 2 (x + y)."
            )
    if not (unused := _unused(lp)):
        return ()
    written = set(LP_WORD.findall(LP_BOUNDS.split(re.sub(r"\\.*", "", text))[0]))
    strays = [name for name in unused if name not in written]
    others = {name.casefold(): name for name in set(lp.column_names).difference(strays)}
    for name in strays:
        if meant := others.get(name.casefold()):
            raise InputError(
                f"{source}: Bounds names {name}, which is in no row and not in the objective. "
                f"Capitals count: did you mean {meant}?"
            )
    note = f"In {source}, a bound on {listing(strays)} has no effect: no row or cost has that name."
    return (note,) if strays else ()


def _unused(lp: LinearProgram) -> list[str]:
    used = (np.bincount(lp.A.indices, minlength=lp.c.size) > 0) | (lp.c != 0)
    return [lp.column_name(int(j)) for j in np.flatnonzero(~used)]


class Aliases:
    """Stand-ins for valid names in one `text`, in which none of them occurs, and the way back."""

    def __init__(self, text: str) -> None:
        self.text, self.given, self._stem = text, dict[str, str](), ""

    def same_length(self, name: str) -> str:
        """For fixed MPS, where nothing may move."""
        if name not in self.given:
            options = (a + b + name[2:] for a in INITIALS for b in INITIALS)
            taken = self.given.values()
            self.given[name] = next(x for x in options if x not in self.text and x not in taken)
        return self.given[name]

    def numbered(self, name: str) -> str:
        self._stem = self._stem or next(s for n in count() if (s := f"zq{n}_") not in self.text)
        return self.given.setdefault(name, f"{self._stem}{len(self.given)}_")

    def restored(self, texts: list[str]) -> list[str]:
        """Names, or messages that quote them, as the file has them."""
        if not self.given:
            return texts
        names = {alias: name for name, alias in self.given.items()}
        found = re.compile(rf"{self._stem}\d+_" if self._stem else "|".join(names))
        return [found.sub(lambda match: names.get(match[0], match[0]), each) for each in texts]


def without_indices(text: str, aliases: Aliases) -> str:
    """An LP text with aliases for names such as x[0]: to the parser, [ opens a quadratic term."""
    if "[" not in text:
        return text
    return INDEXED.sub(lambda word: aliases.numbered(word[0]) if word["index"] else word[0], text)
