from argparse import ArgumentParser
from typing import Any

from reliability_core.i18n import tr
from reliability_core.jsonable import to_jsonable
from reliability_core.management.base import TableCommand
from reliability_core.methods.distributions import FAMILIES
from reliability_core.methods.life_analysis import GAMMAS, MAXIMUM_LIKELIHOOD, RANK_REGRESSION
from reliability_core.methods.life_models import COMPOUND_MODELS, FitSettings, fit_model
from reliability_core.methods.priors import Prior
from reliability_core.readers.life_groups import parse_for_model
from reliability_core.readers.lives import FIELDS
from reliability_core.reports import Report
from reliability_core.reports.life_models import model_blocks
from reliability_core.tables import Source, TableOptions, read_table


class Command(TableCommand):
    help = "Fit a life distribution to a table of lives. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("lives", help="a CSV or spreadsheet with a time column, or lower and upper")
        parser.add_argument(
            "--distribution",
            type=str.lower,
            choices=[*FAMILIES, *COMPOUND_MODELS],
            help="default: the Weibull, unless another fits clearly better of the first five",
        )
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
        parser.add_argument("--prior-scale", type=float, metavar="S", help="a Weibull scale known from elsewhere")
        parser.add_argument("--prior-failures", type=float, metavar="A", help="how many failures that scale is worth")
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        source = Source.from_path(options["lives"])
        prior = Prior.stated(options["prior_scale"], options["prior_failures"])
        rows = read_table(source, FIELDS, TableOptions.from_flags(options)).selected()
        table, modes = parse_for_model(rows, options["distribution"], options["mode"])
        settings = FitSettings(
            options["distribution"],
            options["shape"],
            options["method"],
            options["confidence"],
            options["gamma"] or GAMMAS,
            prior,
        )
        analysis = fit_model(table.lives, settings, modes)
        result = to_jsonable(analysis) | {"unit": table.unit, "warnings": table.warnings + analysis.warnings}
        self.show(
            result,
            Report(tr("Lives in {name}", name=source.name), model_blocks(result, table.unit)),
            result["warnings"],
        )
