"""The forms that English and Russian words take."""

import re

_RUSSIAN_ENDINGS = ("", *"аяуюеиыоьй", "ом", "ем", "ой", "ей", "ью", "ов", "ев", "ам", "ям", "ах", "ях", "ами", "ями")
_ADJECTIVE = re.compile(r"(.{2,}[^аеиоуыэюя])(ый|ий|ой|ая|яя|ое|ее|ые|ие|ого|его|ому|ым|ую|ых|их|ыми)")
_VERBAL_NOUN = re.compile(r".*[ае]ни[еий]")
_NOUN_ENDING = re.compile(r"(?<=...)(ами|ями|ов|ев|ей|ом|ем|ах|ях|[аяуюеиыоьй])$")
_FEMININE_IN_SOFT_SIGN = ("цепь", "ось", "дверь", "печь", "панель", "педаль", "рукоять", "сть")


def is_russian(word: str) -> bool:
    return "а" <= word[:1] <= "я"


def verb_forms(verb: str) -> list[str]:
    """Both spellings of a doubled consonant are given: the wrong one is no other word, and people write it."""
    stems = [verb[:-1]] if verb.endswith("e") else [verb, verb + verb[-1]]
    return [verb, plural(verb), *(stem + ending for stem in stems for ending in ("ed", "ing"))]


def plural(noun: str) -> str:
    if re.search(r"(s|x|ch|sh)$", noun):
        return noun + "es"
    return noun[:-1] + "ies" if re.search(r"[^aeiou]y$", noun) else noun + "s"


def singular(word: str) -> str:
    """Of an English word that the lexicon does not know."""
    if len(word) < 5 or not word.endswith("s") or word.endswith(("ss", "us", "is", "ics")):
        return word
    return re.sub(r"(?<=ch|sh|ss)es$|(?<=x)es$|s$", "", re.sub(r"ies$", "y", word))


def noun_forms(noun: str) -> list[str]:
    if not is_russian(noun):
        return [noun, plural(noun)]
    stem = noun.rstrip("аяоеьй") if not noun.endswith("ие") else noun[:-1]
    # A vowel drops out of "палец" and "ремень" in their other cases, and appears in the plural of "втулка".
    stems = {stem, re.sub(r"[ео]([кцнл])$", r"\1", stem), re.sub(r"лец$", "льц", stem)}
    plurals = [stem[:-1] + vowel + "к" for vowel in "ое"] if noun.endswith("ка") else []
    return [noun, *plurals, *(own + ending for own in sorted(stems) for ending in _RUSSIAN_ENDINGS if len(own) > 1)]


def is_adjective(word: str) -> bool:
    """Of a Russian word that the lexicon does not know."""
    return bool(_ADJECTIVE.fullmatch(word)) and not _VERBAL_NOUN.fullmatch(word)


def agreeing(adjective: str, noun: str) -> str:
    """A Russian adjective in the nominative singular, to go with `noun`."""
    if not (found := _ADJECTIVE.fullmatch(adjective)):
        return adjective
    stem = found[1]
    if noun.endswith(("а", "я", *_FEMININE_IN_SOFT_SIGN)):
        return stem + "ая"
    if noun.endswith(("о", "е")):
        return stem + ("ее" if stem[-1] in "жчшщ" else "ое")
    if stem.endswith(("тормозн", "водян", "выпускн", "впускн", "приводн", "рулев", "ходов", "цепн", "сливн", "стальн")):
        return stem + "ой"
    return stem + ("ий" if stem[-1] in "гкхжчшщ" else "ый")


def russian_stem(word: str) -> str:
    return found[1] if is_adjective(word) and (found := _ADJECTIVE.fullmatch(word)) else _NOUN_ENDING.sub("", word)
