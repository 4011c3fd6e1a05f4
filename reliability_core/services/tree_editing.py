"""Adding and moving the items of a product tree. An item takes everything inside it along."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from django.db import transaction
from django.db.models import F, Max, QuerySet
from django.utils import timezone

from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.models import Item, MachineModel
from reliability_core.models.base import User
from reliability_core.services import editing


@contextmanager
def _holding_tree(item: Item) -> Iterator[None]:
    """Edits of one tree take turns: two moves that are each sound could together close a cycle."""
    with transaction.atomic():
        MachineModel.objects.select_for_update().get(pk=item.machine_model_id)
        if item.pk:
            item.refresh_from_db()
        yield


def _children(item: Item, parent_id: int | None) -> QuerySet[Item]:
    children: QuerySet[Item] = Item.objects.filter(machine_model_id=item.machine_model_id, parent_id=parent_id)
    return children


def _rank(item: Item) -> tuple[list[int], int]:
    """The ids of the item and its siblings, and its own index among them."""
    siblings = list(_children(item, item.parent_id).values_list("pk", flat=True))
    return siblings, siblings.index(item.pk)


def _put(item: Item, parent_id: int | None, user: User, index: int | None = None) -> None:
    """Make it the child at `index` among the parent's other children, or the last."""
    others = _children(item, parent_id).exclude(pk=item.pk)
    orders = [] if index is None else list(others.values_list("pk", "order"))
    if index is None or index >= len(orders):
        item.order = (others.aggregate(last=Max("order"))["last"] or 0) + 1
    else:
        now = timezone.now()
        if any(first[1] == second[1] for first, second in pairwise(orders)):
            orders = [(pk, order) for order, (pk, _) in enumerate(orders, start=1)]
            renumbered = [Item(pk=pk, order=order, modified_at=now) for pk, order in orders]
            Item.objects.bulk_update(renumbered, ["order", "modified_at"], batch_size=500)
        item.order = orders[index][1]
        others.filter(order__gte=item.order).update(order=F("order") + 1, modified_at=now)
    item.parent_id = parent_id
    editing.save(item, user)


def add(item: Item, user: User = None) -> None:
    """Store a new item as its parent's last child. Like every function here, it may raise ValidationError."""
    with _holding_tree(item):
        _put(item, item.parent_id, user)


def move_into(item: Item, parent_id: int | None, user: User = None) -> None:
    with _holding_tree(item):
        _put(item, parent_id, user)


def move_up(item: Item, user: User = None) -> None:
    with _holding_tree(item):
        _, index = _rank(item)
        if index == 0:
            raise InputError(tr("'{item}' is already the first on its level.", item=item))
        _put(item, item.parent_id, user, index - 1)


def move_down(item: Item, user: User = None) -> None:
    with _holding_tree(item):
        siblings, index = _rank(item)
        if index == len(siblings) - 1:
            raise InputError(tr("'{item}' is already the last on its level.", item=item))
        _put(item, item.parent_id, user, index + 1)


def indent(item: Item, user: User = None) -> None:
    """Make it the last child of the sibling before it."""
    with _holding_tree(item):
        siblings, index = _rank(item)
        if index == 0:
            raise InputError(tr("'{item}' has no item before it on its level to go inside.", item=item))
        _put(item, siblings[index - 1], user)


def outdent(item: Item, user: User = None) -> None:
    """Make it the sibling that follows its parent."""
    with _holding_tree(item):
        if item.parent is None:
            raise InputError(tr("'{item}' is already on the top level.", item=item))
        _put(item, item.parent.parent_id, user, _rank(item.parent)[1] + 1)
