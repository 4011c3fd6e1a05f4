"""Merging two parts or two records. Every changed row keeps its history, and a merge can be undone."""

import json
from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import IntegrityError, transaction
from django.db.models import Model, Q, QuerySet
from django.utils import timezone

from maintenance.models import CheckDecision, FailureRecord, ReplacementPolicy, SiteStock, StockMovement, Term
from maintenance.services.history.duplicates import repeats
from reliability_core.i18n import tr
from reliability_core.importing.reversal import referred_to
from reliability_core.models import Edited, Item, Part
from reliability_core.models.base import User, author
from reliability_core.models.stock_levels import COUNTS
from reliability_core.services import bulk, editing
from reliability_core.tables.headings import fold

Kind = CheckDecision.Kind
_RECORD_DETAILS = (
    *("item_id", "time", "meter", "consequence_id", "repair_type_id", "replaced", "mode_id", "process_id"),
    *("downtime", "cost", "description", "external_id", "supplier", "part_batch"),
)


class _Steps:
    """Makes changes, and notes each as its model, the rows' ids, and their values before and after."""

    def __init__(self, user: User) -> None:
        self.user, self.noted = user, list[dict[str, Any]]()

    def _note(self, model: type[Model], ids: list[int], before: dict[str, Any], after: dict[str, Any] | None) -> None:
        step = {"model": model._meta.label_lower, "ids": ids, "before": before, "after": after}
        self.noted.append(json.loads(json.dumps(step, cls=DjangoJSONEncoder)))

    def edit(self, row: Model, **values: Any) -> None:
        if changed := {name: value for name, value in values.items() if getattr(row, name) != value}:
            self._note(type(row), [row.pk], {name: getattr(row, name) for name in changed}, changed)
            _store(row, changed, self.user)

    def edit_all(self, rows: QuerySet[Any], **values: Any) -> None:
        alike: dict[tuple[Any, ...], list[int]] = {}
        for pk, *before in rows.values_list("pk", *values):
            alike.setdefault(tuple(before), []).append(pk)
        for old, ids in alike.items():
            self._note(rows.model, ids, dict(zip(values, old, strict=True)), values)
            _store_all(rows.model, ids, values, self.user, "Merge")

    def remove(self, row: Edited) -> None:
        values = {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}
        self._note(type(row), [row.pk], values, None)
        editing.delete(row, self.user)


def _store(row: Model, values: dict[str, Any], user: User) -> None:
    """Unvalidated, since a row that was imported with an oddity must still be merged and put back."""
    # Saving would mark a record as coded by a person, and add a site's stock to totals that have it already.
    if isinstance(row, FailureRecord | SiteStock | StockMovement):
        _store_all(type(row), [row.pk] if values else [], values, user, "Merge")
        return
    for name, value in values.items():
        setattr(row, name, value)
    row._history_user = author(user)  # type: ignore[attr-defined]
    row.save()


def _store_all(model: type[Edited], ids: Iterable[int], values: dict[str, Any], user: User, reason: str) -> None:
    bulk.update_rows(model, dict.fromkeys(ids, values), getattr(author(user), "pk", None), reason)


def _gaps(kept: Edited, other: Edited, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(other, name) for name in names if getattr(kept, name) in (None, "")}


def _decision(kind: Kind, kept: Part | FailureRecord, other: Part | FailureRecord, user: User) -> CheckDecision:
    subject = f"{other} / {kept}" if isinstance(kept, Part) else str(other)
    return CheckDecision(kind=kind, kept_id=kept.pk, other_id=other.pk, subject=subject, created_by=author(user))


def keep_apart(first: Part | FailureRecord, second: Part | FailureRecord, user: User = None) -> CheckDecision:
    decision = _decision(Kind.PARTS_DIFFER if isinstance(first, Part) else Kind.RECORDS_DIFFER, first, second, user)
    decision.save()
    return decision


@transaction.atomic
def merge_records(kept: FailureRecord, copy: FailureRecord, user: User = None) -> CheckDecision:
    """Remove the copy. The kept record takes whatever only the copy said."""
    if kept.pk == copy.pk or not repeats(copy, kept):
        raise ValidationError(tr("These two records no longer look like one."))
    decision, steps = _decision(Kind.RECORDS_MERGED, kept, copy, user), _Steps(user)
    for photo in copy.photos.all():
        steps.edit(photo, record_id=kept.pk)
    steps.remove(copy)
    by_a_person = {"coded_by": copy.coded_by} if copy.coded_by == FailureRecord.CodedBy.PERSON else {}
    steps.edit(kept, **_gaps(kept, copy, _RECORD_DETAILS), **by_a_person)
    decision.import_key, decision.steps = copy.import_key, steps.noted
    decision.save()
    return decision


