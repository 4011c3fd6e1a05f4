"""The flags by which a planner adds what the log cannot know."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import replace
from typing import Any, NamedTuple

from maintenance.management.log_command import iso_date
from maintenance.methods.spares.fleet_changes import Acquisition, Retirement
from maintenance.methods.spares.plans import PlanSettings
from reliability_core.errors import InputError
from reliability_core.tables.headings import fold


class _MakerFigure(NamedTuple):
    part: str
    mtbf: float
    held: int


def _acquisition(text: str) -> Acquisition:
    if not (found := re.fullmatch(r"(\d+)(?::(.+?))?(?:@([^@]+))?", text)):
        raise ArgumentTypeError(f"'{text}' is not like 5, 5@2026-03-01 or 5:Truck@2026-03-01")
    try:
        return Acquisition(int(found[1]), found[2] or "", iso_date(found[3]) if found[3] else None)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None


def _retirement(text: str) -> Retirement:
    machine, dated, date = text.rpartition("@")
    return Retirement(machine, iso_date(date)) if dated else Retirement(text)


def _maker_figure(text: str) -> _MakerFigure:
    if not (found := re.fullmatch(r"(.*\S)\s*=\s*(\d+\.?\d*(?:e\d+)?)(?:x([1-9]\d{0,3}))?", text)):
        raise ArgumentTypeError(f"'{text}' is not like Seal=20000, or Seal=20000x4 for four on a machine")
    return _MakerFigure(found[1], float(found[2]), int(found[3] or 1))


def add_planner_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("what the log cannot know (each may be repeated)")
    for flag, parse, form, meaning in (
        ("--buy", _acquisition, "N[:MODEL][@DATE]", "new machines, from this date or at once"),
        ("--retire", _retirement, "MACHINE[@DATE]", "a machine that stops on this date, or at once"),
        ("--mtbf", _maker_figure, "PART=USAGE[xN]", "the maker's MTBF; xN is how many of a new part a machine holds"),
    ):
        group.add_argument(flag, type=parse, action="append", default=[], metavar=form, help=meaning)


def with_planner_flags(settings: PlanSettings, logged_parts: list[str], options: dict[str, Any]) -> PlanSettings:
    known, terms, new_parts = {fold(part): part for part in logged_parts}, dict(settings.terms), {}
    for figure in options["mtbf"]:
        part = known.get(fold(figure.part), figure.part)
        terms[part] = replace(settings.terms_of(part), mtbf=figure.mtbf)
        if fold(part) not in known:
            new_parts[part] = figure.held
    return replace(settings, terms=terms, new_parts=new_parts, changes=[*options["buy"], *options["retire"]])


def parts_to_plan(logged_parts: list[str], options: dict[str, Any]) -> list[str]:
    known = set(map(fold, logged_parts))
    return [*logged_parts, *(figure.part for figure in options["mtbf"] if fold(figure.part) not in known)]
