"""Reviewing min and max: the job that proposes them, and accepting what it proposes."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypedDict

from django.db import transaction
from django.utils import timezone

from maintenance.methods.history.data_quality import data_quality_warnings
from maintenance.methods.history.log import FleetLog, day_date
from maintenance.methods.history.observation import observe
from maintenance.methods.stock.allocation import CurvePoint
from maintenance.methods.stock.estimates import REVIEW_DAYS, Forecasting, from_issues, from_log
from maintenance.methods.stock.issues import IssueHistory
from maintenance.methods.stock.items import Policy, StockItem
from maintenance.methods.stock.plans import Estimates, ItemPlan, StorePlan, plan_stock, totals_of
from maintenance.methods.stock.replay import PartReplay, Replay, ReplayTotals, replay_stock
from maintenance.models import Machine, ReviewLine, SiteStock, StockReview
from maintenance.models.stock.reviews import policy_of
from maintenance.services.spares.plans import part_terms
from maintenance.services.stock.demand import DemandSources
from maintenance.services.stock.orders import latest_review
from maintenance.services.stock.stores import Place, Store, own_policy, stores_by_part
from reliability_core.collector import collector_paused
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.jobs.runner import JobContext
from reliability_core.jsonable import to_jsonable
from reliability_core.models import Part
from reliability_core.models.base import User, author
from reliability_core.services import bulk, results
from reliability_core.site_limit import all_sites

# A scheduled report reviews again when the log has changed, but not more often than this.
_REVIEW_STANDS = datetime.timedelta(days=6)


class StockReviewResult(TypedDict):
    """Each part's figures are in its `ReviewLine`."""

    proposed: CurvePoint
    # Over the parts that have both a present and a proposed min and max; None if none has.
    present: CurvePoint | None
    comparable: CurvePoint | None
    items: int
    items_compared: int
    curve: list[CurvePoint]
    replay: dict[str, ReplayTotals | None] | None
    replay_span: tuple[datetime.date, datetime.date] | None
    warnings: list[str]


def run(context: JobContext) -> None:
    def between(start: float, end: float, code: str) -> Callable[[float], None]:
        message, last = Message(code), -1.0

        def report(done: float) -> None:
            nonlocal last
            if abs(done - last) >= 0.02:
                context.progress(start + (end - start) * (last := done), message)

        return report

    review = results.subject_of(context, StockReview)
    context.progress(0.02, Message("reading_log"))
    with collector_paused():
        stores, sources, warnings = _stores(), DemandSources.read(review.as_of), list[str]()
        if not stores:
            raise InputError(Message("no_parts_to_review"))
        items = sources.with_category_defaults([_with_pooled_settings(store) for store in stores])
        terms = part_terms(store.part for store in stores if store.part.number in sources.logged)
        how = Forecasting(None, review.drift, terms, sources.site_of, between(0.05, 0.25, "planning_parts"))
        estimates = _estimates(items, sources, how, review.as_of, warnings)
        plan = plan_stock(items, estimates, review.aims, between(0.25, 0.35, "planning_parts"))
        replay = _replay(plan, sources, review, replace(how, progress=between(0.35, 0.95, "replaying")), warnings)
    replayed = {part.item.key: part for part in replay.parts} if replay else {}
    lines = [_line(store, own, replayed.get(own.item.key)) for store, own in zip(stores, plan.items, strict=True)]
    with results.storing(context, review, _outcome(plan, replay, warnings)):
        for chunk in bulk.chunks(lines, 5000):
            bulk.insert_rows(ReviewLine, chunk, review_id=review.pk)


def _stores() -> list[Store]:
    """A site is planned apart only where something tells its own demand."""
    running = Machine.objects.filter(retired=False).exclude(site=None)
    served = set(running.values_list("site", flat=True))
    groups = stores_by_part(lambda row: row.site_id in served or row.yearly_demand is not None)
    return [store for group in groups for store in group]


def _with_pooled_settings(store: Store) -> StockItem:
    held = [policy for row in (store.row, *store.pooled) if (policy := own_policy(row))]
    if not held:
        return store.item
    return replace(store.item, present=Policy(sum(p.min + 1 for p in held) - 1, sum(p.max for p in held)))


def _estimates(
    items: Sequence[StockItem],
    sources: DemandSources,
    how: Forecasting,
    as_of: datetime.date | None,
    warnings: list[str],
) -> Estimates:
    logged, others = sources.split(items)
    issues = sources.issues_for(others)
    found = dict(from_issues(others, issues, how)) if issues else {}
    if logged:
        fleet = observe(sources.log, as_of)
        warnings += [*fleet.warnings, *data_quality_warnings(fleet)]
        found |= from_log(logged, fleet, how)
        if fleet.as_of and not as_of and (timezone.localdate() - fleet.as_of).days >= REVIEW_DAYS:
            warnings.append(Message("log_ends_early", as_of=fleet.as_of))
    return found


