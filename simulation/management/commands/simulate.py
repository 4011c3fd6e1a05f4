import sys
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from reliability_core.errors import InputError
from reliability_core.management.base import FileCommand
from reliability_core.reports import Report
from reliability_core.tables import Source
from simulation.methods.outcome import outcome_of
from simulation.methods.parallel import available_cores, run_plan
from simulation.methods.runs import Settings, make_plan
from simulation.readers.json_values import parse_json
from simulation.readers.model_file import read_machine
from simulation.reports.runs import limit_states_grid, run_blocks

_MAX_WORKERS = 60


def _count(text: str) -> int:
    try:
        if (number := float(text)).is_integer():
            return int(number)
    except ValueError:
        pass
    raise ArgumentTypeError(f"'{text}' is not a whole number, like 200000 or 1e6")


class Command(FileCommand):
    help = "Simulate a machine's life from a JSON model, on all cores. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("model", help="a JSON file, like examples/tractor.json")
        parser.add_argument(
            "--trials", type=_count, help="machines to draw (default: a million); with --precision, the most"
        )
        parser.add_argument("--seed", type=int, default=1, help="the same seed gives the same result (default 1)")
        parser.add_argument(
            "--gamma", type=float, default=80.0, help="give the life that this percent outlive (default 80)"
        )
        parser.add_argument("--precision", type=float, help="stop at this relative 95%% margin, like 0.001")
        parser.add_argument("--workers", type=int, help="processes to use (default: one for each core)")
        parser.add_argument("--encoding", default="", help="the file's encoding, such as cp1251")
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        workers = min(available_cores(), _MAX_WORKERS) if options["workers"] is None else options["workers"]
        if not 1 <= workers <= _MAX_WORKERS:
            raise InputError(f"--workers must be from 1 to {_MAX_WORKERS}, not {workers}.")
        document, warnings = parse_json(Source.from_path(options["model"]), options["encoding"])
        machine = read_machine(document)
        settings = Settings.checked(machine, options["trials"], options["seed"], options["gamma"], options["precision"])
        plan = make_plan(machine, settings)
        tally = run_plan(plan, workers, lambda done, expected: self._status(f"{done:,} of {expected:,} trials"))
        self._status("")
        result = outcome_of(plan, tally)
        result["warnings"] += warnings
        report = Report(machine.root.name, [*run_blocks(result), limit_states_grid(result)])
        self.show(result, report, result["warnings"])

    def _status(self, text: str) -> None:
        if self.stderr.isatty():
            self.stderr.write(f"\r{text:<40}\r", str, ending="")
            sys.stderr.flush()
