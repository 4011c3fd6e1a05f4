"""Code stored records again. What a person or a file's own column said is never touched."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from maintenance.methods.coding.coder import CodedBy, Coder, Coding
from maintenance.methods.coding.statements import REPLACE
from maintenance.methods.coding.terms import UNCONFIRMED
from maintenance.methods.coding.vocabulary import MODE
from maintenance.models import FailureRecord
from maintenance.services.coding.placing import Placer, remove_abandoned
from maintenance.services.coding.site_coder import site_coder
from reliability_core.importing.writing import CODING_REASON, ROWS_A_TRANSACTION
from reliability_core.models.base import User, author
from reliability_core.services import bulk
from reliability_core.tables.headings import fold

FROM_TEXT = tuple(source for source in CodedBy if source not in (CodedBy.PERSON, CodedBy.FILE))
_READ = (
    *("pk", "batch_id", "description", "mention", "named_position", "term", "coded_by", "item_id", "part_id"),
    *("mode_id", "mode__name", "repair_type_id", "replaced", "quantity", "counted_with_repair"),
)


def coded_from_text() -> QuerySet[FailureRecord]:
    return FailureRecord.objects.filter(coded_by__in=FROM_TEXT).order_by()


def never_read() -> QuerySet[FailureRecord]:
    """Records with a text and no part, which were typed in or came with a part column that they left empty."""
    return FailureRecord.objects.filter(coded_by="", part=None, item=None).exclude(description="").order_by()


def _models_of(records: QuerySet[FailureRecord]) -> list[int]:
    return list(records.values_list("machine__machine_model", flat=True).distinct())


@contextmanager
def following_the_vocabulary(user: User = None) -> Iterator[None]:
    """Surrounds a change of terms, and then recodes the records to which it makes a difference."""
    earlier = {model: site_coder([model]) for model in _models_of(coded_from_text())}
    yield
    for model, before in earlier.items():
        records, after = coded_from_text().filter(machine__machine_model=model), site_coder([model])
        if _modes(before) == _modes(after):
            terms = records.values_list("term", flat=True).distinct()
            changed = [term for term in terms if before.part_of(term) != after.part_of(term)]
            changed = sorted({*changed, *_catalogued_since(records, after)})
            ids = [
                pk for own in bulk.chunks(changed) for pk in records.filter(term__in=own).values_list("pk", flat=True)
            ]
        else:
            ids = list(records.values_list("pk", flat=True))
        _recode(model, ids, before, after, user)


def _catalogued_since(records: QuerySet[FailureRecord], coder: Coder) -> set[str]:
    """Terms whose part has become a catalogue name of the model. No decision could settle them otherwise."""
    unconfirmed = records.filter(coded_by__in=UNCONFIRMED).values_list("term", "part__number").distinct()
    return {term for term, part in unconfirmed if coder.part_of(term) == (part, CodedBy.CATALOGUE)}


def _modes(coder: Coder) -> set[object]:
    return {decision for decision in coder.vocabulary.decisions if decision.names == MODE}


def recode_all(user: User = None) -> int:
    """Apply today's catalogue and people's codings too, and read the texts that never were. Counts the changes."""
    records, changed = coded_from_text() | never_read(), 0
    for model in _models_of(records):
        coder = site_coder([model])
        ids = list(records.filter(machine__machine_model=model).values_list("pk", flat=True))
        changed += _recode(model, ids, coder, coder, user)
    return changed


def _recode(model: int, ids: list[int], before: Coder, after: Coder, user: User) -> int:
    if not ids:
        return 0
    author_id = getattr(author(user), "pk", None)
    placer, left, changed = Placer(model, author_id), set(), 0
    for chunk in bulk.chunks(sorted(ids), min(ROWS_A_TRANSACTION, bulk.IDS_A_QUERY)):
        with transaction.atomic():
            # Read under the lock: a person may have coded one of them since they were chosen.
            rows = FailureRecord._base_manager.filter(pk__in=chunk, coded_by__in=["", *FROM_TEXT])
            # Those that name a position come first, so that it is known how many the part has.
            records = list(rows.select_for_update(of=["self"]).order_by("-named_position").values(*_READ))
            edits = {own["pk"]: edit for own in records if (edit := _edit(own, before, after, placer))}
            bulk.update_rows(FailureRecord, edits, author_id, CODING_REASON)
            placer.record_what_was_made()
        left |= {own["part_id"] for own in records if own["part_id"] and "part_id" in edits.get(own["pk"], ())}
        changed += len(edits)
    with transaction.atomic():
        remove_abandoned(left, model, author_id)
    return changed


def _coding_of(record: dict[str, Any], coder: Coder) -> Coding | None:
    return next(iter(coder.code(record["description"])[record["mention"] :]), None)


def _edit(record: dict[str, Any], before: Coder, after: Coder, placer: Placer) -> dict[str, Any]:
    old, new = _coding_of(record, before), _coding_of(record, after)
    if new is None or (not record["coded_by"] and (record["part_id"] or record["item_id"])):
        return {}
    placer.batch_id = record["batch_id"]
    position = record["named_position"] or new.position
    values: dict[str, Any] = {"term": new.term[:200], "coded_by": new.coded_by.value, "named_position": position}
    place = placer.place(new.part, position)
    if place["part_id"] != record["part_id"]:
        values |= place | {"counted_with_repair": False}
    # A mode that the coder did not give is the file's own.
    if fold(record["mode__name"] or "") == fold(old.mode if old and record["coded_by"] else ""):
        values["mode_id"] = placer.mode(new.mode)
    if not record["coded_by"] and record["replaced"] is None and record["repair_type_id"] is None:
        values |= {"repair_type_id": placer.repair_type(new.action), "replaced": new.action == REPLACE}
        values["quantity"] = max(record["quantity"], new.quantity)
    return {name: value for name, value in values.items() if value != record[name]}
