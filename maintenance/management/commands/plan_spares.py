import datetime
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from maintenance.methods.history import observe
from maintenance.methods.rules import RULE_NAMES
from maintenance.methods.spares import PartPlan, Plan, PlanSettings, plan_spares
from maintenance.readers.failure_log import read_failure_log
from maintenance.readers.fleet import UNNAMED_UNIT, fleet_log
from maintenance.reports.plans import RULES, RULES_NOTE, rule_cells
from reliability_core.errors import InputError
from reliability_core.management.base import TableCommand
from reliability_core.methods.life_specs import parse_life
from reliability_core.plain import plain
from reliability_core.reports import Block, Cell, Grid, Number, Paragraph, Report
from reliability_core.tables import BadRows, Source, TableOptions
from reliability_core.wording import counted, figure

_MOST_PARTS_EXPLAINED = 12


def iso_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a date like 2025-10-31") from None


class Command(TableCommand):
    help = "Plan spare parts straight from a failure log. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("log", help="a CSV or spreadsheet with machine, part, and date or meter")
        parser.add_argument(
            "--horizon",
            type=float,
            required=True,
            help="usage per machine: in the meter's unit, else in days",
        )
        parser.add_argument("--confidence", type=float, default=0.95, help="that the stock is enough (default 0.95)")
        parser.add_argument("--as-of", type=iso_date, metavar="DATE", help="default: the log's last date")
        parser.add_argument("--life", help="take this life as exact, such as weibull:shape=2.2,scale=1000")
        parser.add_argument("--from-new", action="store_true", help="every machine starts new, at a meter of zero")
        parser.add_argument("--part", default="", help="the name of the part, for a log that names none")
        parser.add_argument("--skip-bad-rows", action="store_true", help="plan without them, and list them")
        parser.add_argument("--explain", action="store_true", help="say what every part's figure rests on")
        super().add_arguments(parser)

    def run(self, options: dict[str, Any]) -> None:
        life = parse_life(options["life"]) if options["life"] else None
        settings = PlanSettings(options["horizon"], options["confidence"], life=life)
        source = Source.from_path(options["log"])
        log = read_failure_log(source, TableOptions.from_flags(options))
        if log.rejected and not options["skip_bad_rows"]:
            raise InputError(f"{BadRows(source.name, log.rejected)}\nMend them, or add --skip-bad-rows.")
        machines = fleet_log(log, part=options["part"] or source.stem, from_new=options["from_new"])
        plan = plan_spares(observe(machines, options["as_of"]), settings)
        warnings = [*(f"Skipped: {problem}" for problem in log.rejected), *log.warnings, *plan.warnings]
        unit = log.unit or UNNAMED_UNIT
        result = {
            "horizon": settings.horizon,
            "unit": unit,
            "confidence": settings.confidence,
            "as_of": plan.as_of,
            "machines": plan.machines,
            "parts": [_as_json(part) for part in plan.parts],
            "silences": plan.silences,
            "warnings": warnings,
        }
        explain = options["explain"] or len(plan.parts) <= _MOST_PARTS_EXPLAINED
        if explain:
            warnings = warnings + [f"{part.part}: {warning}" for part in plan.parts for warning in part.warnings]
        self.show(result, _report(plan, settings, unit, explain), warnings)


def _as_json(part: PartPlan) -> dict[str, Any]:
    return vars(part) | {"demand": part.demand.tabulated() if part.demand else None}


def _report(plan: Plan, settings: PlanSettings, unit: str, explain: bool) -> Report:
    rows: list[list[Cell]] = [
        [
            *(part.part + ("*" if part.warnings else ""), part.positions, part.events, part.method),
            *(Number.figure(part.mean_demand, 3), part.stock, Number.percent(part.probability)),
            *rule_cells(plain(part.rules)),
        ]
        for part in plan.parts
    ]
    headings = ["Part", "Installed", "Events", "Method", "Mean demand", "Stock", "Enough"]
    note = f"'Enough' is the chance that the stock covers the demand. {RULES_NOTE}"
    if any(part.warnings for part in plan.parts):
        note += " * marks a part with a warning."
    blocks: list[Block] = [Grid("", [*headings, *(RULE_NAMES[name] for name in RULES)], rows, note)]
    if explain:
        blocks += [Paragraph(f"{part.part}: {part.basis}") for part in plan.parts]
    else:
        blocks.append(Paragraph("Add --explain to see each part's warnings and what its figure rests on."))
    start = f" from {plan.as_of}" if plan.as_of else ""
    return Report(
        f"Spares for {figure(settings.horizon, 6)} {unit}{start}, at {100 * settings.confidence:g}% confidence",
        blocks,
        f"{counted(plan.machines, 'machine')} in service, {counted(len(plan.parts), 'part')}",
    )
