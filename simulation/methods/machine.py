"""A machine as the simulation sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from simulation.methods.conditions import Condition
from simulation.methods.curves import Curve
from simulation.methods.limit_states import Member, Record, needs
from simulation.methods.stated import Stated

MAX_ENTRIES = 2_500
MAX_COPIES = 10_000
MAX_LEVELS = 100
PATH_MARK = " › "


@dataclass(frozen=True)
class Node:
    """An assembly if it has children; otherwise a part, with a life or with a strength and curves."""

    name: str
    quantity: int = 1
    type: int = 1
    children: tuple["Node", ...] = ()
    records: tuple[Record, ...] = ()
    life: Stated | None = None
    strength: Stated | None = None
    curves: Mapping[str, Curve] = field(default_factory=dict)
    batch: str = ""
    note: str = ""

    @property
    def members(self) -> list[Member]:
        return [Member(child.name, child.quantity, child.type) for child in self.children]


@dataclass(frozen=True)
class Place:
    """A node in the flattened tree. `copies` is how many of it one machine holds."""

    node: Node
    path: str
    depth: int
    copies: int
    children: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class SimulatedMachine:
    root: Node
    unit: str = ""
    conditions: tuple[Condition, ...] = ()
    # The correlation within each batch, by its name.
    batches: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def places(self) -> list[Place]:
        """The machine first, and every node before its children."""
        places: list[Place] = []
        waiting: list[tuple[Node, Place | None]] = [(self.root, None)]
        while waiting:
            node, parent = waiting.pop()
            if parent is None:
                place = Place(node, node.name, 0, 1)
            else:
                place = Place(
                    node, parent.path + PATH_MARK + node.name, parent.depth + 1, parent.copies * node.quantity
                )
                parent.children.append(len(places))
            places.append(place)
            waiting += [(child, place) for child in reversed(node.children)]
        return places

    @property
    def part_count(self) -> int:
        return sum(place.copies for place in self.places if not place.children)

    @property
    def copy_count(self) -> int:
        """Parts and assemblies, counted with their quantities."""
        return sum(place.copies for place in self.places[1:])

    def check_size(self) -> None:
        if len(self.batches) > MAX_ENTRIES:
            raise InputError(Message("too_many_batches", count=len(self.batches), most=MAX_ENTRIES))
        if len(self.places) - 1 > MAX_ENTRIES:
            raise InputError(Message("too_many_entries", count=len(self.places) - 1, most=MAX_ENTRIES))
        if self.copy_count > MAX_COPIES:
            raise InputError(Message("too_many_copies", count=self.copy_count, most=MAX_COPIES))

    def warnings(self) -> list[str]:
        """What is allowed, but is more often a slip than meant."""
        nodes = [place.node for place in self.places]
        damaging = {name for node in nodes for name in node.curves}
        found = {
            "children_in_no_record": [
                self.places[child].path
                for place in self.places
                if (counted := {kind for record in place.node.records for kind, _ in needs(record)})
                for child in place.children
                if nodes[child].type not in counted
            ],
            "conditions_harmless": [condition.name for condition in self.conditions if condition.name not in damaging],
            "batches_without_effect": [
                name for name in self.batches if sum(p.copies for p in self.places if p.node.batch == name) < 2
            ],
        }
        return [Message(message, names=name_list(names)) for message, names in found.items() if names]


def check_correlation(correlation: float) -> None:
    if not 0 <= correlation <= 1:
        raise InputError(Message("correlation_out_of_range", correlation=correlation))
