"""Messages about many items. Only what is shown is put into words, because a fault can be on every item of a tree."""

from collections.abc import Callable, Collection, Iterable
from itertools import islice
from typing import TypeVar

from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, name_list

Thing = TypeVar("Thing")
_MAX_FAULTS_SHOWN = 20


def refuse_each(things: Collection[Thing], fault: Callable[[Thing], str]) -> None:
    """Raise one error with a line for each of the things, if there are any."""
    lines = list(map(fault, islice(things, _MAX_FAULTS_SHOWN)))
    if more := len(things) - len(lines):
        lines.append(Message("more_lines", count=more))
    if lines:
        raise InputError(joined(lines, "\n"))


def refuse(faults: Iterable[str]) -> None:
    """Raise all the faults as one error, if there are any."""
    refuse_each(list(faults), lambda fault: fault)


def listed_as(name: Callable[[Thing], str], things: Collection[Thing], most: int = 10) -> str:
    return name_list(map(name, islice(things, most)), most, len(things))
