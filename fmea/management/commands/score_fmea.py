from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from fmea.methods.analysis import Analysis
from fmea.methods.ratings import Rules
from fmea.methods.scales import MAX_POINTS, Scale
from fmea.readers.worksheet import read_worksheet
from fmea.reports.documents import file_report, terminal_report
from fmea.services.files import score_worksheet
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.management.base import TableCommand
from reliability_core.reports.writers import WRITERS
from reliability_core.tables import Source, TableOptions
from reliability_core.tables.options import split_pair


class Command(TableCommand):
    help = "Score an FMEA worksheet: criticality, intervals, verdict, RPN and Action Priority. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("worksheet", help="a CSV or spreadsheet with failure mode, severity, occurrence, detection")
        parser.add_argument(
            "--scale", type=str.lower, choices=[scale.value for scale in Scale], default=Scale.GEOMETRIC.value
        )
        parser.add_argument("--t", type=float, help="fix t, such as 2.1 (default: Student's, by the number of experts)")
        parser.add_argument(
            "--threshold",
            type=float,
            help="default: that of the middle rating throughout; 5, 5, 5 of 10 is 21.544 on the geometric scale "
            "and 125 on the linear, and the method's source keeps 125 on both",
        )
        parser.add_argument("--confidence", type=float, default=0.95, help="of the intervals (default 0.95)")
        parser.add_argument(
            "--weight",
            action="append",
            default=[],
            metavar="kind=number",
            help="of a kind of compatibility (default 1)",
        )
        parser.add_argument(
            "--points", type=int, metavar="N", help="ratings run from 1 to N, from 3 to 10, where no heading says so"
        )
        parser.add_argument("--ten-point", action="store_true", help="the same as --points 10")
        parser.add_argument("--report", metavar="FILE", help="also write the report, as .xlsx or .pdf")
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        weights = dict(map(_weight, options["weight"]))
        source = Source.from_path(options["worksheet"])
        sheet = read_worksheet(
            source, TableOptions.from_flags(options), ten_point=options["ten_point"], points=options["points"]
        )
        scale, threshold, confidence, t = (options[name] for name in ("scale", "threshold", "confidence", "t"))
        rules = Rules.of(scale, threshold, confidence, t, weights, sheet.points or MAX_POINTS, sheet.rates_detection)
        analysis = score_worksheet(sheet, rules)
        if options["report"]:
            _write_report(Path(options["report"]), Path(options["worksheet"]), analysis)
        self.show(analysis, terminal_report(source.name, analysis), analysis["warnings"])


def _weight(text: str) -> tuple[str, float]:
    kind, number = split_pair(text, "kind=number")
    try:
        return kind.lower().replace(" ", "_"), float(number)
    except ValueError:
        raise InputError(tr("The weight of '{kind}' is not a number: '{number}'.", kind=kind, number=number)) from None


def _write_report(path: Path, worksheet: Path, analysis: Analysis) -> None:
    extension = path.suffix.lower().lstrip(".")
    if extension not in WRITERS:
        raise InputError(tr("The report's name must end in .xlsx or .pdf; found '{name}'.", name=path.name))
    if path.exists() and path.samefile(worksheet):
        raise InputError(
            tr("The report would overwrite the worksheet {worksheet}. Give it another name.", worksheet=worksheet)
        )
    try:
        path.write_bytes(WRITERS[extension](file_report(worksheet.name, analysis, extension)))
    except OSError as error:
        raise InputError(tr("Cannot write {path}: {reason}.", path=path, reason=error.strerror)) from None
