"""Order this week: the one list, worked out afresh from today's stock whenever it is asked for."""

import datetime
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from maintenance.methods.stock.demand import DAYS_A_YEAR
from maintenance.methods.stock.items import DO_NOT_STOCK, Policy
from maintenance.models import OrderChange, ReviewLine, StockMovement, StockReview, StoreSettings
from maintenance.models.stock.reviews import policy_of
from maintenance.services.stock import movements
from maintenance.services.stock.stores import Place, Store, own_policy, stores_by_part
from reliability_core.i18n import Message, joined
from reliability_core.links import ids_in
from reliability_core.models import Part
from reliability_core.models.base import User
from reliability_core.services import bulk
from reliability_core.site_limit import all_sites, current_limit

_CHANGE_LASTS = datetime.timedelta(days=7)


class Urgency(IntEnum):
    WAITING = 0
    EMPTY = 1
    RUNNING_OUT = 2
    AT_MIN = 3


class _Proposal(NamedTuple):
    policy: Policy | None = None
    yearly_demand: float | None = None
    downtime_cost: float | None = None


@dataclass(frozen=True)
class Standing:
    """A store today, against the min and max in force."""

    store: Store
    # Its own, or failing that the latest review's.
    policy: Policy | None
    proposed: bool
    yearly_demand: float | None
    downtime_cost: float | None
    # What the sites are about to draw from the main store.
    drawn: int = 0
    # A quantity that someone put in place of the suggested one.
    chosen: int | None = None

    @property
    def key(self) -> str:
        return "-".join(str(pk) for pk in self.store.place if pk)

    @property
    def position(self) -> int:
        return self.store.item.position - self.drawn

    @property
    def pack(self) -> int:
        return 1 if self.store.from_main_store else self.store.item.pack

    @property
    def suggested(self) -> int:
        # What is backordered must be bought even for a part that has no min and max.
        return (self.policy or DO_NOT_STOCK).order(self.position, self.pack)

    @property
    def quantity(self) -> int:
        return self.suggested if self.chosen is None else self.chosen

    @property
    def cost(self) -> float | None:
        """Stock from the main store is already paid for."""
        price = 0.0 if self.store.from_main_store else self.store.item.cost
        return None if price is None else price * self.quantity

    @property
    def days_of_cover(self) -> float:
        return DAYS_A_YEAR * self.position / self.yearly_demand if self.yearly_demand else math.inf

    @property
    def urgency(self) -> Urgency:
        item = self.store.item
        if item.backordered:
            return Urgency.WAITING
        if not item.on_hand and self.store.part.is_counted and self.policy and self.policy.min >= 0:
            return Urgency.EMPTY
        runs_out = self.store.part.is_counted and self.days_of_cover < (item.resupply_days or 0)
        return Urgency.RUNNING_OUT if runs_out else Urgency.AT_MIN

    @property
    def is_urgent(self) -> bool:
        return self.urgency is not Urgency.AT_MIN

    @property
    def rank(self) -> tuple[int, float, float, str]:
        return self.urgency, -(self.downtime_cost or 0), self.days_of_cover, str(self.store)

    @property
    def danger(self) -> str:
        item, days = self.store.item, self.store.item.resupply_days
        match self.urgency:
            case Urgency.WAITING:
                return Message("order_waiting", count=item.backordered)
            case Urgency.EMPTY if item.on_order:
                return Message("order_shelf_empty_until_delivery", count=item.on_order)
            # A site waits longer than its transit if the main store has none either.
            case Urgency.EMPTY if self.store.from_main_store:
                return Message("order_shelf_empty")
            case Urgency.EMPTY:
                return Message("order_shelf_empty_for", count=math.ceil(days)) if days else Message("order_shelf_empty")
            case Urgency.RUNNING_OUT:
                return Message("order_running_out", cover=math.floor(max(self.days_of_cover, 0)), days=days)
        return ""

    @property
    def reason(self) -> str:
        least = (self.policy or DO_NOT_STOCK).min
        notes = [
            (not self.store.part.is_counted, Message("order_not_counted")),
            (True, self.danger),
            (
                True,
                Message(
                    "order_at_proposed_min" if self.proposed else "order_at_min", position=self.position, min=least
                ),
            ),
            (self.drawn, Message("order_after_sites", count=self.drawn)),
            (self.store.item.repairable, Message("order_repairable")),
            (self.chosen is not None, Message("order_changed", suggested=self.suggested)),
        ]
        return joined(text for applies, text in notes if applies)


@dataclass(frozen=True)
class OrderList:
    # By supplier, the supplier with the most urgent line first. None stands for the main store.
    groups: Mapping[str | None, Sequence[Standing]]
    # Every store, whether it needs an order or not.
    standings: Sequence[Standing]
    currency: str

    @property
    def lines(self) -> list[Standing]:
        return [line for lines in self.groups.values() for line in lines]

    def most_urgent(self, count: int) -> list[Standing]:
        """Still grouped by supplier."""
        kept = {line.key for line in sorted(self.lines, key=lambda line: line.rank)[:count]}
        return [line for line in self.lines if line.key in kept]

    @property
    def awaited(self) -> list[Standing]:
        return sorted((line for line in self.standings if line.store.item.on_order), key=lambda line: line.rank)

    @property
    def unguarded(self) -> list[Standing]:
        """With no min and max, nothing puts these on the list."""
        return [own[0] for own in _by_part(self.standings) if not any(line.policy for line in own)]


