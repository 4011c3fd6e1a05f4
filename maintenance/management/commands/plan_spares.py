from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from maintenance.management.log_command import LogCommand
from maintenance.management.planner_flags import add_planner_flags, parts_to_plan, with_planner_flags
from maintenance.methods.history.observation import observe
from maintenance.methods.spares.plans import FleetPlan, PartPlan, PartTerms, PlanSettings, plan_spares
from maintenance.readers.spares import parts as parts_reader
from maintenance.reports.spares.rules import best_age_sentence, rule_cells, rule_headings, rules_note
from reliability_core.errors import InputError
from reliability_core.i18n import format_money, format_number, joined, listed, localized, naming_flags, pluralize, tr
from reliability_core.jsonable import to_jsonable
from reliability_core.methods.life_specs import parse_life
from reliability_core.reports import Block, Cell, Grid, Number, Paragraph, Report
from reliability_core.tables import Source, TableOptions, read_table
from reliability_core.tables.headings import fold

_MAX_PARTS_EXPLAINED = 12
_TERMS_FOR_ALL = ("replacement_age", "planned_cost", "failure_cost")


class Command(LogCommand):
    help = "Plan spare parts straight from a failure log. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--life", help="take this life as exact, such as weibull:shape=2.2,scale=1000")
        parser.add_argument("--no-drift", action="store_true", help="take every rate as steady over the whole log")
        parser.add_argument("--explain", action="store_true", help="say what every part's figure rests on")
        group = parser.add_argument_group("ordering")
        group.add_argument("--parts", metavar="FILE", help="a table of part, cost, lead time, on hand, on order")
        group.add_argument(
            "--parts-map", action="append", default=[], metavar="FIELD=HEADING", help="like --map, for that table"
        )
        group.add_argument("--budget", type=float, help="find the best purchase for this much; needs --parts")
        group.add_argument("--replacement-age", type=float, help="every part is also replaced at this age")
        group.add_argument("--planned-cost", type=float, help="of a planned replacement, for the best age")
        group.add_argument("--failure-cost", type=float, help="of a replacement after a failure, for the best age")
        add_planner_flags(parser)

    def run(self, options: dict[str, Any]) -> None:
        if options["budget"] is not None and not options["parts"]:
            raise InputError(tr("A budget needs prices. Give them in a table with --parts."))
        life = parse_life(options["life"]) if options["life"] else None
        settings = PlanSettings(
            options["horizon"],
            options["confidence"],
            life=life,
            drift=not options["no_drift"],
            budget=options["budget"],
        )
        log, unit, warnings = self.read_log_of_spares(options)
        fleet = observe(log, options["as_of"])
        settings = replace(settings, terms=_terms(parts_to_plan(fleet.parts, options), options, warnings))
        plan = plan_spares(fleet, with_planner_flags(settings, fleet.parts, options))
        warnings += plan.warnings
        result = {
            "as_of": plan.as_of,
            "machines": plan.machines,
            "silences": plan.inactive_machines,
            "purchase": plan.purchase,
            "horizon": settings.horizon,
            "unit": unit,
            "confidence": settings.confidence,
            "parts": [vars(part) | {"demand": part.demand and part.demand.tabulated()} for part in plan.parts],
            "coding": self.coverage and self.coverage.shares(),
            "warnings": warnings,
        }
        explain = options["explain"] or len(plan.parts) <= _MAX_PARTS_EXPLAINED
        if explain:
            warnings = warnings + [
                joined([part.part, warning], ": ") for part in plan.parts for warning in part.warnings
            ]
        self.show(result, _report(plan, settings, unit, explain, bool(options["parts"])), warnings)


def _terms(parts: list[str], options: dict[str, Any], warnings: list[str]) -> dict[str, PartTerms]:
    stocked = {}
    if options["parts"]:
        flags = {"map": options["parts_map"], "decimal": options["decimal"], "encoding": options["encoding"]}
        try:
            table = read_table(Source.from_path(options["parts"]), parts_reader.FIELDS, TableOptions.from_flags(flags))
            stocked = parts_reader.terms_by_part(parts_reader.parse_parts(table))
            table.raise_for_bad_rows()
        except InputError as error:
            raise InputError(_about_parts(error)) from None
        warnings += [f"{table.name}: {_about_parts(warning)}" for warning in table.warnings + table.unused_warning()]
        if absent := [part for part in parts if fold(part) not in stocked]:
            warnings.append(
                tr("Not in {name}, so taken as out of stock: {absent:listed}.", name=table.name, absent=listed(absent))
            )
    for_all = {name: options[name] for name in _TERMS_FOR_ALL if options[name] is not None}
    return {part: replace(stocked.get(fold(part), PartTerms()), **for_all) for part in parts}


def _about_parts(message: object) -> str:
    """Here --map is about the log, so advice on the table of parts must name that table's own flag."""
    with naming_flags():
        return localized(message).replace("(--map ", "(--parts-map ")


def _report(plan: FleetPlan, settings: PlanSettings, unit: str, explain: bool, ordering: bool) -> Report:
    columns: dict[str, Callable[[PartPlan], Cell]] = {
        tr("Part"): lambda part: part.part + ("*" if part.warnings else ""),
        tr("Installed"): lambda part: part.positions,
        tr("Events"): lambda part: part.events,
        tr("Method"): lambda part: localized(part.method),
        tr("Trend"): lambda part: localized(part.trend),
        tr("Mean demand"): lambda part: Number.rounded(part.mean_demand, 3),
        tr("Stock level"): lambda part: part.stock,
        tr("Service level"): lambda part: Number.percent(part.probability),
    }
    if ordering:
        columns |= {
            tr("Order"): lambda part: part.order,
            tr("Reorder at"): lambda part: part.reorder_point,
        }
    if purchase := plan.purchase:
        columns[tr("Buy")] = lambda part: purchase.quantities.get(part.part)
    rows = [[*(cell(part) for cell in columns.values()), *rule_cells(to_jsonable(part.rules))] for part in plan.parts]
    note = tr("The service level is the chance that the stock level covers the demand.") + " " + rules_note()
    if any(part.warnings for part in plan.parts):
        note += " " + tr("* marks a part with a warning.")
    blocks: list[Block] = [Grid("", [*columns, *rule_headings()], rows, note)]
    if purchase:
        cost, short = format_money(purchase.cost), format_number(purchase.shortage)
        bought = tr(
            "The best purchase costs {cost:number} and leaves {short:number} spares short on average.",
            cost=cost,
            short=short,
        )
        blocks.append(Paragraph(bought))
    if explain:
        blocks += [
            Paragraph(f"{p.part}: {localized(p.basis)} {best_age_sentence(to_jsonable(p.best_age), unit)}")
            for p in plan.parts
        ]
    else:
        blocks.append(Paragraph(tr("Add --explain to see each part's warnings and what its figure is based on.")))
    asked = {"horizon": format_number(settings.horizon, 6), "unit": unit, "confidence": 100 * settings.confidence}
    if plan.as_of:
        title = tr(
            "Spares for {horizon:number} {unit:words} from {date}, at a {confidence:g}% service level",
            date=plan.as_of,
            **asked,
        )
    else:
        title = tr("Spares for {horizon:number} {unit:words}, at a {confidence:g}% service level", **asked)
    machines, parts = pluralize(plan.machines, "machine"), pluralize(len(plan.parts), "part")
    return Report(title, blocks, tr("{machines:words} in service, {parts:words}", machines=machines, parts=parts))
