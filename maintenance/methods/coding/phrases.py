"""Gather tokens into noun phrases, each with its positions and its quantity."""

from dataclasses import dataclass, field

from maintenance.methods.coding.inflection import agreeing, is_adjective, is_russian
from maintenance.methods.coding.lexicon import NOUNS, THINGS, Role, Token

MAX_WORDS = 5
# A larger number is a size, a model or a serial number.
_MAX_POSITION, _MAX_QUANTITY = 24, 200
_AXES = {"left": 0, "right": 0, "front": 1, "rear": 1, "upper": 2, "lower": 2}
_NUMBERS_AXIS = 3
_PARTS_OF_A_PHRASE = NOUNS | {Role.POSITION, Role.NUMBER, Role.NUMBERED, Role.TIMES, Role.IGNORED, Role.UNIT}
_JOINERS = (Role.AND, Role.OR)


@dataclass(slots=True)
class Phrase:
    # As they stand in the text. A phrase may have none, as in "left side".
    words: list[Token] = field(default_factory=list)
    positions: list[str] = field(default_factory=list)
    quantity: int | None = None
    # The text was cut inside it, so its head noun may be lost.
    cut: bool = False
    # How it is joined to what comes before: a preposition's or a conjunction's role.
    link: Role | None = None

    def thing(self) -> list[Token]:
        """The words that name a thing, less what is said about it: "engine" of "engine oil pressure"."""
        words, known = list(self.words), any(word.role in THINGS for word in self.words)
        if _in_russian(words):
            nouns = (n for n, word in enumerate(words) if word.role in THINGS or (not known and _may_be_a_noun(word)))
            start = head = next(nouns, len(words))
            while start and is_adjective(words[start - 1].written) and words[start - 1].role is Role.UNKNOWN:
                start -= 1
            return words[start:] if head < len(words) else []
        while words and (words[-1].role in (Role.SUBSTANCE, Role.PROPERTY) or (known and _is_a_code(words[-1]))):
            words.pop()
        return words


def _in_russian(words: list[Token]) -> bool:
    # Cyrillic letters sort after Latin ones.
    return bool(words) and is_russian(max([word.written for word in words]))


def _may_be_a_noun(word: Token) -> bool:
    return word.role is Role.UNKNOWN and not is_adjective(word.written)


def _is_a_code(word: Token) -> bool:
    return word.role is Role.UNKNOWN and len(word.written) <= 3


def head_of(words: list[Token]) -> int:
    """English ends a phrase with its head noun. Russian puts only adjectives before it."""
    if len(words) == 1 or not _in_russian(words):
        return len(words) - 1
    return next((n for n, word in enumerate(words) if word.role is not Role.UNKNOWN or _may_be_a_noun(word)), 0)


def own_words(words: list[Token]) -> str:
    """As the text has them, up to the head noun."""
    return " ".join(" ".join(word.written for word in words[: head_of(words) + 1]).split()[-MAX_WORDS:])


def standard_name(words: list[Token], assembly: list[Token]) -> str:
    """Spelt out and in the singular, with the assembly that holds it."""
    if _in_russian(words):
        head = head_of(words)
        noun = words[head].value
        name = [*(agreeing(word.written, noun) for word in words[:head]), noun, *(w.written for w in words[head + 1 :])]
        return " ".join(name[:MAX_WORDS])
    own = " ".join(word.value for word in words).split()
    outer = [word for word in " ".join(word.value for word in assembly).split() if word not in own]
    if assembly and assembly[-1].value.split()[-1] in own:
        outer = []
    return " ".join(list(dict.fromkeys([*outer, *own][::-1]))[:MAX_WORDS][::-1])


def places(positions: list[str]) -> list[str]:
    """ "Left front" is one place, and "left and right" two."""
    if len(positions) < 2:
        return positions or [""]
    by_axis: dict[int, list[str]] = {}
    for word in dict.fromkeys(" ".join(positions).split()):
        by_axis.setdefault(_AXES.get(word, _NUMBERS_AXIS), []).append(word)
    axes = [by_axis[axis] for axis in sorted(by_axis)]
    several = next((own for own in axes if len(own) > 1), [""])
    return [" ".join(word if own is several else own[0] for own in axes) for word in several]