def _by_part(standings: Iterable[Standing]) -> Iterable[list[Standing]]:
    grouped: dict[int, list[Standing]] = {}
    for line in standings:
        grouped.setdefault(line.store.part.pk, []).append(line)
    return grouped.values()


def total_of(lines: Iterable[Standing]) -> float:
    return sum(line.cost or 0.0 for line in lines)


def latest_review() -> StockReview | None:
    """One made as of a past date is a look back, and does not steer today's orders."""
    return StockReview.objects.filter(as_of=None).exclude(computed_at=None).defer("inputs").first()


def order_list(part_ids: Sequence[int] = ()) -> OrderList:
    """What to order today.

    Args:
        part_ids: Only these parts. By default all.
    """
    sites = current_limit()
    with all_sites():
        standings = [line for line in _standings(part_ids) if sites is None or line.store.place[1] in sites]
    groups: dict[str | None, list[Standing]] = {}
    for line in sorted((line for line in standings if line.suggested), key=lambda line: line.rank):
        groups.setdefault(None if line.store.from_main_store else line.store.part.supplier, []).append(line)
    return OrderList(groups, standings, StoreSettings.current().currency)


def _standings(part_ids: Sequence[int]) -> Iterator[Standing]:
    proposals = _proposals(part_ids)
    recent = OrderChange.objects.filter(made_at__gt=timezone.now() - _CHANGE_LASTS).order_by("id")
    changes = {(change.part_id, change.site_id, change.position): change.quantity for change in recent}

    def standing(store: Store, proposal: _Proposal, drawn: int = 0) -> Standing:
        own = DO_NOT_STOCK if store.part.not_stocked else store.item.present
        found = Standing(store, own or proposal.policy, bool(proposal.policy and not own), *proposal[1:], drawn)
        chosen = changes.get((*store.place, found.position))
        return found if chosen is None else replace(found, chosen=chosen)

    apart = stores_by_part(lambda row: bool(own_policy(row)) or (row.part_id, row.site_id) in proposals, part_ids)
    for main, *others in apart:
        sites = [standing(store, proposals.get(store.place, _Proposal())) for store in others]
        # A proposal for the pooled stock of several stores would order their stock a second time.
        fits = all(store.place in proposals for store in others)
        drawn = sum(line.quantity for line in sites if line.store.from_main_store)
        yield standing(main, proposals.get(main.place, _Proposal()) if fits else _Proposal(), drawn)
        yield from sites


def _proposals(part_ids: Sequence[int]) -> dict[Place, _Proposal]:
    lines = ReviewLine.objects.filter(review=latest_review())
    rows = (lines.filter(part__in=part_ids) if part_ids else lines).values_list(
        "part", "site", "min", "max", "yearly_demand", "downtime_cost"
    )
    return {(part, site): _Proposal(policy_of(least, most), *rest) for part, site, least, most, *rest in rows}


def change_quantity(line: Standing, quantity: int) -> None:
    part_id, site_id = line.store.place
    with transaction.atomic():
        OrderChange.objects.filter(part=part_id, site=site_id).delete()
        if quantity != line.suggested:
            OrderChange.objects.create(part_id=part_id, site_id=site_id, quantity=quantity, position=line.position)


@transaction.atomic
def mark_ordered(keys: Iterable[str], user: User = None) -> list[StockMovement]:
    """Book the order of those of these lines that are still on the list, so that asking twice orders once."""
    wanted = set(keys)
    booked = []
    for ids in bulk.chunks(sorted(set(ids_in(*(key.partition("-")[0] for key in wanted))))):
        list(Part.objects.select_for_update().filter(pk__in=ids).values_list("pk"))
        booked += [_order(line, user) for line in order_list(ids).lines if line.key in wanted and line.quantity]
    return booked


@all_sites()
def _order(line: Standing, user: User) -> StockMovement:
    """A site's order may draw on the main store, which its own users cannot otherwise touch."""
    movement = StockMovement(part=line.store.part, quantity=line.quantity)
    if line.store.from_main_store:
        movement.kind, movement.to_site = StockMovement.Kind.DISPATCHED, line.store.site
    else:
        movement.kind, movement.site = StockMovement.Kind.ORDERED, line.store.site
    OrderChange.objects.filter(part=line.store.part, site=line.store.site).delete()
    return movements.book(movement, user)


@transaction.atomic
def mark_received(line: Standing, quantity: int, user: User = None) -> None:
    """Orders of sites that count with the main store arrive where they were placed."""
    for row in line.store.pooled:
        if arrived := min(quantity, row.on_order):
            _receive(line, row.site_id, arrived, user)
            quantity -= arrived
    if quantity:
        _receive(line, line.store.place[1], quantity, user)


def _receive(line: Standing, site_id: int | None, quantity: int, user: User) -> None:
    kind = StockMovement.Kind.RECEIVED
    movements.book(StockMovement(part=line.store.part, site_id=site_id, kind=kind, quantity=quantity), user)
