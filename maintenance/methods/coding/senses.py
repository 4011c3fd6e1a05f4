"""Settle the words whose sense depends on their neighbours."""

from maintenance.methods.coding.inflection import is_russian
from maintenance.methods.coding.lexicon import NOUNS, THINGS, Role, Token, lexicon

_EDGE = Token(Role.STOP, "")
_OPENERS = frozenset({Role.STOP, Role.AND, Role.OR, Role.PLAIN})
_IN_A_PHRASE = NOUNS | {Role.NOUN_OR_ACTION, Role.IGNORED, Role.POSITION}
# Verbs that are hardly ever the first word of a part's name.
_MOSTLY_VERBS = ("service", "test", "clear", "set", "monitor", "wash", "flush", "paint")


def settle(tokens: list[Token]) -> list[Token]:
    """Afterwards no token is a NOUN_OR_ACTION, LEVEL, NOT, NO or ABSENT, and a fault that is denied is gone."""
    words = [_EDGE, *tokens, _EDGE, _EDGE]
    index = 1
    while index < len(words) - 2:
        if rule := _RULES.get(words[index].role):
            rule(words, index)
        index += 1
    return words[1:-2]


def _become(words: list[Token], index: int, role: Role, value: str = "") -> None:
    words[index] = Token(role, value or words[index].written, words[index].written)


def _end_of_phrase(words: list[Token], start: int) -> int:
    while words[start].role in _IN_A_PHRASE:
        start += 1
    return start


def _is_a_verb(word: Token) -> bool:
    return word.role in (Role.FAULT, Role.ACTION, Role.NOT) or word.value in ("is", "are", "was", "has")


def _noun_or_action(words: list[Token], index: int) -> None:
    word, end = words[index], _end_of_phrase(words, index + 1)
    opens = words[index - 1].role in _OPENERS
    followed = end > index + 1
    # "Grease line broken" and "drain valve replaced" have their verb already.
    has_verb = _is_a_verb(words[end])
    if word.written in _MOSTLY_VERBS[:2]:
        is_verb = not has_verb and (opens or not followed)
    else:
        compound = words[index + 1].role is Role.VAGUE or words[index + 1].value in ("pump", "valve", "plug", "hose")
        listed = words[index - 1].role is Role.AND and words[index - 2].role in NOUNS
        takes_object = followed or words[end].role is Role.AND
        is_verb = (
            opens and takes_object and not has_verb and (word.written in _MOSTLY_VERBS or not (compound or listed))
        )
    if is_verb:
        _become(words, index, Role.ACTION, word.value)
    else:
        _become(words, index, Role.COMPONENT if word.written in ("drain", "monitor") else Role.SUBSTANCE)


def _component(words: list[Token], index: int) -> None:
    """ "Check valve clearance" checks a valve, where "check valve stuck" is about a check valve."""
    first, _, rest = words[index].written.partition(" ")
    if first not in ("check", "service") or words[index - 1].role not in _OPENERS:
        return
    if not _is_a_verb(words[_end_of_phrase(words, index + 1)]):
        action = Token(Role.ACTION, "inspect" if first == "check" else first, first)
        words[index : index + 1] = action, lexicon().word(rest)


def _level(words: list[Token], index: int) -> None:
    phrase = words[index + 1 : _end_of_phrase(words, index + 1)]
    nouns = [word for word in phrase if word.role in NOUNS]
    if is_russian(words[index].written):
        describes = words[index - 1].role in THINGS
    else:
        describes = bool(nouns) and nouns[-1].role in THINGS and nouns[-1].value != "alarm"
        describes = describes and not any(word.role is Role.POSITION for word in phrase)
    if describes:
        _become(words, index, Role.PROPERTY)
    else:
        hot = words[index].value == "hot" or any(
            word.value.startswith(("temp", "темп")) for word in (words[index - 1], *nouns)
        )
        _become(words, index, Role.FAULT, "overheating" if hot and words[index].value != "low" else "unspecified")


def _no(words: list[Token], index: int) -> None:
    number = index + 2 if words[index + 1].value == "." else index + 1
    if words[index].value == "no" and words[number].role is Role.NUMBER:
        words[index:number] = [Token(Role.NUMBERED, "no", "no")]
        return
    end = _end_of_phrase(words, index + 1)
    while words[end].role is Role.PLAIN and words[end + 1].role is Role.WITHIN:
        end = _end_of_phrase(words, end + 2)
    _become(words, index, Role.PLAIN)
    if words[end].role in (Role.FAULT, Role.ACTION):
        _deny(words, index + 1, end)
    elif end > index + 1:
        _become(words, index, Role.FAULT, "no output")
        if words[end - 1].role is Role.UNKNOWN:
            # What is lacking is a function, as in "no reverse".
            _become(words, end - 1, Role.PROPERTY)
    elif is_russian(words[index].written):
        _absent(words, index)