@transaction.atomic
def merge_parts(kept: Part, other: Part, user: User = None) -> CheckDecision:
    """Move the other part's records, places and stock to the kept one. Its name lives on as an alias for imports."""
    if kept.pk == other.pk or kept.merged_into_id or other.merged_into_id:
        raise ValidationError(tr("One of these parts has already been merged."))
    decision, steps = _decision(Kind.PARTS_MERGED, kept, other, user), _Steps(user)
    steps.edit_all(FailureRecord.objects.filter(part=other), part_id=kept.pk)
    steps.edit_all(Term.objects.filter(part=other), part_id=kept.pk)
    steps.edit_all(other.problems.all(), part_id=kept.pk)
    places = list(kept.items.all())
    for item in list(other.items.all()):
        _merge_item(item, [own for own in places if own.pk and own.machine_model_id == item.machine_model_id], steps)
        if item.pk and item.part_id:
            steps.edit(item, part_id=kept.pk)
    if not ReplacementPolicy.objects.filter(part=kept).exists():
        steps.edit_all(ReplacementPolicy.objects.filter(part=other), part_id=kept.pk)
    steps.edit_all(other.merged_parts.all(), merged_into_id=kept.pk)
    _merge_stores(kept, other, steps)
    counted = kept.is_counted or other.is_counted
    steps.edit(
        kept,
        **_together(kept, other),
        **_gaps(kept, other, ("name", "cost", "lead_time_days", "supplier")),
        counted=counted,
    )
    steps.edit(other, **dict.fromkeys(COUNTS, 0), merged_into_id=kept.pk, not_stocked=True)
    decision.steps = steps.noted
    decision.save()
    return decision


def _together(kept: Part | SiteStock, other: Part | SiteStock) -> dict[str, int]:
    return {name: getattr(kept, name) + getattr(other, name) for name in COUNTS}


def _merge_stores(kept: Part, other: Part, steps: _Steps) -> None:
    steps.edit_all(StockMovement.objects.filter(part=other), part_id=kept.pk)
    own = {stock.site_id: stock for stock in SiteStock.objects.filter(part=kept)}
    for stock in list(SiteStock.objects.filter(part=other)):
        if twin := own.get(stock.site_id):
            steps.edit(twin, **_together(twin, stock))
            steps.edit(stock, **dict.fromkeys(COUNTS, 0))
        else:
            steps.edit(stock, part_id=kept.pk)


def _merge_item(item: Item, places: list[Item], steps: _Steps) -> None:
    """A second spelling gave the part a second place in the tree, which would count as a second part fitted."""
    places = [own for own in places if own.part_id and (own.parent_id == item.parent_id or not item.parent_id)]
    twins = [own for own in places if fold(own.position) == fold(item.position)]
    if twins or (places and not item.position):
        candidates = twins or places
        _vacate(item, candidates[0] if len(candidates) == 1 else None, steps)
    elif len(places) == 1 and not places[0].position and not places[0].parent_id:
        _vacate(places[0], None, steps)


def _vacate(item: Item, heir: Item | None, steps: _Steps) -> None:
    steps.edit_all(FailureRecord.objects.filter(item=item), item_id=heir and heir.pk)
    if referred_to(Item, [item.pk]):
        steps.edit(item, part_id=None)
    else:
        steps.remove(item)


def undo(decision: CheckDecision, user: User = None) -> None:
    """Put back what the merge changed. A value that someone has changed since then stays as they left it."""
    try:
        with transaction.atomic():
            standing = CheckDecision.objects.filter(undone_at=None)
            if not standing.filter(pk=decision.pk).update(undone_at=timezone.now()):
                raise ValidationError(tr("This has already been undone."))
            involved = Q(kept_id=decision.kept_id) | Q(other_id=decision.kept_id)
            if decision.steps and (later := standing.filter(involved, kind=decision.kind, pk__gt=decision.pk).first()):
                raise ValidationError(tr("First undo the later merge: {subject}.", subject=later.subject))
            for step in reversed(decision.steps):
                _take_back(step, user)
    except IntegrityError:
        raise ValidationError(tr("It cannot be undone, because a row that it needs has been deleted.")) from None


def _put_back(row: Model, user: User) -> None:
    """Saved as usual, so that a record issues its spare again. It keeps its coder, which saving would change."""
    coding = (
        {"coded_by": row.coded_by, "counted_with_repair": row.counted_with_repair}
        if isinstance(row, FailureRecord)
        else {}
    )
    row._history_user = author(user)  # type: ignore[attr-defined]
    row.save(force_insert=True)
    if coding:
        _store(row, coding, user)


def _take_back(step: dict[str, Any], user: User) -> None:
    model = apps.get_model(step["model"])
    fields = {field.attname: field for field in model._meta.concrete_fields}
    before, after = ({n: fields[n].to_python(v) for n, v in (step[key] or {}).items()} for key in ("before", "after"))
    if step["after"] is None:
        _put_back(model(**before), user)
    elif len(step["ids"]) > 1:
        chunks = (model._base_manager.filter(pk__in=chunk, **after) for chunk in bulk.chunks(step["ids"]))
        _store_all(model, [pk for rows in chunks for pk in rows.values_list("pk", flat=True)], before, user, "Unmerge")
    elif row := model._base_manager.filter(pk=step["ids"][0]).first():
        values = {name: old for name, old in before.items() if getattr(row, name) == after[name]}
        # Stock may have moved since, so only what the merge added is taken away.
        values |= {name: max(getattr(row, name) + before[name] - after[name], 0) for name in COUNTS if name in before}
        _store(row, values, user)
