"""Which rows of a log are already stored: by what their file said, by their id, or by what they say now."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cache, cached_property
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from maintenance.methods.history.log import Kind
from maintenance.models import CheckDecision, FailureRecord, MeterReading
from maintenance.readers.history.failure_log import LogRow
from maintenance.services.history.log_catalogue import LogCatalogue
from reliability_core.services.bulk import chunks
from reliability_core.tables.headings import fold

# A row, and the key by which a later import will know it.
Keyed = tuple[LogRow, str]
Values = dict[str, Any]
# These columns came after the keys were fixed, so a key does not show whether they were read.
_FITTED = {"supplier": "supplier", "batch": "part_batch"}
# The attributes of a record that each column states. A revision leaves the others as they are.
_STATED_BY = {
    **{column: (name,) for column, name in _FITTED.items()},
    "event": ("kind", "replaced"),
    "quantity": ("quantity", "replaced"),
    "repair": ("repair_type_id",),
    "id": ("external_id",),
    **{name: (f"{name}_id",) for name in ("consequence", "process", "mode")},
    **{name: (name,) for name in ("meter", "replaced", "downtime", "cost", "description")},
}
# Pairing is quadratic in the records of one machine, part and day.
_MAX_CANDIDATES = 50


class StoredRecord(NamedTuple):
    pk: int
    machine_id: int
    part_id: int | None


def digest(*values: object) -> str:
    """Stored keys are based on this text, so its form must never change."""
    return _digest_of("|".join(["" if value is None else str(value) for value in values]))


def _digest_of(text: str) -> str:
    return hashlib.blake2b(fold(text).encode(errors="replace"), digest_size=16).hexdigest()


def keyed(rows: list[LogRow], catalogue: LogCatalogue, of_part: str | None = None) -> Iterator[Keyed]:
    """A row is known by its content and by which repeat of that content it is in its file.

    Filtered rows count as repeats too, so that one file loaded under two filters loses nothing.
    `of_part` is the part of every row, where that is not as the catalogue has it.
    """
    repeats: dict[str, int] = {}
    only_part = catalogue.only_part if of_part is None and catalogue.log.single_part else of_part
    day = cache(lambda date: str(date or ""))
    for row in rows:
        part = row.part if only_part is None else only_part
        # The text that `digest` would make of these values, in half the time.
        said = _digest_of(
            f"{row.machine}|{row.kind!s}|{day(row.date)}|{row.time or ''}|{'' if row.meter is None else row.meter}"
            f"|{row.id}|{part}|{row.position}|{row.consequence}|{row.repair}"
            f"|{'' if row.replaced is None else row.replaced}|{row.process}|{row.mode}|{row.quantity}"
            f"|{'' if row.downtime is None else row.downtime}|{'' if row.cost is None else row.cost}|{row.description}"
        )
        if row.id:
            yield row, said
            continue
        # Counted under the key of its first copy, which is in memory anyway.
        first = f"{said}-1"
        repeats[first] = count = repeats.get(first, 0) + 1
        yield row, first if count == 1 else f"{said}-{count}"


def records_by_id(rows: Iterable[LogRow]) -> dict[str, StoredRecord]:
    records = FailureRecord.objects.exclude(external_id="").order_by()
    return {
        external_id: StoredRecord(*values)
        for ids in chunks(row.id for row in rows if row.id and row.is_record)
        for external_id, *values in records.filter(external_id__in=ids).values_list(
            "external_id", "pk", "machine", "part"
        )
    }


def reading_keys(readings: QuerySet[MeterReading]) -> Iterator[tuple[str, int]]:
    """Each is known by what its file said and by what it says now."""
    rows = readings.values_list("pk", "import_key", "inspection", "machine__serial", "date", "time", "meter")
    for pk, key, inspected, machine, *place in rows.iterator():
        yield key, pk
        yield digest(machine, Kind.INSPECTION if inspected else Kind.READING, *place), pk


class RecordMatcher:
    """Sorts a log's failure records into new ones, updates of stored ones, and those that say nothing new."""

    def __init__(
        self, catalogue: LogCatalogue, stored: QuerySet[FailureRecord], by_id: dict[str, StoredRecord]
    ) -> None:
        self._catalogue, self._stored, self._by_id = catalogue, stored, by_id
        self._by_key: dict[str, int] = dict(stored.values_list("import_key", "pk"))
        merged = CheckDecision.objects.filter(undone_at=None, kept_id__in=stored.values("pk")).exclude(import_key="")
        self._by_key.update(merged.values_list("import_key", "kept_id"))
        self._keys_in_file: set[str] = set()
        self._related: dict[object, Values] = {}
        # The id and the model of each machine, by the file's name for it.
        self._machines: dict[str, tuple[int | None, str]] = {}
        self._fitted = [pair for pair in _FITTED.items() if pair[0] in catalogue.log.columns]
        self.new: list[Keyed] = []
        # These three go by the stored record's id.
        self.unchanged: list[int] = []
        self.updates: dict[int, Keyed] = {}
        # Of the unchanged ones, those that gain a supplier or a batch.
        self.completed: dict[int, Values] = {}
        # New rows that would be a stored record, but for some values: each with what that record says.
        self.revisions: dict[int, tuple[Keyed, Values]] = {}
        # The numbers of new rows with the machine, part and date of a stored record that the file does not have.
        self.likely_duplicates: list[int] = []
        # By row number: the key under which another reading of the row is stored, and the quantity that it had.
        self._former: dict[int, tuple[str, int]] = {}

    @property
    def any_stored(self) -> bool:
        return bool(self._by_key)

    def has_key(self, key: str) -> bool:
        return key in self._by_key

    def also_known_as(self, readings: Iterable[Keyed]) -> None:
        """A row may have been stored before a column of its file was understood, or before its order grew."""
        self._former = {row.number: (key, row.quantity) for row, key in readings if key in self._by_key}

    def take(self, row: LogRow, key: str) -> None:
        if key not in self._by_key and row.number in self._former:
            former, quantity = self._former[row.number]
            if row.is_record and quantity != row.quantity:
                self._keys_in_file.add(former)
                self.updates[self._by_key[former]] = row, key
                return
            key = former
        if key in self._by_key:
            self._keys_in_file.add(key)
            if row.is_record:
                self.unchanged.append(self._by_key[key])
                self._complete(self._by_key[key], row)
        elif row.is_record and row.id in self._by_id:
            self.updates[self._by_id[row.id].pk] = row, key
        elif row.is_record:
            self.new.append((row, key))

    def _complete(self, pk: int, row: LogRow) -> None:
        for column, name in _FITTED.items():
            if getattr(row, column) and pk in self._lacking[name]:
                self.completed.setdefault(pk, {})[name] = getattr(row, column)

    @cached_property
    def _lacking(self) -> dict[str, set[int]]:
        return {name: set(self._stored.filter(**{name: ""}).values_list("pk", flat=True)) for name in _FITTED.values()}

    def values(self, row: LogRow) -> Values:
        """By attribute name. The id of something that is not stored yet is -1."""
        machine_id, model = self._machines.get(row.machine) or self._machine_of(row)
        names = model, row.part, row.position, row.consequence, row.repair, row.process, row.mode
        if (ids := self._related.get(names)) is None:
            item, part = self._catalogue.place(row)
            related = {"item": item, "part": part, **self._catalogue.categories(row)}
            ids = self._related[names] = {f"{name}_id": found and (found.pk or -1) for name, found in related.items()}
        values = {
            "machine_id": machine_id,
            "date": row.date,
            "time": row.time,
            "meter": row.meter,
            **ids,
            "kind": str(row.kind),
            "replaced": row.replaced,
            "quantity": row.quantity,
            "downtime": row.downtime,
            "cost": None if row.cost is None else Decimal(f"{row.cost:.2f}"),
            "description": row.description,
            "external_id": row.id,
        }
        for column, name in self._fitted:
            values[name] = getattr(row, column)
        return values

    def _machine_of(self, row: LogRow) -> tuple[int | None, str]:
        machine = self._catalogue.machine(row)
        return self._machines.setdefault(row.machine, (machine.pk, machine.machine_model.name))

    def catalogue_saved(self) -> None:
        self._related.clear()
        self._machines.clear()

    def revised_values(self, row: LogRow) -> Values:
        stated = {name for column in self._catalogue.log.columns for name in _STATED_BY.get(column, ())}
        return {name: value for name, value in self.values(row).items() if name in stated}

    def compare_values(self) -> None:
        """A row that says just what a stored record says now is that record, though it was typed in or edited."""
        if not self._by_key or not (self.new or self.updates):
            return
        others = self._not_in_the_file()
        twins = defaultdict(list)
        for pk, (_, values) in others.items():
            twins[digest(*values.values())].append(pk)

        def is_a_twin(row: LogRow) -> bool:
            if found := twins.get(digest(*self.values(row).values())):
                self.unchanged.append(found.pop())
                del others[self.unchanged[-1]]
                return True
            return False

        if twins:
            self.updates = {pk: pair for pk, pair in self.updates.items() if not is_a_twin(pair[0])}
            self.new = [pair for pair in self.new if not is_a_twin(pair[0])]
            self._find_revisions({pk: other for pk, other in others.items() if pk not in self.updates})

    def _not_in_the_file(self) -> dict[int, tuple[str, Values]]:
        """The key and the values of the stored records, within the file's dates, that no row has matched."""
        rows = [row for row, _ in (*self.new, *self.updates.values())]
        names, dates = list(self.values(rows[0])), [row.date for row in rows if row.date]
        nearby = self._stored.filter(Q(date=None) | Q(date__range=(min(dates), max(dates))) if dates else Q(date=None))
        return {
            pk: (key, dict(zip(names, values, strict=True)))
            for pk, key, *values in nearby.order_by("pk").values_list("pk", "import_key", *names).iterator()
            if key not in self._keys_in_file
        }

    def _find_revisions(self, others: dict[int, tuple[str, Values]]) -> None:
        """A row that was corrected in its source, and has no id, cannot be told for sure from a second failure."""
        occasions: dict[object, dict[int, Values]] = defaultdict(dict)
        for pk, (_, stored) in others.items():
            occasions[_occasion(stored)][pk] = stored
        for row, key in self.new if occasions else ():
            values = self.values(row)
            candidates = occasions.get(_occasion(values), {})
            likeness = {
                pk: sum(stored[name] == value for name, value in values.items())
                for pk, stored in islice(candidates.items(), _MAX_CANDIDATES)
                if others[pk][0] and _could_revise(values, stored)
            }
            if likeness:
                best = max(likeness, key=likeness.__getitem__)
                self.revisions[best] = (row, key), candidates.pop(best)
            elif candidates:
                self.likely_duplicates.append(row.number)


def _occasion(values: Values) -> tuple[object, ...]:
    return values["machine_id"], values["part_id"], values["date"] or values["meter"]


def _could_revise(values: Values, stored: Values) -> bool:
    return not stored["external_id"] and all(values[name] == stored[name] for name in ("item_id", "time"))
