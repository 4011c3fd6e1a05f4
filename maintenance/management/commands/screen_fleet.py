import datetime
import math
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from maintenance.management.log_command import LogFileCommand
from maintenance.methods.history.observation import observe
from maintenance.methods.life_data.fleet_screen import screen_fleet
from maintenance.reports.life_data.screens import screen_blocks
from reliability_core.i18n import tr
from reliability_core.jsonable import to_jsonable
from reliability_core.reports import Report


def date_or_usage(text: str) -> datetime.date | float:
    try:
        change = datetime.date.fromisoformat(text) if "-" in text else float(text)
        if isinstance(change, datetime.date) or math.isfinite(change):
            return change
    except ValueError:
        pass
    raise ArgumentTypeError(f"'{text}' is neither a date like 2025-10-31 nor a usage like 4000")


class Command(LogFileCommand):
    help = "Find a log's bad actors, its trend, and whether a change helped. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--change",
            type=date_or_usage,
            metavar="DATE|USAGE",
            help="compare the rates before and after this date, or this age of each machine",
        )
        parser.add_argument("--confidence", type=float, default=0.95, help="of the bounds (default 0.95)")
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        log, unit, warnings = self.read_log(options)
        screened = screen_fleet(observe(log, options["as_of"]), options["change"], options["confidence"])
        result = to_jsonable(screened) | {"unit": unit, "warnings": warnings + screened.warnings}
        self.show(result, Report(tr("The fleet"), screen_blocks(screened)), result["warnings"])
