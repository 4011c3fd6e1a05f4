"""The product tree as one simulation model sees it."""

from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING

from reliability_core.i18n import tr_as
from reliability_core.models import Item
from reliability_core.models.product_tree import product_tree
from reliability_core.services.designs import allocations
from simulation.methods.limit_states import Member, Record
from simulation.methods.record_words import record_words
from simulation.models.elements import Element
from simulation.models.simulation_models import SimulationModel

if TYPE_CHECKING:
    from simulation.models.limit_states import LimitState


class Role(Enum):
    PART = "part"
    ASSEMBLY = "assembly"
    # The model says nothing of it, nor of anything inside it.
    UNSET = "unset"
    OMITTED = "omitted"
    # It lies inside a part, or inside something left out.
    COVERED = "covered"


@dataclass
class Branch:
    """An item, or the machine itself where `item` is None."""

    name: str
    path: str
    depth: int
    item: Item | None = None
    element: Element | None = None
    role: Role = Role.UNSET
    records: list["LimitState"] = field(default_factory=list)
    children: list["Branch"] = field(default_factory=list)
    # How many of its children must work, if the allocation's inputs mark it as redundant.
    needed: int | None = None

    @property
    def takes_part(self) -> bool:
        return self.role in (Role.PART, Role.ASSEMBLY)

    @property
    def member(self) -> Member:
        return Member(self.name, self.item.quantity if self.item else 1, self.element.type if self.element else 1)

    @property
    def members(self) -> list[Member]:
        return [child.member for child in self.children if child.takes_part]

    @property
    def redundancy(self) -> Record | None:
        """The limit state that its redundancy implies, unless it has limit states of its own."""
        spare = sum(child.member.quantity for child in self.children) - (self.needed or 0)
        return (spare + 1,) if self.needed and spare > 0 and not self.records else None

    def worded_records(self) -> list[str]:
        if self.redundancy:
            return [record_words(self.redundancy, [member._replace(type=1) for member in self.members])]
        return [record_words(state.record, self.members) for state in self.records]


def layout(model: SimulationModel) -> dict[int | None, Branch]:
    """By item id: the machine first, under None, and every branch before its children."""
    rows = model.elements.select_related("batch", "life_study").defer("life_study__inputs")
    elements = {element.item_id: element for element in rows.prefetch_related("curves__condition")}
    branches: dict[int | None, Branch] = {
        None: Branch(model.name, tr_as("simulation", "The machine"), 0, role=Role.ASSEMBLY)
    }
    for row in product_tree([model.machine_model_id]):
        parent, element = branches[row.item.parent_id], elements.get(row.item.pk)
        branch = Branch(str(row.item), row.path, row.depth + 1, row.item, element, _role(parent, element))
        parent.children.append(branch)
        branches[row.item.pk] = branch
    for item_id, needed in allocations().redundancy(model.machine_model_id).items():
        if item_id in branches:
            branches[item_id].needed = needed
    for record in model.limit_states.all():
        branches[record.assembly_id].records.append(record)
    for branch in reversed(branches.values()):
        if branch.role is Role.UNSET and (branch.records or branch.members):
            branch.role = Role.ASSEMBLY
    return branches


def _role(parent: Branch, element: Element | None) -> Role:
    if parent.role in (Role.PART, Role.OMITTED, Role.COVERED):
        return Role.COVERED
    if element is None:
        return Role.UNSET
    return Role.PART if element.source in Element.PART_SOURCES else Role(element.source)
