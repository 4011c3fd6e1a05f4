"""The catalogue rows that coded records need, and the removal of those that none needs any more."""

from collections.abc import Collection
from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet

from maintenance.methods.history.log import STANDARD_REPAIRS
from maintenance.models import FailureRecord, ImportBatch, RepairType
from reliability_core.importing.names import Names
from reliability_core.importing.reversal import referred_to
from reliability_core.importing.writing import CODING_REASON, OWN_REASONS, Action, as_ranges, note
from reliability_core.models import Edited, FailureMode, Item, MachineModel, Part
from reliability_core.services import bulk
from reliability_core.tables.headings import fold


def repair_type_for(action: str) -> RepairType:
    """Unsaved. Work that is none of the standard repairs renews nothing."""
    usual = next((repair for repair in STANDARD_REPAIRS if repair.name == action), None)
    return RepairType(
        name=action, renews_item=bool(usual and usual.renews), takes_spare=bool(usual and usual.takes_spare)
    )


def _untouched(model: type[Edited]) -> Q:
    by_us = Q(*(("history_change_reason__startswith", reason) for reason in OWN_REASONS), _connector=Q.OR)
    return ~Q(Exists(model.history.filter(~by_us, id=OuterRef("pk"), history_type="~"))) & ~Q(
        Exists(model.history.filter(~by_us, id=OuterRef("pk"), history_user__isnull=False))
    )


def inferred_items() -> QuerySet[Item]:
    """Those that were made because a log named them, and not as part of a product tree."""
    return Item.objects.filter(_untouched(Item), parent=None, code="", quantity=1, part__isnull=False)


def drawn_positions(model_ids: Collection[int]) -> dict[tuple[int, int], set[str]]:
    """By model and part, the positions that a person has laid out. A text must not add to these."""
    items = Item.objects.filter(machine_model__in=model_ids, part__isnull=False).exclude(pk__in=inferred_items())
    drawn: dict[tuple[int, int], set[str]] = {}
    for model, part, position in items.values_list("machine_model", "part", "position"):
        drawn.setdefault((model, part), set()).add(fold(position))
    return drawn


class OtherModelsParts:
    """One model's "hydraulic pump" is not another's, so a text's words do not join a catalogue part by name alone."""

    def __init__(self, parts: Names[Part]) -> None:
        self._parts, self._holders = parts, dict[int, set[str]]()
        for part, model in Item.objects.exclude(part=None).values_list("part", "machine_model__name"):
            self._holders.setdefault(part, set()).add(fold(model))

    def find(self, name: str, model: str) -> Part | None:
        """The part of that number or name, if only other models hold it."""
        part = self._parts.find(name)
        holders = self._holders.get(part.pk, ()) if part else ()
        return part if holders and fold(model) not in holders else None

    def own_name(self, name: str, model: str) -> str:
        part = self.find(name, model)
        return f"{name} ({model})"[:200] if part and fold(part.number) != fold(name) else name


class Placer:
    """Finds or makes the part, item, mode and repair type of records of one machine model."""

    def __init__(self, model_id: int, author_id: object = None) -> None:
        self._model_id, self._author_id = model_id, author_id
        self._parts = Names(Part.objects.all(), "number", "name")
        self._model, self._foreign = MachineModel.objects.get(pk=model_id).name, OtherModelsParts(self._parts)
        self._modes, self._repairs = Names(FailureMode.objects.all(), "name"), Names(RepairType.objects.all(), "name")
        self._drawn = drawn_positions([model_id])
        self._items: dict[int, dict[str, int]] = {}
        for pk, part, position in Item.objects.filter(machine_model=model_id).values_list("pk", "part", "position"):
            own = self._items.setdefault(part, {})
            own[fold(position) if fold(position) not in own else f"{pk}"] = pk
        # The import whose record is being placed. Undoing it takes away what was made for it.
        self.batch_id: int | None = None
        self._made: dict[tuple[int | None, type[Edited]], list[int]] = {}

    def _saved(self, row: Edited) -> int:
        if row._state.adding:
            type(row)._base_manager.bulk_create([row])
            self._made.setdefault((self.batch_id, type(row)), []).append(row.pk)
        return int(row.pk)

    def mode(self, name: str) -> int | None:
        return self._saved(self._modes.ensure(name, lambda: FailureMode(name=name))) if name else None

    def repair_type(self, action: str) -> int | None:
        return self._saved(self._repairs.ensure(action, lambda: repair_type_for(action))) if action else None

    def place(self, name: str, position: str) -> dict[str, int | None]:
        """The item is None where the machine holds several of the part and the text does not say which."""
        if not name:
            return {"item_id": None, "part_id": None}
        number = self._foreign.own_name(name, self._model)
        part = self._parts.ensure(number, lambda: Part(number=number))
        while part.merged_into:
            part = part.merged_into
        items = self._items.setdefault(self._saved(part), {})
        if not items or (position and fold(position) not in items and (self._model_id, part.pk) not in self._drawn):
            item = Item(machine_model_id=self._model_id, part=part, name=part.name or part.number, position=position)
            items[fold(position)] = self._saved(item)
        only = next(iter(items.values())) if len(items) == 1 else None
        return {"item_id": items.get(fold(position), only) if position else only, "part_id": part.pk}

    def record_what_was_made(self) -> None:
        """Parts are noted before their items, since an undo reads the journal backwards."""
        for (batch_id, model), ids in sorted(self._made.items(), key=lambda pair: pair[0][1] is Item):
            bulk.add_versions(model, ids, "+", self._author_id, CODING_REASON)
            batch = ImportBatch.objects.filter(pk=batch_id or 0).defer("content").first()
            if batch and (lines := batch.journal.filter(action=Action.BATCHED).first()):
                before = lines.written_at - timedelta(microseconds=1)
                note(batch, Action.CREATED, model, rows=as_ranges(ids), written_at=before)
        self._made.clear()


def remove_abandoned(part_ids: Collection[int], model_id: int, author_id: object = None) -> None:
    """Of these parts, the items and then the parts that only a coding had made, and that nothing refers to now."""
    for chunk in bulk.chunks(part_ids):
        in_use = FailureRecord._base_manager.filter(machine__machine_model=model_id, part__in=chunk, item=None)
        items = inferred_items().filter(machine_model=model_id, part__in=chunk)
        # A record in an unknown position needs its part to stay in the tree.
        needed = items.filter(part__in=in_use.values("part"), position="")
        positioned = items.filter(part__in=in_use.values("part")).exclude(part__in=needed.values("part"))
        _remove(
            Item, list(items.exclude(pk__in=needed).exclude(pk__in=positioned).values_list("pk", flat=True)), author_id
        )
        bare = Part.objects.filter(
            _untouched(Part), pk__in=chunk, name="", cost=None, lead_time_days=None, on_hand=0, on_order=0
        )
        _remove(Part, list(bare.values_list("pk", flat=True)), author_id)


def _remove(model: type[Edited], ids: list[int], author_id: object) -> None:
    free = sorted(set(ids) - referred_to(model, ids))
    bulk.add_versions(model, free, "-", author_id, CODING_REASON)
    bulk.delete_rows(model, free)
