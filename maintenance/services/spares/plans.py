import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypedDict

import numpy as np
from django.db.models import JSONField, Value
from django.db.models.functions import Cast
from django.utils import timezone

from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.inputs import ForecastInputs
from maintenance.methods.history.observation import observe
from maintenance.methods.spares import backtests
from maintenance.methods.spares.ordering import Purchase
from maintenance.methods.spares.partitions import deserialize, partition_by_part, serialize
from maintenance.methods.spares.plans import (
    FleetPlan,
    PartTerms,
    PlanSettings,
    UsageAhead,
    greatest_demand_first,
    plan_part,
    prepare,
    purchase_for,
)
from maintenance.models import Backtest, PlanLine, ReplacementPolicy, SiteStock, SparesPlan
from maintenance.models.history.results import Horizon
from maintenance.services.coding.review import log_for_planning
from maintenance.services.history.fleets import log_of_models, require_valid_scope
from maintenance.services.spares import schedules
from maintenance.services.spares.fleet_changes import planned_changes
from reliability_core.collector import collector_paused
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.i18n.messages import MessageDecoder, packed
from reliability_core.jobs.blocks import BlockContext
from reliability_core.jobs.runner import JobContext
from reliability_core.jsonable import to_jsonable
from reliability_core.methods.arrays import floats
from reliability_core.models import Part, UsageUnit
from reliability_core.models.jobs import JobRound
from reliability_core.services import results

_OLD_LOG_DAYS = 90
_STORED_AS_PLANNED = (
    *("positions", "events", "method", "basis", "mean_demand", "stock", "probability", "order", "reorder_point"),
    *("warnings", "trend", "rules"),
)


class SparesPlanResult(TypedDict):
    """The totals of a plan. Each part's figures are in its `PlanLine`."""

    as_of: str | None
    machine_models: list[str]
    machines: int
    # The inactive machines.
    silences: list[dict[str, Any]]
    parts: int
    parts_to_order: int
    order_cost: float
    parts_without_price: int
    # The cost, shortage and curve of the best purchase within the budget.
    purchase: dict[str, Any] | None
    warnings: list[str]


class BacktestResult(backtests.BacktestSummary):
    machine_models: list[str]
    warnings: list[str]


def run(context: JobContext) -> None:
    """One worker reads the log, all of them plan its parts, and one stores the plan."""
    with collector_paused():
        if finished := context.finished_round():
            _store(context, finished)
        else:
            _split_into_partitions(context)


def _split_into_partitions(context: JobContext) -> None:
    stored = results.subject_of(context, SparesPlan)
    scope = require_valid_scope(stored)
    context.progress(0.02, Message("reading_log"))
    log, on_coding = log_for_planning(log_of_models(scope), scope)
    fleet = observe(log, stored.as_of)
    del log
    changes, on_changes = planned_changes(fleet)
    fleet, ahead, blank = prepare(fleet, _settings(stored, drift=stored.drift, changes=changes))
    known = Part.objects.in_bulk(field_name="number")
    parts = [known[number] for number in fleet.parts]
    if stored.site_id:
        _with_stock_of(stored.site_id, parts)
    context.progress(0.15, Message("reading_log"))
    payloads = [serialize(parts) for parts in partition_by_part(fleet)]
    # All that the plan is based on is noted now, as the stock and the log may change before it is stored.
    state = {
        "fingerprint": stored.fingerprint,
        "parts": {part.number: [part.pk, None if part.cost is None else str(part.cost)] for part in parts},
        "outcome": {
            "as_of": blank.as_of,
            "machine_models": [model.name for model in scope],
            "machines": blank.machines,
            "silences": blank.inactive_machines,
            "warnings": _age_of_log(stored, blank) + on_coding + on_changes + blank.warnings,
        },
    }
    context.split(
        range(len(payloads)),
        {"ahead": ahead, "terms": part_terms(parts)},
        payloads=payloads,
        state=json.dumps(packed(to_jsonable(state))).encode(),
        progress_to=0.95,
        message=Message("planning_parts"),
    )


def _with_stock_of(site_id: int, parts: Iterable[Part]) -> None:
    """A site's plan cannot count on what the other stores hold."""
    held = {row.part_id: row for row in SiteStock.objects.filter(site=site_id)}
    for part in parts:
        row = held.get(part.pk) or SiteStock()
        part.on_hand, part.on_order = row.on_hand, row.on_order


def plan_partition(block: BlockContext) -> bytes:
    stored = SparesPlan.objects.filter(pk=block.subject_id).first()
    if stored is None:
        raise InputError(Message("plan_deleted"))
    settings, ahead = _plan_settings(stored, block.params), UsageAhead(**block.params["ahead"])
    _keep_freed_memory()
    with collector_paused():
        return json.dumps(list(_planned(block, ahead, settings))).encode()