def chunks(tokens: list[Token]) -> list[Token | Phrase]:
    """The tokens, with each run of nouns, positions and numbers as one phrase."""
    found: list[Token | Phrase] = []
    run: list[Token] = []
    for index, token in enumerate(tokens):
        if token.role in _PARTS_OF_A_PHRASE or (token.role in _JOINERS and _joins_places(tokens, index)):
            run.append(token)
            continue
        if run:
            found += _phrases(run, token.role)
            run = []
        found.append(token)
    return found + _phrases(run) if run else found


def _joins_places(tokens: list[Token], index: int) -> bool:
    if not 0 < index < len(tokens) - 1:
        return False
    before, after = tokens[index - 1].role, tokens[index + 1].role
    return before is after is Role.POSITION or (before is Role.NUMBER and after in (Role.NUMBER, Role.NUMBERED))


def _phrase(run: list[Token], followed_by: Role = Role.STOP) -> Phrase:
    if (
        followed_by in (Role.NEW, Role.FAULT)
        and [token.role for token in run] == [Role.NUMBER]
        and len(run[0].value) < 3
    ):
        # "2 new hoses"
        return Phrase(quantity=int(run[0].value) or None)
    phrase = Phrase(cut=followed_by is Role.FRAGMENT)
    for index, token in enumerate(run):
        if token.role in NOUNS:
            phrase.words.append(token)
        elif token.role is Role.POSITION:
            phrase.positions.append(token.value)
        elif token.role is Role.NUMBER and len(token.value) <= 3:
            _take_number(phrase, run, index)
    return phrase


def _phrases(run: list[Token], followed_by: Role = Role.STOP) -> list[Token | Phrase]:
    """ "Fuel filter left engine" lacks an "on": a position after a component begins the name of its assembly."""
    if all(token.role is Role.IGNORED for token in run):
        return []
    nouns = [token for token in run if token.role in NOUNS] if len(run) > 2 else []
    if nouns and nouns[-1].role is Role.ASSEMBLY:
        for index in range(1, run.index(nouns[-1])):
            if run[index].role in (Role.POSITION, Role.NUMBERED) and run[index - 1].role is Role.COMPONENT:
                return [_phrase(run[:index]), Token(Role.WITHIN, "on"), _phrase(run[index:], followed_by)]
    return [_phrase(run, followed_by)]


def _take_number(phrase: Phrase, run: list[Token], index: int) -> None:
    token, number = run[index], int(run[index].value)
    before = run[index - 1] if index else None
    after = run[index + 1] if index + 1 < len(run) else None
    roles = (before and before.role, after and after.role)
    if not number or (after and after.role is Role.UNIT and not token.written.isalpha()):
        return
    if Role.TIMES in roles:
        is_a_size = any(own.role is Role.NUMBER for own in run[max(index - 2, 0) : index + 3] if own is not token)
        if not is_a_size and number <= _MAX_QUANTITY:
            phrase.quantity = phrase.quantity or number
    elif (
        roles[0] in (Role.NUMBERED, *_JOINERS) or roles[1] in _JOINERS or token.written in ("first", "second", "third")
    ):
        phrase.positions += [token.value] if number <= _MAX_POSITION else []
    elif before and before.role is Role.IGNORED and len(before.written) == 1:
        return
    elif token.written.isalpha() or (not phrase.words and _counts(run[index + 1 :])):
        phrase.quantity = number if number <= _MAX_QUANTITY else None
    elif number <= _MAX_POSITION and (not phrase.words or phrase.words[-1].role in THINGS):
        phrase.positions.append(token.value)


def _counts(rest: list[Token]) -> bool:
    """ "2 hoses" is a quantity, and "2 hose" a position."""
    nouns = [token for token in rest if token.role in NOUNS]
    return bool(nouns) and (is_plural(nouns[-1]) or is_russian(nouns[-1].written))


def is_plural(noun: Token) -> bool:
    return noun.written in ("teeth", "feet") or (noun.written.endswith("s") and not noun.value.endswith("s"))
