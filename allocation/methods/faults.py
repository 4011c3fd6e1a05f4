"""Messages about many items. Only what is shown is put into words, because a fault can be on every item of a tree."""

from collections.abc import Callable, Collection, Iterable
from itertools import islice
from typing import TypeVar

from reliability_core.errors import InputError
from reliability_core.i18n import tr

Thing = TypeVar("Thing")
_MAX_FAULTS_SHOWN = 20


def refuse_each(things: Collection[Thing], fault: Callable[[Thing], str]) -> None:
    """Raise one error with a line for each of the things, if there are any."""
    lines = list(map(fault, islice(things, _MAX_FAULTS_SHOWN)))
    if more := len(things) - len(lines):
        lines.append(tr("… and {count:,} more.", count=more))
    if lines:
        raise InputError("\n".join(lines))


def refuse(faults: Iterable[str]) -> None:
    """Raise all the faults as one error, if there are any."""
    refuse_each(list(faults), str)


def listed_as(name: Callable[[Thing], str], things: Collection[Thing], most: int = 10) -> str:
    """`wording.listed` of the things' names."""
    shown = ", ".join(map(name, islice(things, most)))
    return shown if len(things) <= most else tr("{names} and {count:,} more", names=shown, count=len(things) - most)
