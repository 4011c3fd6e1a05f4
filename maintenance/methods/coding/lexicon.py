"""The built-in vocabulary, and a text as the tokens that it knows."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum, auto
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product
from typing import Any, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from maintenance.methods.coding.inflection import is_russian, noun_forms, singular, verb_forms

# The lengths at which maintenance systems cut a short text.
CUT_LENGTHS = (40, 60)
# Only the start of a long report is read: that is where it says what it is about.
_MAX_CHARACTERS = 600
_LANGUAGES = ("en", "ru")
_PIECE = re.compile(
    r"\d+(?:[./]\d+)+|[^\W\d_]{2,}\d{2,}[\w-]*|[^\W\d_]+|\d+(?:st|nd|rd|th)\b|\d+"
    r"|(?<!\w)-|-(?!\w)|[,.;:()&+/@#№%×!?|\[\]~]"
)
_APOSTROPHES = str.maketrans({"'": None, "’": None, "`": None, "ё": "е", "\\": "/"})
_PLACEHOLDER = re.compile(r"<\w+>")


class Role(StrEnum):
    """The lexicon's files say what each means."""

    ACTION = auto()
    NOUN_OR_ACTION = auto()
    FAULT = auto()
    POSITION = auto()
    NUMBER = auto()
    AND = auto()
    OR = auto()
    WITHIN = auto()
    BESIDE = auto()
    NOT = auto()
    NO = auto()
    ABSENT = auto()
    NEW = auto()
    IF = auto()
    AS_NEEDED = auto()
    TIMES = auto()
    NUMBERED = auto()
    LEVEL = auto()
    UNIT = auto()
    IGNORED = auto()
    PLAIN = auto()
    SUBSTANCE = auto()
    PROPERTY = auto()
    VAGUE = auto()
    ASSEMBLY = auto()
    COMPONENT = auto()
    # A word that the lexicon does not have.
    UNKNOWN = auto()
    # What is left of a word where the text was cut, if it could be several.
    FRAGMENT = auto()
    STOP = auto()


THINGS = frozenset({Role.VAGUE, Role.ASSEMBLY, Role.COMPONENT})
NOUNS = THINGS | {Role.SUBSTANCE, Role.PROPERTY, Role.UNKNOWN}


class Token(NamedTuple):
    role: Role
    # The action, mode, position or number; for a noun, its standard spelling.
    value: str
    written: str = ""


def pieces(text: str) -> list[str]:
    return _PIECE.findall(text.lower().translate(_APOSTROPHES))


class Lexicon:
    def __init__(self, entries: Iterable[tuple[str, Token]]) -> None:
        """Of two entries with the same words, the first counts."""
        self._phrases: dict[tuple[str, ...], Token] = {}
        self._prefixes: dict[str, Token] = {}
        for phrase, token in entries:
            if phrase.endswith("*") and " " not in phrase:
                self._prefixes.setdefault(phrase[:-1], token)
            else:
                self._phrases.setdefault(tuple(pieces(phrase)), token._replace(written=phrase))
        self._starts = {phrase[:length] for phrase in self._phrases for length in range(1, len(phrase))}
        self._first_words = {start[0] for start in self._starts}
        self._by_initial: dict[str, list[str]] = {}
        for word, *more in filter(None, self._phrases):
            if not more and word.isalpha():
                self._by_initial.setdefault(word[0], []).append(word)
        self.word = lru_cache(maxsize=50_000)(self._word)

    def tokens(self, text: str) -> list[Token]:
        words = pieces(_PLACEHOLDER.sub(" ", text[:_MAX_CHARACTERS]))
        found, start = [], 0
        while start < len(words):
            if words[start] in self._first_words:
                token, start = self._longest_at(words, start)
            else:
                token, start = self.word(words[start]), start + 1
            found.append(token)
        if len(text) in CUT_LENGTHS and text[-1].isalpha() and len(found) > 1 and found[-1].role is Role.UNKNOWN:
            found[-1] = self._completed(found[-1])
        return found

    def _longest_at(self, words: list[str], start: int) -> tuple[Token, int]:
        best, end = (self.word(words[start]), start + 1), start + 1
        while end < len(words) and tuple(words[start:end]) in self._starts:
            end += 1
            if token := self._phrases.get(tuple(words[start:end])):
                best = token, end
        return best

    def _word(self, word: str) -> Token:
        if token := self._phrases.get((word,)) or self._by_prefix(word):
            return token._replace(written=word)
        if word.isdecimal():
            return Token(Role.NUMBER, word.lstrip("0") or "0", word)
        if word == ",":
            return Token(Role.AND, word, word)
        if not word[0].isalnum():
            return Token(Role.STOP, word, word)
        if not word.isalpha() or len(word) == 1:
            return Token(Role.IGNORED, word, word)
        token = self._corrected(word) or Token(Role.UNKNOWN, singular(word))
        # If it proves to be a noun, its spelling is all that it has for a name.
        return token if token.role is Role.NOUN_OR_ACTION else token._replace(written=word)

    def _by_prefix(self, word: str) -> Token | None:
        starts = (word[:length] for length in range(len(word), 2, -1)) if is_russian(word) else ()
        return next((self._prefixes[start] for start in starts if start in self._prefixes), None)

    def _corrected(self, word: str) -> Token | None:
        near = process.extract(word, self._by_initial.get(word[0], []), scorer=OSA.distance, score_cutoff=1)
        tokens = [self._phrases[known,] for known, _, _ in near if _is_a_slip(word, known)]
        return tokens[0] if len({token[:2] for token in tokens}) == 1 else None

    def _completed(self, cut: Token) -> Token:
        longer = [
            self._phrases[word,] for word in self._by_initial.get(cut.written[0], []) if word.startswith(cut.written)
        ]
        if len({token[:2] for token in longer}) == 1 and len(cut.written) > 2:
            return longer[0]._replace(written=cut.written)
        return cut._replace(role=Role.FRAGMENT) if longer or len(cut.written) < 4 else cut


