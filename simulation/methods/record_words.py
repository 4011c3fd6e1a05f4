"""What a limit-state record says, in words."""

import re
from collections.abc import Iterable

from reliability_core.i18n import ENGLISH, tr_as, translator
from simulation.methods.limit_states import Member, Record, by_type, names_of, needs


def record_words(record: Record, members: Iterable[Member]) -> str:
    """Such as "the output gear and both output bearings"."""
    groups = by_type(members)
    return tr_as("record", " and ").join(_group_words(kind, n, groups.get(kind, [])) for kind, n in needs(record))


def no_record_words() -> str:
    return tr_as("record", "any one of its children")


def _group_words(kind: int, count: int, group: list[Member]) -> str:
    held = sum(member.quantity for member in group)
    if count > held:
        return tr_as("record", "{count:d} of type {kind}, which it does not have", count=count, kind=kind)
    if (translator.language() or ENGLISH).partition("-")[0] == ENGLISH:
        return _in_english(count, held, group)
    # Names can be inflected only in English, so elsewhere they stand as typed.
    if held == 1:
        return group[0].name
    names = group[0].name if len(group) == 1 else names_of(group)
    return tr_as("record", "{count:d} of {held:d} ({names})", count=count, held=held, names=names)


def _in_english(count: int, held: int, group: list[Member]) -> str:
    group = [member._replace(name=_in_sentence(member.name)) for member in group]
    if held == 1:
        return f"the {group[0].name}"
    if len(group) == 1 and count == 1:
        return f"any {group[0].name}"
    how_many = f"any {count}" if count < held else "both" if held == 2 else f"all {held}"
    if len(group) == 1 and (plural := _plural(group[0].name)):
        return f"{how_many} {plural}"
    return f"{how_many} of ({names_of(group)})"


def _in_sentence(name: str) -> str:
    """Lower the capital of an ordinary word, but not that of "V-belt" or "PTO"."""
    return name[0].lower() + name[1:] if name[1:2].islower() else name


def _plural(name: str) -> str:
    """Only of plain English names with a regular ending; otherwise empty."""
    if not re.fullmatch(r"[A-Za-z -]*[a-z]{2}", name) or re.search(
        r" (of|for|with|at|in|on) |([^s]s|f|oo?th?|o)$", name
    ):
        return ""
    if re.search(r"(s|x|z|ch|sh)$", name):
        return f"{name}es"
    return f"{name[:-1]}ies" if re.search(r"[^aeiou]y$", name) else f"{name}s"
