from maintenance.methods.spares import PartPlan, PlanSettings, plan_spares
from maintenance.models import PlanLine, SparesPlan
from maintenance.services.fleets import observed_fleet, require_valid_scope
from reliability_core.models import Part, UsageUnit
from reliability_core.plain import plain
from reliability_core.services import results
from reliability_core.services.job_runner import JobContext


def run(context: JobContext) -> None:
    stored = results.subject_of(context, SparesPlan)
    scope = require_valid_scope(stored)
    context.progress(0.02, "Reading the log")
    parts = Part.objects.in_bulk(field_name="number")
    fleet = observed_fleet(scope, stored.as_of)
    settings = PlanSettings(stored.horizon, stored.confidence, in_days=stored.horizon_unit == UsageUnit.DAYS)
    plan = plan_spares(fleet, settings, lambda share, part: context.progress(0.05 + 0.9 * share, part))
    lines = [_line(stored, parts[part.part], part) for part in plan.parts]
    ordered = [line for line in lines if line.order]
    outcome = {
        "as_of": plan.as_of,
        "machine_models": [model.name for model in scope],
        "machines": plan.machines,
        "parts": len(lines),
        "parts_to_order": len(ordered),
        "order_cost": sum(line.cost or 0.0 for line in ordered),
        "parts_without_price": sum(line.cost is None for line in ordered),
        "silences": plan.silences,
        "warnings": plan.warnings,
    }
    with results.storing(context, stored, outcome):
        PlanLine.objects.bulk_create(lines, batch_size=50)


def _line(stored: SparesPlan, part: Part, planned: PartPlan) -> PlanLine:
    return PlanLine(
        plan=stored,
        part=part,
        positions=planned.positions,
        events=planned.events,
        method=planned.method,
        basis=planned.basis,
        mean_demand=planned.mean_demand,
        stock=planned.stock,
        probability=planned.probability,
        on_hand=part.on_hand,
        on_order=part.on_order,
        order=planned.order(part.on_hand, part.on_order),
        unit_cost=part.cost,
        demand=planned.demand.tabulated() if planned.demand else {},
        rules=plain(planned.rules),
        warnings=planned.warnings,
        evidence=plain(planned.evidence),
    )
