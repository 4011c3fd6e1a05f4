"""Code a text: the lexicon reads it, and the most trusted source that knows its term names the part."""

import re
from collections import Counter
from collections.abc import Container, Iterable
from enum import StrEnum
from functools import cache
from typing import NamedTuple

from maintenance.methods.coding.classifier import Classifier
from maintenance.methods.coding.reading import Mention, read_text
from maintenance.methods.coding.vocabulary import Key, Vocabulary, term_key

_NUMBER = re.compile(r"\w+(?:[-./]\w+)*")
# A shorter run of digits is as likely to be hours, a year or a size.
_MIN_NUMBER_LENGTH, _MIN_DIGITS_ALONE = 4, 5


class CodedBy(StrEnum):
    """In falling order of trust."""

    PERSON = "person"
    FILE = "file"
    CATALOGUE = "catalogue"
    TERM = "term"
    CLASSIFIER = "classifier"
    BUILT_IN = "built_in"
    # The site has decided that its term is no part.
    REJECTED = "rejected"
    NOBODY = "uncoded"


class Coding(NamedTuple):
    """An empty string is something that the text does not name."""

    action: str
    part: str
    # The text's own words for the part, and their standard form.
    named: str
    term: str
    position: str
    mode: str
    quantity: int
    coded_by: CodedBy


class Coder:
    """Reads action, part, position, failure mode and quantity from English or Russian text.

    Args:
        vocabulary: The site's decisions on terms.
        catalogue: The number and the name of each part that a text may mention.
        examples: Texts with the part that a person, or their file, gave them.
        ambiguous: Names, in lower case, that several parts share. A text with one of them is left uncoded.
    """

    def __init__(
        self,
        vocabulary: Vocabulary | None = None,
        catalogue: Iterable[tuple[str, str]] = (),
        examples: Iterable[tuple[str, str]] = (),
        ambiguous: Container[str] = (),
    ) -> None:
        self.vocabulary = vocabulary or Vocabulary()
        self._ambiguous = ambiguous
        parts = list(catalogue)
        self._numbers = {_squashed(number): number for number, _ in parts if _is_distinctive(_squashed(number))}
        namesakes = Counter(term_key(name) for _, name in parts)
        self._names = {term_key(name): number for number, name in parts if name and namesakes[term_key(name)] == 1}
        read = ((read_text(text, self.vocabulary.lexicon), part) for text, part in examples)
        taught = ((term_key(own[0].term), part) for own, part in read if len(own) == 1 and own[0].term)
        self._classifier = Classifier(self.vocabulary, taught)
        self.part_of = cache(self._part_of)

    def code(self, text: str) -> list[Coding]:
        """One coding for each part and position, the main one first. A line break parts two columns' texts."""
        codings = [self._coding(mention) for mention in read_text(text, self.vocabulary.lexicon)]
        if number := self._number_in(text, codings):
            return [coding._replace(part=number, coded_by=CodedBy.CATALOGUE) for coding in codings]
        return codings

    def _number_in(self, text: str, codings: list[Coding]) -> str:
        """With several parts or several numbers, which belongs to which is not known."""
        if not self._numbers or len({coding.term for coding in codings}) > 1:
            return ""
        found = {self._numbers.get(_squashed(word), "") for word in _NUMBER.findall(text)} - {""}
        return found.pop() if len(found) == 1 else ""

    def _coding(self, mention: Mention) -> Coding:
        part, coded_by = self.part_of(mention.term)
        if (coded_by is CodedBy.BUILT_IN and not mention.sure) or part.casefold() in self._ambiguous:
            part, coded_by = "", CodedBy.NOBODY
        mode = self.vocabulary.mode(mention.mode)
        return Coding(
            mention.action, part, mention.named, mention.term, mention.position, mode, mention.quantity, coded_by
        )

    def _part_of(self, term: str) -> tuple[str, CodedBy]:
        key = term_key(term)
        if number := self._catalogued(key):
            return number, CodedBy.CATALOGUE
        if (decided := self.vocabulary.part(key)) is not None:
            return decided, CodedBy.TERM if decided else CodedBy.REJECTED
        if learnt := self._classifier.part(key):
            return learnt, CodedBy.CLASSIFIER
        return term, CodedBy.BUILT_IN

    def _catalogued(self, key: Key) -> str:
        """A name of one word, such as "seal", is not taken to cover every longer term."""
        endings = (key[:length] for length in range(len(key), 0, -1) if length > 1 or len(key) == 1)
        return next((self._names[ending] for ending in endings if ending in self._names), "")


def _squashed(number: str) -> str:
    return "".join(filter(str.isalnum, number.casefold()))


def _is_distinctive(number: str) -> bool:
    return any(map(str.isdigit, number)) and len(number) >= (
        _MIN_DIGITS_ALONE if number.isdigit() else _MIN_NUMBER_LENGTH
    )
