"""Copy a session, or one assembly's rows, to a sister model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import models, transaction
from simple_history.utils import bulk_create_with_history

from fmea.models import Action, Consensus, Expert, Row, Score, Session, Status
from fmea.models.guards import FROZEN, frozen_error, locked_status
from fmea.models.rows import next_row_number
from fmea.models.sessions import new_lineage
from fmea.services import access
from fmea.services.import_catalogue import WorksheetCatalogue
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.models import Item, MachineModel
from reliability_core.models.product_tree import TreeRow, product_tree
from reliability_core.services import editing
from reliability_core.tables.headings import fold

_Model = TypeVar("_Model", bound=models.Model)


def copy_of(original: _Model, **changes: object) -> _Model:
    """Unsaved, with the changes made by attribute name."""
    values = {field.attname: getattr(original, field.attname) for field in original._meta.fields}
    return type(original)(**values | {"id": None, "version": 1} | changes)


def store_all(copies: Mapping[int, _Model], user: Any) -> dict[int, int]:
    """Store copies given by their originals' ids, and return old id to new id."""
    if rows := list(copies.values()):
        rows = bulk_create_with_history(rows, type(rows[0]), batch_size=500, default_user=user)
    return {old: new.pk for old, new in zip(copies, rows, strict=True)}


@transaction.atomic
def copy_session(
    source: Session,
    machine_model: MachineModel,
    user: Any,
    *,
    name: str = "",
    assembly: Item | None = None,
    with_scores: bool = False,
    with_actions: bool = False,
) -> Session:
    """A new draft with the source's settings, panel and rows. The user is its facilitator."""
    if not user.has_perm("fmea.add_session"):
        raise PermissionDenied(tr("You may not start an FMEA session."))
    fresh = copy_of(source, machine_model_id=machine_model.pk, facilitator_id=user.pk, name=name or source.name)
    fresh.status, fresh.lineage, fresh.revision, fresh.previous = Status.DRAFT, new_lineage(), 1, None
    if machine_model.usage_unit != source.machine_model.usage_unit:
        fresh.occurrence_bands, fresh.mission_time = [], Session().mission_time
    editing.save(fresh, user)
    _seat(source.experts.exclude(user=None), fresh, user)
    copy_rows(source, fresh, user, assembly=assembly, with_scores=with_scores, with_actions=with_actions)
    return fresh


@transaction.atomic
def copy_rows(
    source: Session,
    target: Session,
    user: Any,
    *,
    assembly: Item | None = None,
    with_scores: bool = False,
    with_actions: bool = False,
) -> int:
    """Add the source's rows, or those of one assembly, to the target. Returns how many it did not yet have.

    Items are matched by their place in the product tree or by their code, and are added where the target lacks them.
    """
    _check(source, target, user, with_scores)
    tree = {row.item.pk: row for row in product_tree([source.machine_model_id])}
    originals = [row for row in source.rows.all() if assembly is None or _lies_in(tree[row.item_id], assembly)]
    if not originals:
        raise ValidationError(tr("There are no rows to copy."))
    rows = store_all(_new_rows(originals, tree, source, target, user), user)
    if with_scores:
        _copy_scores(source, target, rows, user)
    if with_actions:
        _copy_actions(source, rows, user, with_scores)
    return len(rows)


def _check(source: Session, target: Session, user: Any, with_scores: bool) -> None:
    if not access.may_view(user, source.pk):
        raise PermissionDenied
    access.require_editor(user, target)
    status = locked_status(target.pk)
    if status == Status.APPROVED:
        raise frozen_error()
    if not with_scores:
        return
    # Their secrecy would end with the copy's review.
    if source.blind:
        raise ValidationError(tr("Scores can be copied once their session has reached review."), FROZEN)
    if status == Status.REVIEW:
        raise ValidationError(tr("Scoring is closed there. Reopen it, or copy the rows without their scores."), FROZEN)
    if source.rating_scale != target.rating_scale:
        raise ValidationError(tr("The two sessions rate on different scales. Copy the rows without their scores."))


def _lies_in(row: TreeRow | None, assembly: Item) -> bool:
    return row is not None and (row.item.pk == assembly.pk or _lies_in(row.parent, assembly))


def _new_rows(
    originals: Sequence[Row], tree: Mapping[int, TreeRow], source: Session, target: Session, user: Any
) -> dict[int, Row]:
    catalogue = WorksheetCatalogue(target.machine_model, user)
    try:
        items = {pk: catalogue.counterpart(tree[pk]).item for pk in dict.fromkeys(row.item_id for row in originals)}
    except InputError as error:
        raise ValidationError(tr("Nothing was copied: {reason}.", reason=localized(error.message))) from None
    for added in catalogue.new_items:
        editing.save(added.item, user)
    present, first = {row.identity for row in target.rows.all()}, next_row_number(target)
    same_unit = source.machine_model.usage_unit == target.machine_model.usage_unit
    copies: dict[int, Row] = {}
    for original in originals:
        row = copy_of(original, session_id=target.pk, item_id=items[original.item_id].pk, number=first + len(copies))
        row.lineage, row.worse_in_field = new_lineage(), False
        row.failure_rate = row.failure_rate if same_unit else None
        if row.identity not in present:
            copies[original.pk] = row
    return copies


def _seat(members: Iterable[Expert], target: Session, user: Any) -> dict[int, int]:
    """Each member's place on the target's panel, which they join if they must."""
    seated, places, joining = list(target.experts.all()), {}, {}
    for member in members:
        same_account = [other for other in seated if member.user_id and other.user_id == member.user_id]
        if found := same_account or [other for other in seated if fold(other.name) == fold(member.name)]:
            places[member.pk] = found[0].pk
        else:
            joining[member.pk] = copy_of(member, session_id=target.pk)
    return places | store_all(joining, user)


def _copy_scores(source: Session, target: Session, rows: Mapping[int, int], user: Any) -> None:
    scores = [s for s in Score.objects.filter(row__session=source).select_related("expert") if s.row_id in rows]
    seats = _seat(dict.fromkeys(score.expert for score in scores), target, user)
    store_all(
        {s.pk: copy_of(s, row_id=rows[s.row_id], expert_id=seats[s.expert_id], carried=True) for s in scores}, user
    )
    agreed = (consensus for consensus in Consensus.objects.filter(row__session=source) if consensus.row_id in rows)
    store_all({consensus.pk: copy_of(consensus, row_id=rows[consensus.row_id]) for consensus in agreed}, user)


def _copy_actions(source: Session, rows: Mapping[int, int], user: Any, with_scores: bool) -> None:
    """What was done on one model is still to do on another."""
    anew: dict[str, Any] = {"status": Action.Progress.OPEN, "done_at": None, "due_date": None}
    if not with_scores:
        anew |= {"severity": None, "occurrence": None, "detection": None, "compatibility": {}}
    actions = Action.objects.filter(row__session=source).exclude(status=Action.Progress.DROPPED)
    store_all({a.pk: copy_of(a, row_id=rows[a.row_id], **anew) for a in actions if a.row_id in rows}, user)
