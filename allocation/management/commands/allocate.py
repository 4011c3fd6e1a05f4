from argparse import ArgumentParser
from typing import Any

from allocation.methods.inputs import check_target, working_hours
from allocation.methods.lives import DEFAULT_CV, DEFAULT_DISTRIBUTION
from allocation.methods.rules import RULES, Cost
from allocation.methods.study import Goal, Outcome, run_study
from allocation.methods.tree import Tree
from allocation.readers.tree_table import read_probability, read_tree
from allocation.reports import cells, findings, tree_table
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.management.base import TableCommand
from reliability_core.methods.distributions import FAMILIES
from reliability_core.reports import Block, Report
from reliability_core.tables import Source, TableOptions
from reliability_core.tables.values import BadValue

_FACTORS = {
    "year_use": "of the year's days",
    "day_use": "of a working day",
    "duty": "of a work cycle",
}


class Command(TableCommand):
    help = "Share a machine's reliability target down its product tree. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "tree", help="a CSV or spreadsheet with code, name, cost, and parent, level or dotted codes"
        )
        parser.add_argument("--target", required=True, metavar="P", help="the machine's reliability, such as 0.9")
        parser.add_argument("--method", type=str.lower, choices=RULES, default=Cost.name, help="default: cost")
        lives = parser.add_argument_group("the required time, which gives each part's required life")
        time = lives.add_mutually_exclusive_group()
        time.add_argument("--time", type=float, help="in any unit")
        time.add_argument("--years", type=float, help="the service life; the time is then in hours")
        time.add_argument("--days", type=float, help="the service life in days")
        for name, words in _FACTORS.items():
            lives.add_argument(f"--{name.replace('_', '-')}", type=float, metavar="K", help=f"the share {words} worked")
        lives.add_argument(
            "--distribution",
            type=str.lower,
            choices=FAMILIES,
            default=DEFAULT_DISTRIBUTION,
            help=f"of parts that state none (default {DEFAULT_DISTRIBUTION})",
        )
        lives.add_argument("--cv", type=float, default=DEFAULT_CV, help=f"their scatter (default {DEFAULT_CV})")
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        goal = Goal(
            _target(options["target"]), options["method"], *_time(options), options["distribution"], options["cv"]
        )
        source = Source.from_path(options["tree"])
        table = read_tree(source, TableOptions.from_flags(options))
        tree = Tree(table.entries)
        outcome = run_study(tree, goal)
        warnings = table.warnings + outcome.summary["warnings"]
        result, blocks = {}, []
        if self.as_json:
            in_file_order = [line for _, line in sorted(zip(tree.order, outcome.lines[1:], strict=True))]
            items = [line._asdict() for line in in_file_order]
            result = outcome.summary | {"machine": outcome.lines[0]._asdict(), "items": items, "warnings": warnings}
        else:
            blocks = _blocks(outcome)
        self.show(result, Report(tr("Allocation for {file}", file=source.name), blocks), warnings)


def _target(text: str) -> float:
    try:
        target = read_probability(text)
    except BadValue:
        raise InputError(tr("The target must be a probability above 0 and below 1, not '{text}'.", text=text)) from None
    check_target(target)
    return target


def _time(options: dict[str, Any]) -> tuple[float | None, str]:
    factors = {name: options[name] for name in _FACTORS if options[name] is not None}
    days = options["days"] if options["years"] is None else 365 * options["years"]
    if days is not None:
        return working_hours(days, **factors), "hours"
    if factors:
        raise InputError(tr("--year-use, --day-use and --duty apply to a service life. Give --years or --days."))
    return options["time"], ""


def _blocks(outcome: Outcome) -> list[Block]:
    summary, lines = outcome.summary, list(outcome.lines)
    blocks = [
        findings.study_facts(summary),
        tree_table.indented_grid(lines, summary["rule"]),
        *findings.critical_grid(summary, lines),
    ]
    if summary["time"]:
        parts = [line for line in lines if not line.units]
        blocks.append(
            findings.lives_grid(tr("Required life of each part"), summary, parts, cells.title_of, findings.lives_note())
        )
    if summary["parts_with_evidence"]:
        short = sorted((line for line in lines if line.machine_loss is not None), key=lambda a: -(a.machine_loss or 0))
        blocks += findings.achievement_blocks(summary, short)
    return blocks
