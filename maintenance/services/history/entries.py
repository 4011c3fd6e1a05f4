"""Lines that people enter one by one: what an entry will do, and taking one back."""

from collections.abc import Sequence

from django.core.exceptions import PermissionDenied
from django.db import transaction

from maintenance.methods.history.log import renews_contents, repair_effect
from maintenance.models import FailureRecord, Machine
from maintenance.models.history.records import LogLine
from maintenance.services.history.duplicates import repeats
from maintenance.services.history.flags import flag_saved, refresh_flags
from maintenance.services.history.fleets import ItemPositions
from maintenance.services.history.merges import keep_apart
from maintenance.services.history.photos import attach
from reliability_core.models import Item
from reliability_core.models.base import User, author
from reliability_core.models.product_tree import product_tree
from reliability_core.services import editing


def ages_reset_by(record: FailureRecord) -> list[Item]:
    """The parts inside the record's item that count as new from then on."""
    if record.item is None:
        return []
    renews, _, assumed = repair_effect(record.replaced, record.repair_type.effect if record.repair_type else None)
    if not renews_contents(renews, assumed, bool(record.item.part_id or record.part_id)):
        return []
    tree = ItemPositions(product_tree([record.item.machine_model_id]))
    return [row.item for row in tree.inside.get(record.item.pk, ())]


def repeated_by(record: FailureRecord) -> FailureRecord | None:
    """The stored record that this one most likely enters a second time."""
    if record.date is None:
        return None
    same_day = FailureRecord.objects.filter(machine=record.machine_id, date=record.date).exclude(pk=record.pk)
    # Where no part is named, only the words can tell that it is the same job.
    alike = same_day if record.part_id else same_day.filter(item=record.item_id, description=record.description)
    return next((earlier for earlier in alike if repeats(record, earlier)), None)


@transaction.atomic
def log_failure(
    record: FailureRecord, user: User, pictures: Sequence[bytes] = (), differs_from: FailureRecord | None = None
) -> None:
    editing.save(record, user)
    flag_saved(record, new=True)
    attach(record, pictures, user)
    if differs_from:
        keep_apart(differs_from, record, user)


def may_withdraw(line: LogLine, user: User) -> bool:
    """Whoever entered a line may take it back, until someone else has changed it."""
    person = author(user)
    if person is None or line.batch_id or not person.has_perm(f"maintenance.add_{line._meta.model_name}"):
        return False
    authors = list(line.history.order_by("history_id").values_list("history_user", flat=True))
    return authors[:1] == [person.pk] and set(authors) <= {person.pk, None}


def own_records(machine: Machine, user: User, most: int) -> list[FailureRecord]:
    """Those that the user entered last for this machine."""
    made = FailureRecord.history.filter(machine=machine, history_user=author(user), history_type="+", batch=None)
    return list(machine.records.filter(pk__in=made.values("id")).select_related("item", "part").order_by("-pk")[:most])


@transaction.atomic
def withdraw(line: LogLine, user: User) -> None:
    """The line leaves the log, and its history stays. Raises ProtectedError if other rows refer to it."""
    if not may_withdraw(line, user):
        raise PermissionDenied
    editing.delete(line, user)
    refresh_flags(line.machine)
