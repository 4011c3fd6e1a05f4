from argparse import ArgumentParser
from typing import Any

from reliability_core.i18n import tr
from reliability_core.jsonable import to_jsonable
from reliability_core.management.base import TableCommand
from reliability_core.methods.distributions import FAMILIES
from reliability_core.methods.life_analysis import GAMMAS, MAXIMUM_LIKELIHOOD, RANK_REGRESSION, analyse_lives
from reliability_core.readers.lives import read_lives
from reliability_core.reports import Report
from reliability_core.reports.life import life_blocks
from reliability_core.tables import Source, TableOptions


class Command(TableCommand):
    help = "Fit a life distribution to a table of lives. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("lives", help="a CSV or spreadsheet with a time column, or lower and upper")
        parser.add_argument("--distribution", type=str.lower, choices=FAMILIES, help="default: the best by AICc")
        parser.add_argument("--mode", default="", help="fit this failure mode; the others become suspensions")
        parser.add_argument("--shape", type=float, help="fix the Weibull shape")
        parser.add_argument(
            "--method",
            choices=(MAXIMUM_LIKELIHOOD, RANK_REGRESSION),
            default=MAXIMUM_LIKELIHOOD,
            help="maximum likelihood, or median-rank regression on X",
        )
        parser.add_argument("--confidence", type=float, default=0.95, help="of the bounds (default 0.95)")
        parser.add_argument(
            "--gamma", type=float, action="append", help="give the age that this percent of parts outlive"
        )
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        source = Source.from_path(options["lives"])
        table = read_lives(source, TableOptions.from_flags(options), options["mode"])
        analysis = analyse_lives(
            table.lives,
            options["distribution"],
            shape=options["shape"],
            method=options["method"],
            confidence=options["confidence"],
            gammas=options["gamma"] or GAMMAS,
        )
        result = to_jsonable(analysis) | {"unit": table.unit, "warnings": table.warnings + analysis.warnings}
        self.show(
            result, Report(tr("Lives in {name}", name=source.name), life_blocks(result, table.unit)), result["warnings"]
        )