def _replay(
    plan: StorePlan, sources: DemandSources, review: StockReview, how: Forecasting, warnings: list[str]
) -> Replay | None:
    logged, others = sources.split([line.item for line in plan.items if line.policy and not line.item.not_stocked])
    found = []
    for items, source in ((logged, sources.log), (others, sources.issues)):
        if items and source and review.replay_days:
            try:
                found.append(_replay_of(items, source, plan, review, how))
            except InputError as refusal:
                warnings.append(Message("no_replay", refusal=refusal))
    if not (parts := [part for replay in found for part in replay.parts]):
        return None
    notes = [note for replay in found for note in replay.warnings]
    return Replay(min(replay.start for replay in found), max(replay.end for replay in found), parts, notes)


def _replay_of(
    items: list[StockItem], source: IssueHistory | FleetLog, plan: StorePlan, review: StockReview, how: Forecasting
) -> Replay:
    history = source if isinstance(source, IssueHistory) else IssueHistory.of_log(source)
    last = min(history.last_day, review.as_of.toordinal()) if review.as_of else history.last_day
    # At least half of the history is left to plan from.
    first = max(last - review.replay_days + 1, (history.first_day + last + 1) // 2)
    aims = review.aims
    if aims.store_wide:
        # The replayed parts get the money that the review gave them.
        keys = {item.key for item in items if not item.site and not item.repairable}
        aims = replace(
            aims, overall=False, budget=totals_of([line for line in plan.items if line.item.key in keys]).investment
        )
    return replay_stock(items, source, day_date(first), aims, how, day_date(last))


def _outcome(plan: StorePlan, replay: Replay | None, warnings: list[str]) -> StockReviewResult:
    compared = [line for line in plan.items if line.present]
    return {
        "proposed": totals_of(plan.items),
        "present": totals_of(compared, present=True) if compared else None,
        "comparable": totals_of(compared) if compared else None,
        "items": len(plan.items),
        "items_compared": len(compared),
        "curve": plan.curve,
        "replay": replay.totals() if replay else None,
        "replay_span": (replay.start, replay.end) if replay else None,
        "warnings": [*warnings, *plan.warnings, *(replay.warnings if replay else ())],
    }


def _line(store: Store, plan: ItemPlan, replay: PartReplay | None) -> dict[str, Any]:
    item, nothing = plan.item, (None, None)
    added = plan.policy.max - (item.present.max if item.present else 0) if plan.policy else 0
    return {
        **dict(zip(("part_id", "site_id"), store.place, strict=True)),
        **dict(zip(("min", "max"), plan.policy or nothing, strict=True)),
        **dict(zip(("present_min", "present_max"), item.present or nothing, strict=True)),
        **{name: getattr(plan, name) for name in ("yearly_demand", "basis", "dead", "break_even")},
        **{name: to_jsonable(getattr(plan, name)) or {} for name in ("measures", "present")},
        "unit_cost": item.cost,
        "downtime_cost": item.downtime_cost,
        "investment_change": added * (item.cost or 0.0),
        "replay": to_jsonable({"present": replay.present, "planned": replay.planned}) if replay else {},
        "warnings": list(plan.warnings),
    }


@transaction.atomic
def accept(review: StockReview, line_ids: Iterable[int] | None = None, user: User = None) -> int:
    """Make proposals the parts' own min and max. Returns how many stores changed.

    Args:
        review: A computed review.
        line_ids: Of its lines. By default all.
        user: Whom the history names. Permissions are not checked.
    """
    lines = list(review.lines.exclude(max=None).values_list("pk", "part", "site", "min", "max"))
    apart = {(part, site) for _, part, site, _, _ in lines}
    chosen = None if line_ids is None else set(line_ids)
    wanted: dict[Place, Policy | None] = {
        (part, site): policy_of(*policy) for pk, part, site, *policy in lines if chosen is None or pk in chosen
    }
    edits: dict[Any, dict[int, dict[str, int | None]]] = {Part: {}, SiteStock: {}}
    for group in stores_by_part(lambda row: (row.part_id, row.site_id) in apart):
        for store in group:
            policy = wanted.get(store.place)
            if policy is None or store.part.not_stocked or policy == _with_pooled_settings(store).present:
                continue
            edits[type(store.row)][store.row.pk] = {"min_stock": policy.min, "max_stock": policy.max}
            # The proposal is for their stock too.
            edits[SiteStock] |= {
                row.pk: {"min_stock": None, "max_stock": None} for row in store.pooled if own_policy(row)
            }
    for model, own in edits.items():
        bulk.update_rows(model, own, getattr(author(user), "pk", None), str(review))
    return sum(values["max_stock"] is not None for own in edits.values() for values in own.values())


@all_sites()
def current_review() -> StockReview | None:
    """The latest review, made afresh with the same aims if there is none or it has grown stale."""
    latest = latest_review()
    if latest and latest.computed_at:
        age = timezone.now() - latest.computed_at
        if age < _REVIEW_STANDS or (age.days < REVIEW_DAYS and not latest.changed_sources()):
            return latest
    fresh = StockReview.objects.create(**(results.settings_of(latest) if latest else {"replay_days": 0}) | {"name": ""})
    try:
        return results.compute_now(fresh)
    except InputError:
        # Its own page says why, and the report goes out on the settings in force.
        return latest
