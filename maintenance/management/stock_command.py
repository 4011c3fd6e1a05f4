"""What the commands that plan min and max from files share."""

from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from maintenance.management.log_command import LogCommand, iso_date
from maintenance.methods.history.log import FleetLog
from maintenance.methods.stock.estimates import Forecasting
from maintenance.methods.stock.issues import IssueHistory
from maintenance.methods.stock.items import StockItem
from maintenance.methods.stock.plans import StockSettings
from maintenance.readers.history import log_columns
from maintenance.readers.stock import issues, items
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, name_list
from reliability_core.management.base import TableCommand
from reliability_core.methods.life_specs import parse_life
from reliability_core.tables import Field, Source, Table, TableOptions, read_table
from reliability_core.tables.headings import fold


class StockCommand(LogCommand):
    """The reading flags apply to the history if there is one. `--map` and `--where` also reach the parts' columns."""

    needs_history = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("parts", help="a table of part, cost, lead time, and optionally stock, min, max and more")
        history = parser.add_mutually_exclusive_group(required=self.needs_history)
        history.add_argument("--log", help="a failure log, from which demand is forecast")
        history.add_argument("--issues", help="a table of part, date and quantity")
        aim = parser.add_mutually_exclusive_group()
        aim.add_argument("--fill-rate", type=float, default=0.95, help="the share of units to issue at once (0.95)")
        aim.add_argument("--budget", type=float, help="the most that all the maxes may be worth")
        parser.add_argument(
            "--overall", action="store_true", help="the fill rate is for the whole store, not each part"
        )
        parser.add_argument("--holding-rate", type=float, default=0.2, help="of a part's cost, a year (default 0.2)")
        parser.add_argument("--as-of", type=iso_date, metavar="DATE", help="default: the history's last date")
        parser.add_argument("--life", help="take this life as exact, such as weibull:shape=2.2,scale=1000")
        parser.add_argument("--no-drift", action="store_true", help="take every rate as steady over the whole history")
        parser.add_argument("--from-new", action="store_true", help="every machine starts new, at a meter of zero")
        parser.add_argument("--part", default="", help="the name of the part, for a log that names none")
        parser.add_argument("--skip-bad-rows", action="store_true", help="go on without a log's bad rows")
        TableCommand.add_arguments(self, parser)

    def read_inputs(self, options: dict[str, Any]) -> tuple[list[StockItem], IssueHistory | FleetLog | None]:
        """Also sets `settings`, `how` and `warnings`."""
        self.settings = StockSettings(*(options[name] for name in ("fill_rate", "overall", "budget", "holding_rate")))
        if options["life"] and not options["log"]:
            raise InputError(Message("life_needs_log"))
        self.how = Forecasting(parse_life(options["life"]) if options["life"] else None, not options["no_drift"])
        self.warnings: list[str] = []
        for_parts, for_history = _flags_by_file(options)
        table = _table(options["parts"], items.FIELDS, for_parts).selected()
        stocked = items.parse_items(table)
        table.raise_for_bad_rows()
        self._note(table, table.warnings + table.unused_warning())
        if options["issues"]:
            table = _table(options["issues"], issues.FIELDS, for_history)
            history = issues.parse_issues(table, (item.part for item in stocked))
            self._note(table, table.warnings)
            return stocked, history
        return stocked, self._log(for_history, stocked) if options["log"] else None

    def _note(self, table: Table, warnings: Sequence[str]) -> None:
        self.warnings += [joined([table.name, warning], ": ") for warning in warnings]

    def _log(self, options: dict[str, Any], stocked: Sequence[StockItem]) -> FleetLog:
        spelling = {fold(item.part): item.part for item in stocked}
        only_part = stocked[0].part if len(spelling) == 1 else ""
        log, _, warnings = self.read_log(options | {"part": options["part"] or only_part})
        named = {part: spelling.get(fold(part), part) for layout in log.layouts.values() for part in layout}
        if unlisted := [part for part in named if fold(part) not in spelling]:
            warnings.append(Message("issues_of_unlisted_parts", parts=name_list(unlisted)))
        self.warnings += warnings
        machines = [
            replace(machine, entries=[e._replace(part=named.get(e.part, e.part)) for e in machine.entries])
            for machine in log.machines
        ]
        layouts = {model: {named[part]: own for part, own in layout.items()} for model, layout in log.layouts.items()}
        return replace(log, machines=machines, layouts=layouts)


def _table(path: str, fields: Sequence[Field], flags: dict[str, Any]) -> Table:
    return read_table(Source.from_path(path), fields, TableOptions.from_flags(flags))


def _flags_by_file(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parts get the flags that name one of their headings, or a field that the history does not have."""
    if not (options["log"] or options["issues"]):
        return options, options
    theirs = {field.name for field in (issues.FIELDS if options["issues"] else log_columns.FIELDS)}
    own = {field.name for field in items.FIELDS}
    for_parts, for_history = options | {"sheet": "", "as_above": []}, dict(options)
    headings = _headings(options["parts"], items.FIELDS, options) if options["map"] or options["where"] else set()
    others = _headings(options["log"] or options["issues"], issues.FIELDS, options) if headings else set()

    def share(flag: str, to_parts: list[bool], to_history: list[bool]) -> None:
        for_parts[flag] = [text for text, goes in zip(options[flag], to_parts, strict=True) if goes]
        for_history[flag] = [t for t, a, b in zip(options[flag], to_parts, to_history, strict=True) if b or not a]

    pairs = [(fold(text.partition("=")[0]), fold(text.partition("=")[2])) for text in options["map"]]
    share(
        "map",
        [name in own and (heading in headings or name not in theirs) for name, heading in pairs],
        [name in theirs and heading in others for name, heading in pairs],
    )
    filtered = [fold(text.partition("=")[0]) for text in options["where"]]
    share("where", [heading in headings for heading in filtered], [heading in others for heading in filtered])
    meant = [fold(text.partition(":")[0]) for text in options["means"]]
    share("means", [name in own for name in meant], [name in theirs for name in meant])
    return for_parts, for_history


def _headings(path: str, fields: Sequence[Field], options: dict[str, Any]) -> set[str]:
    return set(map(fold, _table(path, fields, {"encoding": options["encoding"]}).headings))