def _deny(words: list[Token], start: int, end: int) -> None:
    """Strike out the fault or action at `end`, and any that are listed with it: "no leaks or cracks"."""
    role = words[end].role
    while words[end + 1].role in (Role.OR, Role.AND) and words[end + 2].role is role and role is Role.FAULT:
        end += 2
    for index in range(start, end + 1):
        _become(words, index, Role.PLAIN)


def _not(words: list[Token], index: int) -> None:
    verb = index + 1
    while words[verb].value in ("be", "been", "yet", "to", "being"):
        verb += 1
    word = words[verb]
    _become(words, index, Role.PLAIN)
    if word.role in (Role.FAULT, Role.ACTION) and word.written not in ("tight", "secure", "stopping", "tripping"):
        _deny(words, verb, verb)
    elif word.value.startswith(("requir", "need", "necess", "done", "требу", "нуж", "выполн")):
        _strike_before(words, index, Role.ACTION)
    elif word.value not in ("duplicate", "reproduce", "find"):
        vague = word.role is Role.STOP or word.written.startswith(("work", "operat", "function", "работ"))
        reads = word.written.startswith(("read", "accura", "показ"))
        _become(words, index, Role.FAULT, "unspecified" if vague else "false reading" if reads else "no output")
        if word.role not in (Role.STOP, Role.AND):
            _become(words, verb, Role.PLAIN)


def _absent(words: list[Token], index: int) -> None:
    _become(words, index, Role.PLAIN)
    _strike_before(words, index, Role.FAULT)


def _strike_before(words: list[Token], index: int, role: Role) -> None:
    while words[index].role is not Role.STOP and words[index].value != ",":
        index -= 1
        if words[index].role is role:
            _become(words, index, Role.PLAIN)


def _fault(words: list[Token], index: int) -> None:
    """A fault that is only looked for is not named: "check for leaks", "crack test"."""
    after, sought = words[index + 1], index - 1
    while words[sought].role is Role.SUBSTANCE or words[sought].value == "any":
        sought -= 1
    looked_for = words[sought].value in ("for", "на", "наличие", "предмет") and any(
        word.value == "inspect" for word in words[:index]
    )
    if looked_for or (after.value == "inspect" and words[index].written in ("leak", "crack", "vibration", "wear")):
        _deny(words, index, index)


def _unknown(words: list[Token], index: int) -> None:
    """By its ending, a word that closes a phrase may be a verb or an adverb: "motor hunting"."""
    word = words[index].written
    closes = words[index + 1].role not in NOUNS
    if word.endswith("ly") or (closes and word.endswith("ed") and not word.endswith("eed")):
        _become(words, index, Role.PLAIN)
    elif word.endswith("ing") and len(word) > 5 and not _is_a_verb(words[index + 1]):
        # A work order says what a part is doing only if it should not.
        does_it = words[index - 1].role in THINGS or words[index - 1].value in ("is", "are", "was")
        if (
            words[index + 1].role not in THINGS
            and does_it
            and not any(own.role is Role.ACTION for own in words[:index])
        ):
            _become(words, index, Role.FAULT, "unspecified")
        elif words[index + 1].role not in THINGS and words[index - 1].role is Role.PLAIN:
            _become(words, index, Role.PLAIN)
    elif is_russian(word) and word.endswith(("ется", "ится", "ются", "ает", "яет", "ать", "ить", "лся", "лась")):
        _become(words, index, Role.PLAIN)


def _plain(words: list[Token], index: int) -> None:
    if words[index].value == "out" and words[index - 1].value in ("light", "lamp", "bulb", "headlight", "globe"):
        _become(words, index, Role.FAULT, "no output")


_RULES = {
    Role.NOUN_OR_ACTION: _noun_or_action,
    Role.COMPONENT: _component,
    Role.LEVEL: _level,
    Role.NO: _no,
    Role.NOT: _not,
    Role.ABSENT: _absent,
    Role.FAULT: _fault,
    Role.UNKNOWN: _unknown,
    Role.PLAIN: _plain,
}
