"""What a record's texts say, by the lexicon alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from maintenance.methods.coding.lexicon import THINGS, Lexicon, Role, Token
from maintenance.methods.coding.phrases import Phrase, head_of, is_plural, own_words, places, standard_name
from maintenance.methods.coding.statements import ACTIONS, REPLACE, Statement, statements

UNSPECIFIED = "unspecified"
# Between the texts of a record's several columns.
COLUMN_BREAK = "\n"
_MAX_MENTIONS = 12
_CONSUMED = ("oil", "coolant", "fluid", "grease", "lubricant", "refrigerant", "масло", "антифриз", "жидкость")


class Mention(NamedTuple):
    """One part at one position, and what the text says of it. An empty string is something that it does not name."""

    action: str = ""
    # The part's standard name, with its assembly.
    term: str = ""
    named: str = ""
    position: str = ""
    mode: str = ""
    quantity: int = 1
    # The lexicon knows the noun, or the sentence leaves no doubt that it is a part.
    sure: bool = False


@dataclass(slots=True)
class _Subject:
    words: list[Token]
    assembly: list[Token]
    positions: list[str]
    quantity: int | None
    sure: bool
    action: str
    mode: str
    column: int

    @property
    def head(self) -> Token:
        return self.words[head_of(self.words)]


@lru_cache(maxsize=20_000)
def read_text(text: str, lexicon: Lexicon) -> tuple[Mention, ...]:
    """The main mention first. There is always one, though it may be empty."""
    said = list(_statements(text, lexicon))
    action = _overall_action(said)
    mode = _most_specific([mode for own, _, _ in said if not own.conditional for mode in own.modes])
    groups = [group for own, act, column in said if (group := _subjects(own, act, column))]
    if not groups:
        phrases = [phrase for own, _, _ in said for phrase in own.phrases]
        named = next((own_words(phrase.words) for phrase in phrases if phrase.words), "")
        return (Mention(action, "", named, places([p for own in phrases for p in own.positions])[0], mode),)
    main = min(groups, key=lambda group: _rank(group[0], action)) if len(groups) > 1 else groups[0]
    stray = [phrase for own, _, _ in said if not own.names_something for phrase in own.phrases]
    for subject in main:
        subject.action, subject.mode = action, subject.mode or mode
    subjects = [_completed(own, [group for group in groups if group is not main], stray) for own in main]
    subjects += [own for group in groups if group is not main for own in group if _is_more_work(own, subjects)]
    mentions = {(own.term, own.position): own for subject in subjects[::-1] for own in _mentions(subject)[::-1]}
    return tuple(mentions.values())[::-1][:_MAX_MENTIONS]


def _statements(text: str, lexicon: Lexicon) -> Iterator[tuple[Statement, str, int]]:
    """Each with its action and its column."""
    verbs: set[str] = set()
    for column, line in enumerate(text.split(COLUMN_BREAK)):
        for statement in statements(lexicon.tokens(line)):
            yield statement, statement.action(verbs) or "", column
            verbs.update(statement.verbs)


def _overall_action(said: list[tuple[Statement, str, int]]) -> str:
    """The last column that names work says what was done. Those before it say what was asked for."""
    last = max((column for own, _, column in said if own.verbs), default=0)
    actions = {action for _, action, column in said if column >= last}
    return next((action for action in ACTIONS if action in actions), "")


def _most_specific(modes: list[str]) -> str:
    return next((mode for mode in modes if mode != UNSPECIFIED), UNSPECIFIED if modes else "")


def _rank(subject: _Subject, action: str) -> tuple[bool, ...]:
    """The thing acted on, or else the thing at fault. A closing test is not what a record is about."""
    acted_on = bool(action) and subject.action == action and (action != "inspect" or not subject.column)
    known = subject.head.role in THINGS
    return (
        not (acted_on and subject.sure),
        not (subject.mode and subject.sure),
        not known,
        not acted_on,
        not subject.mode,
    )


def _thing(phrase: Phrase, action: str) -> list[Token]:
    consumed = action == REPLACE and phrase.words and phrase.words[head_of(phrase.words)].value in _CONSUMED
    return phrase.words if consumed else phrase.thing()


def _subjects(statement: Statement, action: str, column: int) -> list[_Subject]:
    """The phrase that the statement is about, and those listed with it."""
    phrases = statement.phrases
    things = [_thing(phrase, action) for phrase in phrases]
    if not (named := [index for index, words in enumerate(things) if words]):
        return []

    first = last = min(named, key=lambda n: _doubt(phrases[n], things[n], statement)) if len(named) > 1 else named[0]
    while first - 1 in named and phrases[first].link is Role.AND:
        first -= 1
    while last + 1 in named and phrases[last + 1].link is Role.AND:
        last += 1
    holder = last + 1 if last + 1 in named and phrases[last + 1].link is Role.WITHIN else None
    assembly = things[holder] if holder and things[holder][-1].role in THINGS else []
    around = [p for n, own in enumerate(phrases) if n == holder or n not in named for p in own.positions]
    count = next((own.quantity for own in phrases if not own.words and own.quantity), None)
    subjects = []
    for index in range(first, last + 1):
        phrase, words = phrases[index], _with_shared_head(things[index], things[last])
        sure = _is_sure(phrase, words, statement)
        positions = phrase.positions + around if len(places(around)) == 1 or not phrase.positions else phrase.positions
        mode = "" if statement.conditional else _most_specific(statement.modes)
        if sure or index == first:
            subjects.append(_Subject(words, assembly, positions, phrase.quantity or count, sure, action, mode, column))
    return subjects


def _doubt(phrase: Phrase, words: list[Token], statement: Statement) -> tuple[bool, ...]:
    """A statement is about a phrase that has no preposition, if it has one that could be a part."""
    known = words[head_of(words)].role is not Role.UNKNOWN
    direct = phrase.link not in (Role.WITHIN, Role.BESIDE) and _is_sure(phrase, words, statement)
    return not direct, phrase.link is Role.BESIDE, not known


def _with_shared_head(words: list[Token], last: list[Token]) -> list[Token]:
    """ "Inlet and outlet hoses" are both hoses."""
    describes = len(words) == 1 and words[0].role in (Role.ASSEMBLY, Role.UNKNOWN) and not is_plural(words[0])
    return [*words, last[-1]] if describes and len(last) > 1 and is_plural(last[-1]) else words


def _is_sure(phrase: Phrase, words: list[Token], statement: Statement) -> bool:
    head = words[head_of(words)]
    if phrase.cut:
        return False
    if head.role is Role.UNKNOWN:
        framed = statement.says_something and phrase.link is not Role.BESIDE and words == phrase.words
        return framed and len(head.written) > 3 and len(words) <= 3 and not head.written.endswith("ing")
    return head.role is not Role.VAGUE or len(words) > 1 or " " in head.value


def _completed(subject: _Subject, groups: list[list[_Subject]], stray: list[Phrase]) -> _Subject:
    """Add what the other statements say: "rocker cover gasket leaking" completes "replaced gasket"."""
    own = {word.value for word in subject.words}
    for other, *_ in groups:
        if not other.sure or (other.action and other.column == subject.column):
            continue
        same = other.head.value == subject.head.value
        if same and own <= {word.value for word in other.words}:
            subject.words, subject.assembly = other.words, other.assembly or subject.assembly
        elif not same and other.mode and other.column < subject.column and len(subject.words) == 1:
            holds = subject.action == REPLACE and subject.head.role is not Role.ASSEMBLY
            subject.assembly = subject.assembly or (other.words if holds else [])
        if same or other.mode:
            subject.positions = subject.positions or other.positions
            subject.quantity = subject.quantity or (other.quantity if same else None)
            break
    subject.positions = subject.positions or [position for phrase in stray for position in phrase.positions]
    subject.quantity = subject.quantity or next((phrase.quantity for phrase in stray if phrase.quantity), None)
    return subject


def _is_more_work(other: _Subject, subjects: list[_Subject]) -> bool:
    is_work = other.action in ACTIONS[:3] and other.sure and other.column >= subjects[0].column
    return is_work and not any(
        own.head.value == other.head.value
        and (len(other.words) == 1 or own.words == other.words)
        and not other.positions
        for own in subjects
    )


def _mentions(subject: _Subject) -> list[Mention]:
    term, named = standard_name(subject.words, subject.assembly), own_words(subject.words)
    positions, quantity = places(subject.positions), subject.quantity or 1
    # "Both left and right" counts the two together.
    each = quantity // len(positions) if quantity % len(positions) == 0 else quantity
    return [Mention(subject.action, term, named, position, subject.mode, each, subject.sure) for position in positions]
