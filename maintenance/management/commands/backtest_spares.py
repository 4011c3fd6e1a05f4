from argparse import ArgumentParser
from typing import Any

from maintenance.management.log_command import LogCommand
from maintenance.methods.spares.backtests import MAX_CUTS, backtest, backtest_warnings, summary
from maintenance.methods.spares.plans import PlanSettings
from maintenance.reports.spares.backtests import backtest_blocks
from reliability_core.errors import InputError
from reliability_core.i18n import format_number, tr
from reliability_core.jsonable import to_jsonable
from reliability_core.reports import Report


class Command(LogCommand):
    help = "Show how spares plans would have done on a log's own history. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--cuts", type=int, default=MAX_CUTS, help=f"plan from at most so many dates ({MAX_CUTS})")

    def run(self, options: dict[str, Any]) -> None:
        if options["cuts"] < 1:
            raise InputError(tr("--cuts must be 1 or more."))
        settings = PlanSettings(options["horizon"], options["confidence"])
        log, unit, warnings = self.read_log_of_spares(options)

        def progress(share: float, message: str) -> None:
            if self.stderr.isatty():
                self.stderr.write(f"{share:4.0%} {message}", str, ending="\r")

        trials = backtest(log, settings, options["cuts"], progress, options["as_of"])
        result = to_jsonable(summary(trials, settings.confidence)) | {"horizon": settings.horizon, "unit": unit}
        warnings += backtest_warnings(log, trials, options["as_of"])
        title = tr(
            "Backtest of spares for {horizon:number} {unit:words}",
            horizon=format_number(settings.horizon, 6),
            unit=unit,
        )
        self.show(
            result | {"coding": self.coverage and self.coverage.shares(), "warnings": warnings},
            Report(title, backtest_blocks(result)),
            warnings,
        )
