"""Translate the English sentences that the first release stored, by finding the messages that they were made from.

Whatever matches no message is left as it is.
"""

import re
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from string import Formatter
from typing import NamedTuple

from reliability_core.i18n.templates import LISTED, WORDS

AND_MORE = "{names} and {count:,} more"

_A_NUMBER = r"[-+<>]?(?:\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?|∞|–|nan|inf)%?"
_SENTENCE_GAP = re.compile(r"(?<=[.?]) ")
# A name such as "Pump No. 1" looks like the end of a sentence, and a message can list thirty names.
_MAX_SENTENCES_A_MESSAGE = 40
_LONGEST_LINE = 5000
# Or "{part} on {machine}" would claim any unknown sentence with an "on" in it.
_LEAST_LETTERS_A_SENTENCE = 8

# The English forms of a message: one, or a singular and a plural.
Forms = tuple[str, ...]


def english_messages(compiled: Path) -> Iterator[Forms]:
    """Those of a .mo file that have no context. The standard library's reader drops the English plurals."""
    data = compiled.read_bytes()
    order = "<" if data[0] == 0xDE else ">"
    count, table = struct.unpack_from(f"{order}2I", data, 8)
    for length, start in struct.iter_unpack(f"{order}2I", data[table : table + 8 * count]):
        message = data[start : start + length].decode()
        if message and "\x04" not in message:
            yield tuple(message.split("\0"))


class _Match(NamedTuple):
    # How many letters of the English the messages account for. The match with the most wins.
    letters: int
    text: str


def _letters(text: str) -> int:
    return sum(map(str.isalpha, text))


def _is_numeric(format_spec: str) -> bool:
    return format_spec not in ("", WORDS, LISTED) and not format_spec.startswith("%")


class _Pattern:
    def __init__(self, template: str, forms: Forms) -> None:
        self.forms = forms
        self.pieces = list(Formatter().parse(template))
        self.literals = sorted((literal for literal, *_ in self.pieces), key=len, reverse=True)
        self.formats = [(name, spec or "") for _, name, spec, _ in self.pieces if name is not None]

    @cached_property
    def expression(self) -> re.Pattern[str]:
        def group(name: str | None, spec: str | None) -> str:
            return "" if name is None else f"({_A_NUMBER})" if _is_numeric(spec or "") else "(.*?)"

        return re.compile("".join(re.escape(literal) + group(name, spec) for literal, name, spec, _ in self.pieces))

    def match(self, text: str) -> re.Match[str] | None:
        if self.literals[0] in text and all(literal in text for literal in self.literals):
            return self.expression.fullmatch(text)
        return None


class SentenceMatcher:
    """For one language, which must be the active one whenever it is used."""

    def __init__(
        self,
        messages: Iterable[Forms],
        gettext: Callable[[str], str],
        ngettext: Callable[[str, str, int], str],
        local_number: Callable[[str], str],
        reworded: Mapping[str, Forms] | None = None,
    ) -> None:
        """`reworded` maps a message's former English to its present one."""
        self._gettext, self._ngettext, self._local_number = gettext, ngettext, local_number
        self._constants: set[str] = set()
        self._patterns = [_Pattern(former, forms) for former, forms in (reworded or {}).items()]
        for forms in dict.fromkeys(messages):
            if any("{" in form for form in forms):
                self._patterns += [_Pattern(form, forms) for form in forms]
            elif len(forms) == 1:
                self._constants.add(forms[0])
        self._line = lru_cache(maxsize=4096)(self._sentences)

    def translate(self, text: str) -> str:
        return "\n".join(self._line(line).text if len(line) <= _LONGEST_LINE else line for line in text.split("\n"))

    def _sentences(self, line: str) -> _Match:
        """The best way to cut a line into messages, each of one or more sentences."""
        sentences = _SENTENCE_GAP.split(line)
        best = [_Match(0, "")]
        for end in range(1, len(sentences) + 1):
            matches = []
            for start in reversed(range(max(end - _MAX_SENTENCES_A_MESSAGE, 0), end)):
                before, last = best[start], self._message(" ".join(sentences[start:end]))
                matches.append(_Match(before.letters + last.letters, f"{before.text} " * bool(start) + last.text))
            best.append(max(matches, key=lambda each: each.letters))
        return best[-1]

    def _message(self, text: str) -> _Match:
        if text in self._constants:
            return _Match(_letters(text), self._gettext(text))
        least = _LEAST_LETTERS_A_SENTENCE if text.endswith(".") else 1
        matches = [self._refilled(pattern, found) for pattern in self._patterns if (found := pattern.match(text))]
        good = [each for each in matches if each.letters >= least]
        return max(good, key=lambda each: each.letters, default=_Match(0, text))

    def _refilled(self, pattern: _Pattern, found: re.Match[str]) -> _Match:
        letters = sum(map(_letters, pattern.literals))
        values, count = {}, 0
        for (name, spec), value in zip(pattern.formats, found.groups(), strict=True):
            if name == "count" and value.replace(",", "").isdecimal():
                count = int(value.replace(",", ""))
            if _is_numeric(spec):
                value = self._local_number(value)
            elif spec == WORDS and value != found.string:
                inner = self._line(value)
                letters, value = letters + inner.letters, inner.text
            elif spec == LISTED and (more := _AND_MORE.match(value)):
                value = self._refilled(_AND_MORE, more).text
            values[name] = value
        first, last = pattern.forms[0], pattern.forms[-1]
        template = self._ngettext(first, last, count) if len(pattern.forms) > 1 else self._gettext(first)
        pieces = Formatter().parse(template)
        return _Match(letters, "".join(literal + (values[name] if name else "") for literal, name, *_ in pieces))


_AND_MORE = _Pattern(AND_MORE, (AND_MORE,))
