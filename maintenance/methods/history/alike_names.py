"""Names that are probably two spellings of one part."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations

_WORDS, _NUMBERS = re.compile(r"[^\W\d_]+"), re.compile(r"\d+")
# Cyrillic letters that look the same as Latin ones.
_AS_LATIN = str.maketrans("авекмнорстухё", "abekmhopctyxe")
# In a shorter word, one letter often makes another word: seal and seat, belt and bolt.
_MIN_LETTERS = 6


def alike_pairs(names: Iterable[tuple[int, str]]) -> list[tuple[int, int]]:
    """Pairs of ids whose names differ only in case, punctuation, a plural, word order or one letter of a long word.

    Names with different digits are never alike.
    """
    sharing: dict[Hashable, set[int]] = {}
    for pk, name in names:
        for key in _spellings(name):
            sharing.setdefault(key, set()).add(pk)
    return sorted({pair for ids in sharing.values() for pair in combinations(sorted(ids), 2)})


def _spellings(name: str) -> Iterator[Hashable]:
    text = unicodedata.normalize("NFKC", name).casefold().translate(_AS_LATIN)
    numbers, words = tuple(_NUMBERS.findall(text)), [_singular(word) for word in _WORDS.findall(text)]
    if not (words or numbers):
        return
    yield numbers, "".join(words)
    yield numbers, tuple(sorted(words))
    for index, word in enumerate(words):
        if len(word) >= _MIN_LETTERS:
            for n in range(len(word)):
                yield numbers, tuple(sorted([*words[:index], word[:n] + word[n + 1 :], *words[index + 1 :]]))


def _singular(word: str) -> str:
    if len(word) < 4:
        return word
    return re.sub(r"ies$", "y", word) if word.endswith("ies") else re.sub(r"(?<=ch|sh|ox)es$|(?<!s)s$", "", word)
