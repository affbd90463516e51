"""Names of offices and columns: tidying, matching and "did you mean"."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

_INVISIBLE = re.compile("[\u200b\u2060\ufeff\u00ad\u200e\u200f\u202a-\u202e\u2066-\u2069]")
CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def tidy(text: str) -> str:
    """The text as it looks: no invisible marks, single spaces, and accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def name_key(name: str) -> str:
    """What two spellings of one name share."""
    return unicodedata.normalize("NFKC", tidy(name)).replace(" ", "").casefold()


def natural_order(name: str) -> tuple[list[str], str]:
    """A sort key that puts N2 before N10."""
    return [p.zfill(20) if p.isdigit() else p for p in re.split(r"(\d+)", name.casefold())], name


def closest(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The choice that `word` may be a misspelling of. Two swapped letters always count."""
    folded = {choice.casefold(): choice for choice in choices}
    word = word.casefold()[:80]
    swaps = (word[:i] + word[i + 1] + word[i] + word[i + 2 :] for i in range(len(word) - 1))
    found = [swap for swap in swaps if swap in folded] or get_close_matches(word, folded, 1, cutoff)
    return folded[found[0]] if found else None


def did_you_mean(word: str, choices: Iterable[str], otherwise: str) -> str:
    """A remedy that offers the closest choice, if one is close."""
    guess = closest(word, choices)
    return f"Did you mean {guess!r}? {otherwise}" if guess else otherwise


class Spellings:
    """Gives each name the spelling under which it was first seen."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._seen: dict[str, str] = {}

    def add(self, name: str) -> str:
        if name not in self._seen:
            self._seen[name] = self._first.setdefault(name_key(name), name)
        return self._seen[name]

    def find(self, name: str) -> str | None:
        known = name in self._seen or name_key(name) in self._first
        return self.add(name) if known else None

    @property
    def names(self) -> list[str]:
        return list(self._first.values())

    @property
    def merged(self) -> list[str]:
        return [f"{name!r} as {first!r}" for name, first in self._seen.items() if name != first]
