from argparse import ArgumentParser
from typing import Any

from reliability_core.i18n import tr
from reliability_core.jsonable import to_jsonable
from reliability_core.management.base import TableCommand
from reliability_core.methods.life_comparison import compare_lives
from reliability_core.readers.life_groups import read_grouped_lives
from reliability_core.reports import Report
from reliability_core.reports.comparisons import comparison_answer, comparison_figures
from reliability_core.tables import Source, TableOptions


class Command(TableCommand):
    help = "Compare lives by supplier, site or any other column. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("lives", help="a CSV or spreadsheet with a time column, or lower and upper")
        parser.add_argument(
            "--by",
            action="append",
            required=True,
            metavar="Heading",
            help="the column to compare by; give more to hold them equal",
        )
        parser.add_argument("--mode", default="", help="compare this failure mode; the others become suspensions")
        parser.add_argument("--confidence", type=float, default=0.95, help="of the bounds (default 0.95)")
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        source = Source.from_path(options["lives"])
        table, factors = read_grouped_lives(source, options["by"], TableOptions.from_flags(options), options["mode"])
        comparison = compare_lives(table.lives, factors, options["confidence"])
        result = to_jsonable(comparison) | {"unit": table.unit, "warnings": table.warnings + comparison.warnings}
        blocks = [*comparison_answer(comparison, table.unit), *comparison_figures(comparison, table.unit)]
        self.show(result, Report(tr("Lives in {name}", name=source.name), blocks), result["warnings"])
