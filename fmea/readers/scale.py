"""The scale of a worksheet's ratings. A heading or the user names it, and it is never guessed from the values."""

import re

from fmea.methods.ratings import FACTORS, check_points
from fmea.methods.scales import MAX_POINTS, MIN_POINTS
from fmea.readers.columns import stated_scale
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.tables import Table

_RATED = (*FACTORS, *(f"new_{factor}" for factor in FACTORS))
# The ends of a scale as a heading explains them: "1 = none, 5 = fatal".
_LEGEND = re.compile(r"(?<![\d.–-])(?<!to )(\d{1,3})(?:\s*(?:=|:|\bis\b|[-–—])\s*|\s+)([^\W\d][^\d=,;)\]]*)")
_POINTS = re.compile(r"(\d{1,3})[ -]?(?:point|балл)")
_GOOD = r"best|good|better|excellent|хорош|лучш"
_BAD = r"worst|bad|worse|poor|плох|худш"
_SLIGHT = r"low|none|no effect|minor|negligible|insignificant|least|rare|never|remote|unlikely|низк|редк"
_GRAVE = r"high|catastroph|critical|fatal|major|hazard|frequent|often|always|высок|част"
_FOUND = r"easy|easily|certain|always|obvious|high|легко"
_MISSED = r"hard|difficult|impossible|never|undetect|cannot|unlikely|low|none|трудно|невозможно"
# By factor: words that must not describe the top of the scale, and words that must not describe its bottom.
_REVERSED = {
    "severity": (f"{_GOOD}|{_SLIGHT}", f"{_BAD}|{_GRAVE}"),
    "occurrence": (f"{_GOOD}|{_SLIGHT}", f"{_BAD}|{_GRAVE}"),
    "detection": (f"{_GOOD}|{_FOUND}", f"{_BAD}|{_MISSED}"),
}
_HIGH_IS_GOOD = re.compile(r"high(er|est)?\W+(is\W+)?(good|better|best)|low(er|est)?\W+(is\W+)?(bad|worse|worst)")
# Fewer values off the scale than this are slips, and are reported row by row.
_ENOUGH_TO_NAME = 3


def points_of(table: Table, named: int | None) -> int | None:
    """The number of points that the headings or the user name, if any do. Any other scale is refused."""
    if named is not None:
        check_points(named)
    stated = {name: points for name in filter(table.has, _RATED) if (points := _stated_points(table, name))}
    for name, points in stated.items():
        if named is not None and points != named:
            raise InputError(
                Message("scales_differ", name=table.name, heading=table.heading(name), points=points, other=named)
            )
        named = points
    return named


def _stated_points(table: Table, name: str) -> int | None:
    heading = table.heading(name)
    legend = {int(step): words.strip() for step, words in _LEGEND.findall(heading.casefold())}
    ends = stated_scale(heading) or ((min(legend), max(legend)) if len(legend) > 1 else None)
    if not ends and (counted := _POINTS.search(heading.casefold())):
        ends = 1, int(counted[1])
    if (ends and ends[0] > ends[1]) or _says_high_is_good(heading, name.removeprefix("new_"), legend):
        raise InputError(Message("high_is_good", name=table.name, heading=heading))
    if ends and (ends[0] != 1 or not MIN_POINTS <= ends[1] <= MAX_POINTS):
        raise InputError(Message("scale_not_supported", name=table.name, heading=heading, low=ends[0], high=ends[1]))
    return ends[1] if ends else None


def _says_high_is_good(heading: str, factor: str, legend: dict[int, str]) -> bool:
    def describes(step: int, words: str) -> bool:
        return bool(re.match(rf"(very |almost |most )?({words})(?!.*risk)", legend[step]))

    not_at_top, not_at_bottom = _REVERSED[factor]
    top, bottom = max(legend, default=0), min(legend, default=2)
    return (
        bool(_HIGH_IS_GOOD.search(heading.casefold()))
        or (top > 2 and describes(top, not_at_top))
        or (bottom < 2 and describes(bottom, not_at_bottom))
    )


def check_values(table: Table, points: int) -> None:
    """Refuse a column whose values show that it is on another scale."""
    for name in filter(table.has, FACTORS):
        values = [value for value in table.contents(table.columns[name]).numbers if value is not None]
        off = sum(not 1 <= value <= points for value in values)
        if off >= _ENOUGH_TO_NAME and 3 * off >= len(values):
            about = {"name": table.name, "heading": table.heading(name), "low": min(values), "high": max(values)}
            raise InputError(Message("values_on_other_scale", points=points, **about))
    _check_direction(table, points)


def _check_direction(table: Table, points: int) -> None:
    """Some forms rate how good detection is, and their own RPN divides by it or turns it round."""
    if not all(map(table.has, (*FACTORS, "rpn"))):
        return
    columns = (table.contents(table.columns[name]).numbers for name in (*FACTORS, "rpn"))
    plain = turned = 0
    for s, o, d, rpn in zip(*columns, strict=True):
        if s and o and d and rpn:
            plain += s * o * d == rpn
            turned += any(abs(s * o * own - rpn) < 0.06 for own in (1 / d, points + 1 - d, 6 - d))
    if turned >= 2 and turned > 2 * plain:
        raise InputError(Message("high_is_good", name=table.name, heading=table.heading("detection")))
