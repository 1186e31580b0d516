"""The lines of an MPS file, brought into the form that the parser reads right.

It knows no sequence numbers and no $ comments, merges all sets of a section, and takes a column
called `name` for the start of a section.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from portfolio_ipm.solver.frontends.files.misreadings import Aliases
from portfolio_ipm.text import listing

# Sections that the parser starts at their word, whatever follows it on the line.
OPEN_ENDED = {"NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
SETS = {"RHS": "right-hand sides", "RANGES": "ranges", "BOUNDS": "bounds"}
DATA = {"ROWS", "COLUMNS", *SETS}
SECTIONS = {
    *OPEN_ENDED,
    *DATA,
    *("QUADOBJ", "QMATRIX", "SOS", "SETS", "INDICATORS", "USERCUTS", "LAZYCONS", "ENDATA"),
}
WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}
# The six fields of a fixed card end in column 61, and a sequence number may follow in 73 to 80.
FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})")
FIELDS_END, SEQUENCE_START, CARD_END = 61, 72, 80
WORD = re.compile(r"\S+")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?")


@dataclass(slots=True)
class Card:
    """A line. `section` is '' unless it holds data."""

    section: str
    text: str


def plain_mps(text: str, aliases: Aliases, source: str) -> tuple[str, tuple[str, ...]]:
    """The text for the parser, and warnings."""
    cards = list(_cards(text))
    data = [card for card in cards if card.section]
    if "$" in text:
        _drop_comments(data)
    warnings = tuple(_keep_first_sets(data, source))
    if any(card.text.split(None, 1)[0].upper() in OPEN_ENDED for card in data if card.text.strip()):
        for card in data:
            card.text = WORD.sub(lambda word: _harmless(word[0], aliases), card.text)
    return "\n".join(card.text for card in cards), warnings


def _cards(text: str) -> Iterator[Card]:
    section = ""
    rows: set[str] = set()
    for line in text.split("\n"):
        if len(line) > SEQUENCE_START and _is_numbered(line, section):
            line = line[:SEQUENCE_START].rstrip()
        words = line.split()
        if not words or _is_dollar_comment(line, words, section, rows):
            yield Card("", "")
        elif words[0].startswith("*"):
            yield Card("", line)
        elif _starts_section(line, words, section):
            section = words[0].upper()
            yield Card("", line.partition(" $")[0])
        else:
            if section == "ROWS":
                rows.update(words[1:2])
            yield Card(section, line) if section in DATA else Card("", line.partition(" $")[0])


def _is_dollar_comment(line: str, words: list[str], section: str, rows: set[str]) -> bool:
    """Unless the line gives a value to something whose name starts with $."""
    if words[0][0] != "$":
        return False
    if words[0] == "$" or section not in ("COLUMNS", "RHS", "RANGES"):
        return True
    if words[1:2] == ["'MARKER'"] or _fields(line):
        return False
    if any(name in rows and NUMBER.fullmatch(value) for name, value in pairwise(words[:3])):
        return False
    # What has the shape of a card may have a mistyped row, which the parser is to report.
    shaped = len(words) == 5 or (len(words) == 3 and line[0] != "$")
    return not (shaped and all(map(NUMBER.fullmatch, words[2::2])))


def _starts_section(line: str, words: list[str], section: str) -> bool:
    word = words[0].upper()
    if word not in SECTIONS:
        return False
    if len(words) == 1 or words[1] == "$" or section not in DATA:
        return True
    if word not in OPEN_ENDED:
        return line.startswith(word) and word != section and words[1].startswith("$")
    if word == "NAME":
        return False
    return line.startswith(word) if word == "CSECTION" else not NUMBER.fullmatch(words[-1])


def _is_numbered(line: str, section: str) -> bool:
    """Whether the line is complete without what stands in the columns of a sequence number."""
    if len(line.rstrip()) > CARD_END or line[FIELDS_END:SEQUENCE_START].strip():
        return False
    words = line[:FIELDS_END].split()
    if section not in DATA or not words or (line[0] != " " and words[0].upper() in SECTIONS):
        return True
    return len(words) > 1 if section == "ROWS" else _fields(line[:FIELDS_END]) is not None


def _fields(line: str) -> list[str] | None:
    """Those of a whole card in fixed format, whose names may be blank or hold spaces."""
    if not (found := FIXED.fullmatch(line.rstrip().ljust(FIELDS_END))):
        return None
    kind, _, name, value, second, its_value = fields = [each.strip() for each in found.groups()]
    valued = NUMBER.fullmatch(value) or kind.upper() in WITHOUT_VALUE
    return fields if name and valued and bool(second) == bool(its_value) else None


def _drop_comments(data: list[Card]) -> None:
    """A word that starts with $ opens a comment, unless it is the name of something."""
    names = set()
    for card in data:
        if "$" in card.text:
            place = int(card.section in ("ROWS", "BOUNDS"))
            names.update(card.text.split()[place : place + 1])
            for word in WORD.finditer(card.text):
                if word[0].startswith("$") and word[0] not in names:
                    card.text = card.text[: word.start()].rstrip()
                    break


def _keep_first_sets(data: list[Card], source: str) -> Iterator[str]:
    """As CPLEX does. A line without a set's name continues the set before it."""
    sets: dict[str, list[Card]] = defaultdict(list)
    for card in data:
        if card.section in SETS and card.text:
            sets[card.section].append(card)
    columns = {card.text.split(None, 1)[0] for card in data if card.section == "COLUMNS"}
    for section, cards in sets.items():
        fixed = [fields[1] for card in cards if (fields := _fields(card.text))]
        names = fixed if len(fixed) == len(cards) else [_set_name(card, columns) for card in cards]
        first = current = names[0]
        for card, name in zip(cards, names, strict=True):
            current = name or current
            if current != first:
                card.text = ""
        if others := [each for each in dict.fromkeys(names) if each not in (first, "")]:
            yield (
                f"{source} has several sets of {SETS[section]}. The first, "
                f"{first or 'without a name'}, is used, and {listing(others)} ignored. To use "
                "them together, give them one name."
            )


def _set_name(card: Card, columns: set[str]) -> str:
    """In free format, where only the number of words tells whether there is one."""
    words = card.text.split()
    if card.section != "BOUNDS":
        return words[0] if len(words) % 2 else ""
    if len(words) == 3 and words[0].upper() in WITHOUT_VALUE:
        # Some writers give these a value all the same, as in FR x 0.
        return "" if words[1] in columns and words[2] not in columns else words[1]
    return words[1] if len(words) > 3 else ""


def _harmless(word: str, aliases: Aliases) -> str:
    return aliases.same_length(word) if word.upper() in OPEN_ENDED else word
