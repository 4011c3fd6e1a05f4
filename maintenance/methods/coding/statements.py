"""Cut a text into statements, each with what was done, what was wrong, and the phrases that it is about."""

from dataclasses import dataclass, field

from maintenance.methods.coding.lexicon import Role, Token
from maintenance.methods.coding.phrases import Phrase, chunks
from maintenance.methods.coding.senses import settle

REPLACE = "replace"
# Where a text names several, the first of these is what it amounts to.
ACTIONS = (REPLACE, "overhaul", "repair", "adjust", "install", "service", "inspect")
_LINKS = frozenset({Role.WITHIN, Role.BESIDE, Role.AND, Role.OR})


@dataclass(slots=True)
class Statement:
    verbs: list[str] = field(default_factory=list)
    modes: list[str] = field(default_factory=list)
    phrases: list[Phrase] = field(default_factory=list)
    marks: set[Role] = field(default_factory=set)
    # Its work depends on something: "replace if required".
    conditional: bool = False

    @property
    def says_something(self) -> bool:
        return bool(self.verbs or self.modes)

    @property
    def names_something(self) -> bool:
        return any(phrase.words for phrase in self.phrases)

    def action(self, earlier_verbs: set[str]) -> str | None:
        verbs = set(self.verbs)
        if "order" in verbs and Role.AND not in self.marks:
            # "Order replacement pump" does nothing yet, where "order and replace pump" does.
            verbs = set(self.verbs[: self.verbs.index("order")])
        if self._fits_a_new_one(verbs):
            verbs.add(REPLACE)
        hedged = Role.AS_NEEDED in self.marks and "inspect" in verbs | earlier_verbs
        if self.conditional or hedged or (Role.OR in self.marks and len(verbs) > 1):
            verbs -= {REPLACE, "overhaul"}
        return next((action for action in ACTIONS if action in verbs), None)

    def _fits_a_new_one(self, verbs: set[str]) -> bool:
        if "install" in verbs:
            # What is removed, cleaned and installed is the same one.
            return Role.NEW in self.marks or verbs == {"remove", "install"}
        return Role.NEW in self.marks and not self.modes and set(self.verbs) <= {"remove", "dismantle"}


def statements(tokens: list[Token]) -> list[Statement]:
    found, link = [Statement()], None
    parts = _holders_last(chunks(settle(tokens)))
    for index, part in enumerate(parts):
        if _starts_a_statement(found[-1], parts, index):
            found.append(Statement())
            link = None
        current = found[-1]
        if isinstance(part, Phrase):
            part.link, link = link, None if part.words else link
            current.phrases.append(part)
        elif part.role in _LINKS:
            link = part.role
            if part.role in (Role.AND, Role.OR) and _is(parts, index - 1, Role.ACTION):
                current.marks.add(part.role)
        elif part.role is Role.ACTION:
            current.verbs.append(part.value)
            link = None
        elif part.role is Role.FAULT:
            current.modes.append(part.value)
        elif part.role in (Role.NEW, Role.AS_NEEDED):
            current.marks.add(part.role)
        elif part.role is Role.IF:
            _make_conditional(found)
    return [own for own in found if own.says_something or own.phrases or own.marks]


def _holders_last(parts: list[Token | Phrase]) -> list[Token | Phrase]:
    """Turn "pump has broken shaft" and "guard is missing bolt" into "broken shaft on pump"."""
    for index in range(len(parts) - 3):
        holder, verb, fault, held = parts[index : index + 4]
        if not (isinstance(holder, Phrase) and isinstance(held, Phrase) and _is(parts, index + 2, Role.FAULT)):
            continue
        assert isinstance(fault, Token)
        has = isinstance(verb, Token) and (verb.value in ("has", "have") or fault.written == "missing")
        if has and _is(parts, index + 1, Role.PLAIN) and held.words and held.words[-1].role is Role.COMPONENT:
            parts[index : index + 4] = fault, held, Token(Role.WITHIN, "on"), holder
    return parts


def _make_conditional(found: list[Statement]) -> None:
    """ "Replace seal, if worn" hedges the statement before it, and "if worn, replace seal" the one that it opens."""
    found[-1].conditional = True
    if len(found) > 1 and not found[-1].says_something and not found[-1].phrases and REPLACE in found[-2].verbs:
        found[-2].conditional = True


def _is(parts: list[Token | Phrase], index: int, *roles: Role) -> bool:
    return 0 <= index < len(parts) and isinstance(part := parts[index], Token) and part.role in roles


def _names(parts: list[Token | Phrase], index: int) -> bool:
    while _is(parts, index, Role.FAULT, Role.NEW):
        index += 1
    return index < len(parts) and isinstance(part := parts[index], Phrase) and bool(part.words)


def _starts_a_statement(current: Statement, parts: list[Token | Phrase], index: int) -> bool:
    part = parts[index]
    if isinstance(part, Phrase):
        return False
    if part.role is Role.STOP:
        # A heading such as "Replace: hose" runs on.
        return current.names_something or (bool(current.modes) and not current.conditional) or part.value in ".;"
    if part.value == "," and not current.says_something and current.names_something:
        # "Left engine, fuel hose leaking" opens with the place, and is no list.
        return any(phrase.words and phrase.words[-1].role is Role.ASSEMBLY for phrase in current.phrases[-1:])
    if not (current.says_something and current.names_something) or current.conditional:
        return False
    if part.role is Role.ACTION:
        return _names(parts, index + 1) or _is(parts, index - 1, Role.AND)
    if part.role is Role.AND and _names(parts, index + 1):
        # "Hose leaking, clamp replaced" has a verb for each, where "replace hose and clamp" has one for both.
        verb = index + 2 + _is(parts, index + 2, Role.PLAIN)
        ended = _is(parts, index - 1, Role.FAULT, Role.ACTION, Role.PLAIN)
        return ended or (_is(parts, verb, Role.FAULT, Role.ACTION) and not _names(parts, verb + 1))
    return False
