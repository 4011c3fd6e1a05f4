from argparse import ArgumentParser
from typing import Any

from django.db import connection

from maintenance.models import ImportBatch
from maintenance.reports.history.imports import outcome_blocks
from maintenance.services import imports
from maintenance.services.history.import_options import FleetImportOptions
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.management.base import TableCommand
from reliability_core.models import UsageUnit
from reliability_core.reports import Report
from reliability_core.reports.imports import bad_rows_grid
from reliability_core.tables import BadRows, Problem, Source, TableOptions


class Command(TableCommand):
    help = (
        "Store a failure log, making the machines and parts that it names. Rows already stored are passed over. "
        "Bad rows are listed and the exit status is 1; the good ones are stored."
    )
    uses_database = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("log", help="a CSV or spreadsheet")
        parser.add_argument("--model", default="", help="the model of machines whose rows name none")
        parser.add_argument("--unit", choices=UsageUnit.values, help="what the meter counts")
        parser.add_argument("--part", default="", help="the name of the part, for a log that names none")
        parser.add_argument("--from-new", action="store_true", help="every machine starts new, at a meter of zero")
        parser.add_argument("--all-or-nothing", action="store_true", help="store nothing if any row is bad")
        parser.add_argument(
            "--update-revised",
            action="store_true",
            help="a row with no id updates the imported record that has its machine, part and date",
        )
        super().add_arguments(parser)

    def kind(self, options: dict[str, Any]) -> str:
        return imports.FAILURES

    def run(self, options: dict[str, Any]) -> None:
        source = Source.from_path(options["log"])
        if ImportBatch._meta.db_table not in connection.introspection.table_names():
            raise InputError(tr("The database has no tables yet. Run the migrate command first."))
        chosen = FleetImportOptions.choosing(
            TableOptions.from_flags(options), options | {"skip_bad_rows": not options["all_or_nothing"]}
        )
        outcome = imports.import_now(source, chosen, kind=self.kind(options)).outcome
        blocks = [*outcome_blocks(outcome), *bad_rows_grid(outcome["rejected"])]
        self.show(outcome, Report(tr("Import of {file_name}", file_name=source.name), blocks), outcome["warnings"])
        if outcome["rejected"]:
            bad = BadRows(source.name, [Problem(**problem) for problem in outcome["rejected"]])
            raise InputError(f"{bad}\n" + tr("The other rows are stored. Fix these and import the file again."))
