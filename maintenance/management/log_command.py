"""What the commands that read a log file share."""

import datetime
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from maintenance.management.coding import add_coding_arguments, coded_if_need_be
from maintenance.methods.coding.events import without_unused_parts
from maintenance.methods.history.log import FleetLog
from maintenance.readers.history.fleet import UNNAMED_UNIT, fleet_log
from maintenance.readers.history.log_columns import FIELDS
from reliability_core.errors import InputError
from reliability_core.i18n import Message, tr
from reliability_core.management.base import TableCommand
from reliability_core.reports.text import printable
from reliability_core.tables import BadRows, Source, TableOptions, read_table


def iso_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a date like 2025-10-31") from None


class LogFileCommand(TableCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("log", help="a CSV or spreadsheet with machine, part, and date or meter")
        parser.add_argument("--as-of", type=iso_date, metavar="DATE", help="default: the log's last date")
        parser.add_argument("--from-new", action="store_true", help="every machine starts new, at a meter of zero")
        parser.add_argument("--part", default="", help="the name of the part, for a log that names none")
        parser.add_argument("--skip-bad-rows", action="store_true", help="go on without them, and list them")
        add_coding_arguments(parser)
        super().add_arguments(parser)

    def read_log(self, options: dict[str, Any]) -> tuple[FleetLog, str, list[str]]:
        """The log, the unit of its usage, and the warnings of reading it."""
        source = Source.from_path(options["log"])
        log, self.coverage = coded_if_need_be(read_table(source, FIELDS, TableOptions.from_flags(options)), options)
        if log.rejected and not options["skip_bad_rows"]:
            raise InputError(
                f"{BadRows(source.name, log.rejected, log.advice)}\n" + tr("Fix them, or add --skip-bad-rows.")
            )
        self.check_units(sorted(set(log.units.values())))
        if not self.as_json:
            read = ", ".join(f"{name} = {heading}" for name, heading in sorted(log.columns.items()))
            self.stderr.write(printable(tr("Columns read: {read}.", read=read)), str)
        machines = fleet_log(log, part=options["part"] or source.stem, from_new=options["from_new"])
        return (
            machines,
            log.unit or UNNAMED_UNIT,
            [*(tr("Skipped: {problem:words}", problem=problem.message) for problem in log.rejected), *log.warnings],
        )

    def check_units(self, units: list[str]) -> None:
        if len(units) > 1:
            raise InputError(
                tr(
                    "This log mixes {first:words} and {second:words}. Choose models with --where model=NAME.",
                    first=units[0],
                    second=units[1],
                )
            )


class LogCommand(LogFileCommand):
    """Adds the horizon and the service level of a plan."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--horizon", type=float, required=True, help="usage per machine: in the meter's unit, else in days"
        )
        parser.add_argument("--confidence", type=float, default=0.95, help="that the stock is enough (default 0.95)")
        super().add_arguments(parser)

    def check_units(self, units: list[str]) -> None:
        if len(units) > 1:
            raise InputError(
                tr(
                    "One horizon cannot be in {first:words} and {second:words}. Choose models with --where model=NAME.",
                    first=units[0],
                    second=units[1],
                )
            )

    def read_log_of_spares(self, options: dict[str, Any]) -> tuple[FleetLog, str, list[str]]:
        """Like `read_log`, without the parts that only texts name and that never took a spare."""
        log, unit, warnings = self.read_log(options)
        if self.coverage:
            log, unused = without_unused_parts(log, {part for layout in log.layouts.values() for part in layout})
            warnings += [Message("parts_never_replaced", count=unused)] if unused else []
        return log, unit, warnings
