"""What every command that reads a file shares: its flags, its output and its errors."""

import json
from argparse import ArgumentParser
from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any

from django.apps import apps
from django.core.management.base import BaseCommand, CommandError
from django.utils import translation

from reliability_core.errors import InputError
from reliability_core.i18n import ENGLISH, LANGUAGES, localized, naming_flags, tr
from reliability_core.jsonable import to_jsonable
from reliability_core.reports import Report
from reliability_core.reports.text import printable, report_text
from reliability_core.tables.options import DATE_ORDERS, DECIMAL_MARKS


class FileCommand(BaseCommand):
    """Implement `run` and call `show`. An InputError ends the command with its message and no traceback."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--traceback", "--no-color", "--force-color"),
    }
    # The site makes no data folder for a command that stores nothing.
    uses_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--json", action="store_true", help="print one JSON object, unrounded")
        parser.add_argument("--language", choices=dict(LANGUAGES), help="of the table and messages; JSON is English")

    def handle(self, *args: Any, **options: Any) -> None:
        self.as_json = options["json"]
        language = ENGLISH if self.as_json else options["language"] or ENGLISH
        try:
            # The site starts a command that stores nothing without Django, and then all is English already.
            with translation.override(language) if apps.ready else nullcontext(), naming_flags():
                self.run(options)
        except InputError as error:
            raise CommandError("\n".join(map(printable, str(error).split("\n")))) from None

    def run(self, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def show(self, result: object, report: Report, warnings: Iterable[str] = ()) -> None:
        for warning in warnings:
            self.stderr.write(tr("Warning: {warning}", warning=printable(localized(warning))), self.style.WARNING)
        self.stdout.write(json.dumps(to_jsonable(result)) if self.as_json else report_text(report))


class TableCommand(FileCommand):
    """Adds the flags that `TableOptions.from_flags(options)` reads."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        group = parser.add_argument_group("reading the table")
        group.add_argument("--sheet", default="", help="the worksheet, by name or number")
        group.add_argument(
            "--map", action="append", default=[], metavar="field=Heading", help="which column holds a field"
        )
        group.add_argument(
            "--where",
            action="append",
            default=[],
            metavar="Heading=value",
            help="use only these rows; values given for one heading are alternatives",
        )
        group.add_argument(
            "--means",
            action="append",
            default=[],
            metavar="field:word=meaning",
            help="what the file's own word stands for, such as event:PM01=failure; the word * is every other",
        )
        group.add_argument(
            "--as-above", action="append", default=[], metavar="field", help="an empty cell repeats the one above"
        )
        group.add_argument("--date-order", choices=DATE_ORDERS, help="day first or month first")
        group.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
        group.add_argument("--encoding", default="", help="a text file's encoding, such as cp1251")