def _keep_freed_memory() -> None:
    """glibc returns freed memory to the system at once, until it has seen one large block freed.

    Taking it back for every part of a large fleet would be a quarter of the work. The block is never written to.
    """
    np.empty(30_000_000, np.uint8)


def _planned(block: BlockContext, ahead: UsageAhead, settings: PlanSettings) -> Iterator[dict[str, Any]]:
    fleet = deserialize(block.payload)
    for part in fleet.parts:
        block.check()
        line = plan_part(fleet, part, ahead, settings)
        # The forecast inputs are nearly all of a plan, and as text they take far less memory.
        yield packed(to_jsonable(replace(line, evidence=[]))) | {"evidence": _as_json(line.evidence)}


def _as_json(evidence: list[ForecastInputs]) -> str:
    """The long lists go straight to the encoder, unless one holds a number that JSON lacks."""

    def plain(value: object) -> object:
        return value.tolist() if isinstance(value, np.ndarray) else to_jsonable(value)

    try:
        return json.dumps(list(map(vars, evidence)), default=plain, allow_nan=False, separators=(",", ":"))
    except ValueError:
        return json.dumps(to_jsonable(evidence))


def _store(context: JobContext, finished: JobRound) -> None:
    state = json.loads(finished.state, cls=MessageDecoder)
    stored = results.subject_of(context, SparesPlan, state["fingerprint"])
    settings = _plan_settings(stored, finished.params)
    planned = [part for output in finished.outputs() for part in json.loads(output, cls=MessageDecoder)]
    planned.sort(key=lambda part: greatest_demand_first(part["part"], part["mean_demand"]))
    demands = {part["part"]: part["demand"] and Demand(floats(part["demand"]["pmf"])) for part in planned}
    purchase, notes = purchase_for(demands, settings)
    lines = [_line(stored, part, state["parts"], settings, demands[part["part"]], purchase) for part in planned]
    ordered = [line for line in lines if line.order]
    fleet = state["outcome"]
    outcome: SparesPlanResult = {
        "as_of": fleet["as_of"],
        "machine_models": fleet["machine_models"],
        "machines": fleet["machines"],
        "silences": fleet["silences"],
        "parts": len(lines),
        "parts_to_order": len(ordered),
        "order_cost": sum(line.cost or 0.0 for line in ordered),
        "parts_without_price": sum(line.cost is None for line in ordered),
        "purchase": {name: getattr(purchase, name) for name in ("cost", "shortage", "curve")} if purchase else None,
        "warnings": fleet["warnings"] + notes,
    }
    with results.storing(context, stored, outcome):
        PlanLine.objects.bulk_create(lines, batch_size=50)
        schedules.plan_is_ready(stored)


def _plan_settings(stored: SparesPlan, params: dict[str, Any]) -> PlanSettings:
    terms = {part: PartTerms(**values) for part, values in params["terms"].items()}
    budget = None if stored.budget is None else float(stored.budget)
    return _settings(stored, drift=stored.drift, budget=budget, terms=terms)


def run_backtest(context: JobContext) -> None:
    stored = results.subject_of(context, Backtest)
    scope = require_valid_scope(stored)
    log, on_coding = log_for_planning(log_of_models(scope), scope)
    trials = backtests.backtest(log, _settings(stored), stored.cuts, context.progress, stored.as_of)
    outcome: BacktestResult = {
        **backtests.summary(trials, stored.confidence),
        "machine_models": [model.name for model in scope],
        "warnings": on_coding + backtests.backtest_warnings(log, trials, stored.as_of),
    }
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
            mtbf=policy.maker_mtbf,
            not_stocked=part.not_stocked,
        )
    return terms


def _line(
    plan: SparesPlan,
    planned: dict[str, Any],
    parts: dict[str, tuple[int, str | None]],
    settings: PlanSettings,
    demand: Demand | None,
    purchase: Purchase | None,
) -> PlanLine:
    number = planned["part"]
    (part_id, cost), terms = parts[number], settings.terms[number]
    return PlanLine(
        plan=plan,
        part_id=part_id,
        **{name: planned[name] for name in _STORED_AS_PLANNED},
        on_hand=terms.on_hand,
        on_order=terms.on_order,
        unit_cost=cost and Decimal(cost),
        buy=purchase.quantities.get(number) if purchase else None,
        evidence=Cast(Value(planned["evidence"]), JSONField()),
        best_age=planned["best_age"] or {},
        demand=demand.tabulated() if demand else {},
    )


def _settings(stored: Horizon, **more: Any) -> PlanSettings:
    return PlanSettings(stored.horizon, stored.confidence, in_days=stored.horizon_unit == UsageUnit.DAYS, **more)


def _age_of_log(stored: SparesPlan, plan: FleetPlan) -> list[str]:
    if stored.as_of or not plan.as_of or (timezone.localdate() - plan.as_of).days < _OLD_LOG_DAYS:
        return []
    return [Message("log_ends_early", as_of=plan.as_of)]
