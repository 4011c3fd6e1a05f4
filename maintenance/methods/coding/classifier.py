"""Learn from confirmed rows which part a term means. It answers only where they leave little doubt."""

from collections import Counter
from collections.abc import Iterable

from rapidfuzz import process
from rapidfuzz.distance import OSA

from maintenance.methods.coding.lexicon import Role, lexicon
from maintenance.methods.coding.vocabulary import Key, Vocabulary

_MIN_ROWS = 2
# To speak for a term that it has not seen, it needs this many others with the same ending.
_MIN_TERMS = 3
_MIN_AGREEMENT = 0.9
_MIN_LIKENESS = 0.75


class Classifier:
    """A back-off model: the term's own rows decide, or else those of ever broader terms.

    A word that no one has used before is first taken for the taught word that it most resembles.
    """

    def __init__(self, vocabulary: Vocabulary, examples: Iterable[tuple[Key, str]] = ()) -> None:
        self._vocabulary = vocabulary
        self._rows: dict[Key, Counter[str]] = {}
        self._terms: dict[Key, Counter[str]] = {}
        for (key, part), count in Counter(examples).items():
            self._rows.setdefault(key, Counter())[part] = count
            for length in range(1, len(key) + 1):
                self._terms.setdefault(key[:length], Counter())[part] += 1
        self._words = sorted(vocabulary.words.union(*self._rows))

    def part(self, key: Key) -> str:
        if not self._words:
            return ""
        key = tuple(map(self._respelt, key))
        if decided := self._vocabulary.part(key):
            return decided
        if key in self._rows and self._rows[key].total() >= _MIN_ROWS:
            return _agreed(self._rows[key])
        tallies = (self._terms.get(key[:length], Counter()) for length in range(len(key), 0, -1))
        return next((_agreed(tally) for tally in tallies if tally.total() >= _MIN_TERMS), "")

    def _respelt(self, word: str) -> str:
        if len(word) < 4 or lexicon().word(word).role is not Role.UNKNOWN:
            return word
        near = process.extract(word, self._words, scorer=OSA.normalized_similarity, score_cutoff=_MIN_LIKENESS)
        # A slip seldom touches the first letter, and mostly drops, adds or swaps one.
        slips = [own for own, _, _ in near if own[0] == word[0] and (len(word) > 5 or not set(own) ^ set(word))]
        return word if word in slips or len(slips) != 1 else slips[0]


def _agreed(tally: Counter[str]) -> str:
    part, count = tally.most_common(1)[0]
    return part if count >= _MIN_AGREEMENT * tally.total() else ""
