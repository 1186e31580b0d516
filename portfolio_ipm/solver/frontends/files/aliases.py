"""Stand-ins for valid names that the parser would misread, and the way back."""

import re
from dataclasses import dataclass, field
from itertools import count

# Neither a digit nor a letter that could continue a number.
INITIALS = "zqjkwvuZQJKWVU"
_PLAIN = r"[^\s+\-<>=:*^\[\]\\]"
# Numbers and plain names are matched too, so that a match never starts inside one.
INDEXED = re.compile(
    rf"[\d.]+(?:[eE][-+]?\d+)?|{_PLAIN}++(?P<index>\[(?:, |[^\s+<>=:*^\[\]\\])*+\]{_PLAIN}*+)*"
)


@dataclass
class Aliases:
    """For one `text`, in which no alias occurs."""

    text: str
    given: dict[str, str] = field(default_factory=dict)
    _stem: str = ""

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
