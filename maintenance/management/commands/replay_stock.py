from argparse import ArgumentParser
from typing import Any

from maintenance.management.log_command import iso_date
from maintenance.management.stock_command import StockCommand
from maintenance.methods.history.log import day_date
from maintenance.methods.stock.replay import replay_stock
from maintenance.reports.stock.tables import replay_report


class Command(StockCommand):
    help = "Run the present and the planned min and max over past issues. Stores nothing."
    needs_history = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--from", dest="start", type=iso_date, required=True, metavar="DATE", help="the first day replayed"
        )
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        items, source = self.read_inputs(options)
        assert source is not None
        replay = replay_stock(items, source, options["start"], self.settings, self.how, options["as_of"])
        parts = [
            {
                "part": part.item.part,
                "settings": [{"date": day_date(day), **policy._asdict()} for day, policy in part.settings.items()],
                "present": part.present,
                "planned": part.planned,
            }
            for part in replay.parts
        ]
        self.warnings += replay.warnings
        result = {"from": replay.start, "to": replay.end, **replay.totals(), "parts": parts, "warnings": self.warnings}
        self.show(result, replay_report(replay), self.warnings)
