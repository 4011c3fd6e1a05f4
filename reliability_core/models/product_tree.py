from collections.abc import Iterable
from dataclasses import dataclass

from reliability_core.models import Item


@dataclass(frozen=True)
class TreeRow:
    item: Item
    parent: "TreeRow | None"
    depth: int
    # How many one machine holds: the product of the quantities down from the root.
    total: int

    @property
    def path(self) -> str:
        names, row = [str(self.item)], self.parent
        while row:
            names.append(str(row.item))
            row = row.parent
        return " › ".join(reversed(names))


def product_tree(machine_model_ids: Iterable[int]) -> list[TreeRow]:
    """The models' items, each before its children, in one query."""
    children: dict[int | None, list[Item]] = {}
    for item in Item.objects.filter(machine_model_id__in=list(machine_model_ids)).select_related("part"):
        children.setdefault(item.parent_id, []).append(item)
    rows = []
    waiting = [TreeRow(item, None, 0, item.quantity) for item in reversed(children.get(None, []))]
    while waiting:
        rows.append(row := waiting.pop())
        below = reversed(children.get(row.item.pk, []))
        waiting += [TreeRow(item, row, row.depth + 1, row.total * item.quantity) for item in below]
    return rows
