"""What a description suggests for a record that is being typed. Nothing is stored."""

from dataclasses import dataclass

from maintenance.methods.coding.coder import Coding
from maintenance.methods.coding.lexicon import lexicon
from maintenance.methods.coding.vocabulary import term_key
from maintenance.models import Machine, RepairType
from maintenance.services.coding.site_coder import site_coder
from reliability_core.importing.names import Names
from reliability_core.models import FailureMode, Item, Part
from reliability_core.tables.headings import fold


@dataclass(frozen=True)
class Suggestion:
    """A coding, with the stored rows that it means. Each is None where the site has none."""

    coding: Coding
    part: Part | None
    item: Item | None
    mode: FailureMode | None
    repair_type: RepairType | None
    # The machine's product tree holds the part.
    fitted: bool


def suggest(text: str, machine: Machine | None = None) -> list[Suggestion]:
    """One for each part that the text names, the main one first. An item needs the machine."""
    models = (
        [machine.machine_model_id] if machine else list(Item.objects.values_list("machine_model", flat=True).distinct())
    )
    parts = Names(Part.objects.all(), "number", "name")
    modes, repairs = Names(FailureMode.objects.all(), "name"), Names(RepairType.objects.all(), "name")
    items = list(Item.objects.filter(machine_model__in=models).select_related("part")) if machine else []
    found = []
    for coding in site_coder(models).code(text):
        part = parts.find(coding.part)
        holders = [item for item in items if part and item.part_id == part.pk] or _named_alike(items, coding)
        if part is None and len({item.part_id for item in holders}) == 1:
            part = holders[0].part
        found.append(
            Suggestion(
                coding,
                part,
                _at(holders, coding.position),
                modes.find(coding.mode),
                repairs.find(coding.action),
                any(part and item.part == part for item in holders),
            )
        )
    return found


def _named_alike(items: list[Item], coding: Coding) -> list[Item]:
    """A person will check it, so "pads" may stand for the tree's "Brake pad"."""
    key = term_key(coding.term)
    named = [(term_key(item.name), item) for item in items if key]
    exact = [item for own, item in named if own == key]
    return exact or [item for own, item in named if own and own[: len(key)] == key[: len(own)]]


def _at(items: list[Item], position: str) -> Item | None:
    if len(items) > 1:
        wanted = set(position.split())
        exact = [item for item in items if fold(item.position) == position]
        items = exact or [item for item in items if wanted and wanted <= _places(item)]
    return items[0] if len(items) == 1 else None


def _places(item: Item) -> set[str]:
    tokens = lexicon().tokens(f"{item.position} {item.name}")
    return {word for token in tokens for word in fold(token.value).split()}
