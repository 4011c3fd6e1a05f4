"""A site's decisions on terms. A decision covers every longer term that has none of its own."""

from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from maintenance.methods.coding.inflection import is_adjective, is_russian, russian_stem
from maintenance.methods.coding.lexicon import NOUNS, Role, built_in_modes, lexicon, pieces

PART, MODE = "part", "mode"
Key = tuple[str, ...]


class Verdict(StrEnum):
    ACCEPT = "accept"
    # It is another way to write the term that `name` gives.
    MERGE = "merge"
    REJECT = "reject"


class Decision(NamedTuple):
    term: str
    verdict: Verdict = Verdict.ACCEPT
    # The part or the mode, if it is not called as the term is.
    name: str = ""
    # What the term names: PART or MODE.
    names: str = PART


@lru_cache(maxsize=50_000)
def term_key(term: str) -> Key:
    """The same for every spelling and form of a term. The head noun is first, and each word after it narrows it."""
    spelt = (token.value if token.role in NOUNS else token.written for token in lexicon().tokens(term + " "))
    words = " ".join(spelt).split()
    if not any(map(is_russian, words)):
        return tuple(reversed(words))
    head = _russian_head(words)
    return tuple(map(russian_stem, [words[head], *reversed(words[:head]), *words[head + 1 :]]))


def _russian_head(words: list[str]) -> int:
    nouns = (
        n for n, word in enumerate(words) if not is_adjective(word) or lexicon().word(word).role is not Role.UNKNOWN
    )
    return next(nouns, 0)


def broader_terms(term: str) -> list[str]:
    """From the head noun to the term itself: "seal", "cylinder seal", "boom cylinder seal"."""
    if not (words := term.split()):
        return []
    head = _russian_head(words) if any(map(is_russian, words)) else len(words) - 1
    before = [words[start : head + 1] for start in range(head, -1, -1)]
    return [" ".join(own) for own in (*before, *(words[:end] for end in range(head + 2, len(words) + 1)))]


def plain_term(term: str) -> str:
    return " ".join(term.lower().split())


class Vocabulary:
    def __init__(self, decisions: Iterable[Decision] = ()) -> None:
        self.decisions = list(decisions)
        self._parts = {term_key(own.term): own for own in self.decisions if own.names == PART}
        modes = {
            plain_term(own.term): "" if own.verdict is Verdict.REJECT else own.name or own.term
            for own in self.decisions
            if own.names == MODE and pieces(own.term)
        }
        self._mode_names = {term: name for term, name in modes.items() if term in built_in_modes()}
        self.lexicon = lexicon({term: name for term, name in modes.items() if term not in self._mode_names})

    def mode(self, built_in: str) -> str:
        return self._mode_names.get(built_in, built_in)

    def decision_on(self, key: Key) -> Decision | None:
        return next((self._parts[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._parts), None)

    def part(self, key: Key) -> str | None:
        """None where no decision covers the term, and empty where it is rejected."""
        name, passed = None, set()
        while (decision := self.decision_on(key)) and decision not in passed:
            name = "" if decision.verdict is Verdict.REJECT else decision.name or decision.term
            if decision.verdict is not Verdict.MERGE:
                break
            passed.add(decision)
            key = term_key(decision.name) + key[len(term_key(decision.term)) :]
        return name

    @property
    def words(self) -> set[str]:
        return {word for key in self._parts for word in key}
