from collections.abc import Iterable
from typing import Any

from django.utils import timezone

from maintenance.methods import backtest
from maintenance.methods.spares import PartPlan, PartTerms, Plan, PlanSettings, plan_spares
from maintenance.models import Backtest, PlanLine, ReplacementPolicy, SparesPlan
from maintenance.models.analyses import Horizon
from maintenance.services import schedules
from maintenance.services.fleets import log_of_models, observed_fleet, require_valid_scope
from reliability_core.language import tr
from reliability_core.models import Part, UsageUnit
from reliability_core.plain import plain
from reliability_core.services import results
from reliability_core.services.job_runner import JobContext

_OLD_LOG_DAYS = 90


def run(context: JobContext) -> None:
    stored = results.subject_of(context, SparesPlan)
    scope = require_valid_scope(stored)
    context.progress(0.02, tr("Reading the log"))
    fleet = observed_fleet(scope, stored.as_of)
    parts = Part.objects.in_bulk(field_name="number")
    budget = None if stored.budget is None else float(stored.budget)
    settings = _settings(stored, drift=stored.drift, budget=budget, terms=part_terms(parts.values()))
    plan = plan_spares(fleet, settings, lambda share, part: context.progress(0.05 + 0.9 * share, part))
    lines = [_line(stored, parts[part.part], part, plan) for part in plan.parts]
    ordered = [line for line in lines if line.order]
    outcome = {
        "as_of": plan.as_of,
        "machine_models": [model.name for model in scope],
        "machines": plan.machines,
        "parts": len(lines),
        "parts_to_order": len(ordered),
        "order_cost": sum(line.cost or 0.0 for line in ordered),
        "parts_without_price": sum(line.cost is None for line in ordered),
        "purchase": plan.purchase and {name: getattr(plan.purchase, name) for name in ("cost", "shortage", "curve")},
        "silences": plan.silences,
        "warnings": _age_of_log(stored, plan) + plan.warnings,
    }
    with results.storing(context, stored, outcome):
        PlanLine.objects.bulk_create(lines, batch_size=50)
        schedules.plan_is_ready(stored)


def run_backtest(context: JobContext) -> None:
    stored = results.subject_of(context, Backtest)
    scope = require_valid_scope(stored)
    log = log_of_models(scope)
    trials = backtest.backtest(log, _settings(stored), stored.cuts, context.progress, stored.as_of)
    outcome = backtest.summary(trials, stored.confidence) | {"machine_models": [model.name for model in scope]}
    outcome["warnings"] = backtest.cautions(log, trials, stored.as_of)
    with results.storing(context, stored, outcome):
        pass


def part_terms(parts: Iterable[Part]) -> dict[str, PartTerms]:
    policies = ReplacementPolicy.objects.in_bulk(field_name="part_id")
    terms = {}
    for part in parts:
        policy = policies.get(part.pk) or ReplacementPolicy()
        terms[part.number] = PartTerms(
            None if part.cost is None else float(part.cost),
            part.on_hand,
            part.on_order,
            part.lead_time_days,
            policy.replacement_age,
            policy.planned_cost,
            policy.failure_cost,
        )
    return terms


def _settings(stored: Horizon, **more: Any) -> PlanSettings:
    return PlanSettings(stored.horizon, stored.confidence, in_days=stored.horizon_unit == UsageUnit.DAYS, **more)


def _age_of_log(stored: SparesPlan, plan: Plan) -> list[str]:
    if stored.as_of or not plan.as_of or (timezone.localdate() - plan.as_of).days < _OLD_LOG_DAYS:
        return []
    return [tr("The log ends on {as_of}, so the plan starts from that day and not from today.", as_of=plan.as_of)]


def _line(stored: SparesPlan, part: Part, planned: PartPlan, plan: Plan) -> PlanLine:
    same = ("positions", "events", "method", "basis", "mean_demand", "stock", "probability", "order", "reorder_point")
    return PlanLine(
        plan=stored,
        part=part,
        **{name: getattr(planned, name) for name in (*same, "warnings", "trend")},
        **{name: plain(getattr(planned, name)) for name in ("rules", "evidence")},
        on_hand=part.on_hand,
        on_order=part.on_order,
        unit_cost=part.cost,
        buy=plan.purchase.quantities.get(planned.part) if plan.purchase else None,
        best_age=plain(planned.best_age or {}),
        demand=planned.demand.tabulated() if planned.demand else {},
    )