def _is_a_slip(word: str, known: str) -> bool:
    """One letter turns many a real word into another (house, hose; changer, change), so short words need more."""
    if len(word) == len(known):
        differing = set(word) ^ set(known)
        return len(word) >= 4 if sorted(word) == sorted(known) else len(word) >= 8 and not differing & {"r", "d"}
    if re.sub(r"(.)\1", r"\1", word) == re.sub(r"(.)\1", r"\1", known):
        return len(word) >= 5
    return len(known) >= 6 and not (word.endswith(("er", "ers")) and not known.endswith(("er", "ers")))


def _listed(text: str) -> list[str]:
    return [" ".join(entry.split()) for entry in text.split(",") if entry.strip()]


def _inflected(phrase: str) -> Iterator[str]:
    def forms(word: str) -> list[str]:
        if word.endswith("*") and " " in phrase:
            return [word[:-1] + ending for ending in ("", "а", "о", "ы", "ен", "ена", "ено", "ены")]
        return verb_forms(word[:-1]) if word.endswith("+") and len(word) > 1 else [word]

    return map(" ".join, product(*map(forms, phrase.split())))


@cache
def _data(language: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "words" / f"{language}.toml").read_text(encoding="utf-8"))


def synonyms(noun: str) -> list[str]:
    groups = (_listed(group) for language in _LANGUAGES for group in _data(language)["alike"]["groups"])
    return [other for group in groups if noun in group for other in group if other != noun]


def built_in_modes() -> list[str]:
    return list(_data("en")["fault"])


def _entries(language: str) -> Iterator[tuple[str, Token]]:
    data = _data(language)
    nouns = {noun: Role(role) for role, text in data["noun"].items() for noun in _listed(text)}
    yield from ((noun, Token(role, noun)) for noun, role in nouns.items())
    for role in (Role.ACTION, Role.NOUN_OR_ACTION, Role.FAULT, Role.POSITION, Role.NUMBER):
        for value, text in data[role].items():
            yield from ((form, Token(role, value)) for phrase in _listed(text) for form in _inflected(phrase))
    for name, text in data["grammar"].items():
        yield from ((form, Token(Role(name), form)) for phrase in _listed(text) for form in _inflected(phrase))
    for noun, role in nouns.items():
        yield from ((form, Token(role, noun)) for form in noun_forms(noun))
    for noun, text in data["spelling"].items():
        token = Token(nouns.get(noun) or nouns.get(noun.split()[-1], Role.UNKNOWN), noun)
        yield from ((form, token) for other in _listed(text) for form in (other, other + "s"))


@lru_cache(maxsize=4)
def _lexicon(modes: tuple[tuple[str, str], ...]) -> Lexicon:
    own = [(word, Token(Role.FAULT, mode) if mode else Token(Role.PLAIN, word)) for word, mode in modes]
    return Lexicon([*own, *(entry for language in _LANGUAGES for entry in _entries(language))])


def lexicon(modes: Mapping[str, str] | None = None) -> Lexicon:
    """The built-in lexicon, with a site's own words for failure modes. A word with no mode is no fault."""
    return _lexicon(tuple(sorted((modes or {}).items())))
