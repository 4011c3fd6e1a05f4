"""Booking movements, which is how stock that is kept here changes."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from maintenance.methods.history.log import repair_effect
from maintenance.models import FailureRecord, SiteStock, StockMovement
from maintenance.models.stock.stores import issues_spares
from maintenance.services.stock.stores import main_counts
from reliability_core.i18n import tr
from reliability_core.models import Part
from reliability_core.models.base import User, author
from reliability_core.models.stock_levels import COUNTS, MAX_STOCK
from reliability_core.services import editing
from reliability_core.site_limit import all_sites

Kind = StockMovement.Kind
# What each unit does to the shelf, to what is on order, and to what is in repair.
_EFFECTS: dict[str, tuple[int, int, int]] = {
    Kind.ISSUED: (-1, 0, 0),
    Kind.RETURNED: (1, 0, 0),
    Kind.ORDERED: (0, 1, 0),
    Kind.RECEIVED: (1, -1, 0),
    Kind.CANCELLED: (0, -1, 0),
    Kind.MOVED: (-1, 0, 0),
    Kind.DISPATCHED: (-1, 0, 0),
    Kind.SENT_TO_REPAIR: (0, 0, 1),
    Kind.REPAIRED: (1, 0, -1),
    Kind.SCRAPPED: (0, 0, -1),
}
_ARRIVES_AS: dict[str, str] = {Kind.MOVED: Kind.RETURNED, Kind.DISPATCHED: Kind.ORDERED}
_TAKES_FROM: dict[str, str] = {
    Kind.MOVED: "on_hand",
    Kind.CANCELLED: "on_order",
    Kind.REPAIRED: "in_repair",
    Kind.SCRAPPED: "in_repair",
}


@transaction.atomic
def book(movement: StockMovement, user: User = None) -> StockMovement:
    """Store a new movement and change the stock by it. An issue that the shelf cannot meet is backordered.

    Args:
        movement: Not yet saved.
        user: Whom the ledger names. Permissions are not checked.

    Raises:
        ValidationError: The movement breaks a rule, or takes more than there is.
    """
    movement.full_clean()
    part = Part.objects.select_for_update().get(pk=movement.part_id)
    check_amount(movement)
    if movement.changed_stock:
        _apply(part, movement.site_id, movement.kind, movement.quantity, user)
        if movement.is_transfer:
            _apply(part, movement.to_site_id, _ARRIVES_AS[movement.kind], movement.quantity, user)
    movement.created_by = author(user)
    return editing.save(movement, user)


def check_amount(movement: StockMovement) -> None:
    if name := _TAKES_FROM.get(movement.kind):
        there = _counts(Part.objects.get(pk=movement.part_id), movement.site_id)[name]
        if movement.quantity > there:
            raise ValidationError({"quantity": tr("That store has only {count:,} to take this from.", count=there)})


@all_sites()
def _counts(part: Part, site_id: int | None) -> dict[str, int]:
    rows = list(part.site_stocks.all())
    if site_id is None:
        return main_counts(part, rows)
    return {name: sum(getattr(row, name) for row in rows if row.site_id == site_id) for name in COUNTS}


def _after(counts: dict[str, int], kind: str, quantity: int) -> dict[str, int]:
    if kind == Kind.COUNTED:
        return counts | {"on_hand": quantity, "backordered": 0 if quantity else counts["backordered"]}
    shelf, ordered, repair = (sign * quantity for sign in _EFFECTS[kind])
    net = counts["on_hand"] - counts["backordered"] + shelf
    return {
        **({"on_hand": max(net, 0), "backordered": max(-net, 0)} if shelf else {}),
        "on_order": max(counts["on_order"] + ordered, 0),
        "in_repair": max(counts["in_repair"] + repair, 0),
    }


@all_sites()
def _apply(part: Part, site_id: int | None, kind: str, quantity: int, user: User) -> None:
    before = _counts(part, site_id)
    changes = {name: count - before[name] for name, count in _after(before, kind, quantity).items()}
    if any(getattr(part, name) + change > MAX_STOCK for name, change in changes.items()):
        raise ValidationError({"quantity": tr("The stock would exceed {most:,}.", most=MAX_STOCK)})
    row: Any = part
    if site_id is not None:
        row = part.site_stocks.filter(site=site_id).first() or SiteStock(part=part, site_id=site_id)
    for name, change in changes.items():
        setattr(row, name, getattr(row, name) + change)
    row._history_user = author(user)
    row.save()
    part.refresh_from_db()
    if kind == Kind.COUNTED and not part.counted:
        part.counted = True
        part.save(update_fields=["counted"])


@all_sites()
def follow_record(record: FailureRecord, *, deleted: bool = False) -> None:
    """Make the spares issued for a record equal what it now says, by booking only the difference."""
    # An imported record that outlives an undo has a key and no batch.
    if record.batch_id or record.import_key or not issues_spares(record.pk):
        return
    with transaction.atomic():
        booked = list(record.movements.order_by("id"))
        owed = {} if deleted else _spares_of(record, booked)
        for movement in booked:
            place, sign = (movement.part_id, movement.site_id), 1 if movement.kind == Kind.ISSUED else -1
            owed[place] = owed.get(place, 0) - sign * movement.quantity
        for (part_id, site_id), quantity in owed.items():
            if quantity:
                movement = StockMovement(part_id=part_id, site_id=site_id, quantity=abs(quantity))
                movement.kind, movement.date = (
                    Kind.ISSUED if quantity > 0 else Kind.RETURNED,
                    record.date or movement.date,
                )
                movement.record, movement.machine_id = None if deleted else record, record.machine_id
                movement.note, movement.changed_stock = str(record)[:200], _reaches_the_shelf(movement, booked)
                book(movement, getattr(record, "_history_user", None))


def _spares_of(record: FailureRecord, booked: list[StockMovement]) -> dict[tuple[int, int | None], int]:
    part = record.part or (record.item.part if record.item else None)
    takes_spare = repair_effect(record.replaced, record.repair_type.effect if record.repair_type else None)[1]
    if part is None or not takes_spare:
        return {}
    # The machine may have changed sites since; the spare still came from where it was then.
    if same := [own for own in booked if (own.part_id, own.machine_id) == (part.pk, record.machine_id)]:
        return {(part.pk, same[-1].site_id): record.quantity}
    site_id = record.machine.site_id
    stocked_there = site_id and part.site_stocks.filter(site=site_id).exists()
    return {(part.pk, site_id if stocked_there else None): record.quantity}


def _reaches_the_shelf(movement: StockMovement, booked: list[StockMovement]) -> bool:
    """A count made after the spare left is the truth already. A shelf that was never counted has nothing to give."""
    part = movement.part
    if not part.is_counted or (part.not_stocked and not part.on_hand + part.on_order + part.backordered):
        return False
    later = Q(date__gt=movement.date) | Q(pk__gt=booked[0].pk) if booked else Q(date__gt=movement.date)
    if part.movements.filter(later, kind=Kind.COUNTED, site=movement.site_id).exists():
        return False
    return all(own.changed_stock for own in booked if (own.part_id, own.site_id) == (part.pk, movement.site_id))
