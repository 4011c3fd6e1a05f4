"""Records that may have been entered twice, and parts that may be one part under two names."""

from collections.abc import Iterator
from itertools import groupby

from django.db.models import Count, Exists, OuterRef, Q

from maintenance.methods.history.alike_names import alike_pairs
from maintenance.models import CheckDecision, FailureRecord
from reliability_core.models import Part
from reliability_core.tables.headings import fold

_OCCASION = ("machine", "date", "part", "kind")
# So many records of one part on one day are a campaign, or a way of writing a quantity.
_MAX_COPIES = 3


def _kept_apart(kind: CheckDecision.Kind) -> set[frozenset[int]]:
    standing = CheckDecision.objects.filter(kind=kind, undone_at=None)
    return set(map(frozenset, standing.values_list("kept_id", "other_id")))


def duplicate_records() -> Iterator[tuple[FailureRecord, FailureRecord]]:
    """Each likely duplicate, after the earlier record that it repeats."""
    named = FailureRecord.objects.exclude(date=None).exclude(part=None).order_by()
    if not named.values(*_OCCASION).annotate(copies=Count("pk")).filter(copies__gt=1).exists():
        return
    twins = named.filter(**{name: OuterRef(name) for name in _OCCASION}).filter(~Q(pk=OuterRef("pk")))
    records = named.filter(Exists(twins)).select_related("machine__machine_model", "item", "part")
    distinct = _kept_apart(CheckDecision.Kind.RECORDS_DIFFER)
    ordered = records.order_by("machine_id", "date", "part_id", "kind", "pk")
    for _, same in groupby(ordered, key=lambda r: (r.machine_id, r.date, r.part_id, r.kind)):
        if len(copies := list(same)) <= _MAX_COPIES:
            for n, record in enumerate(copies):
                earlier = (e for e in copies[:n] if repeats(record, e) and {e.pk, record.pk} not in distinct)
                if original := next(earlier, None):
                    yield original, record


def repeats(record: FailureRecord, earlier: FailureRecord) -> bool:
    def agree(*names: str) -> bool:
        pairs = ((getattr(record, name), getattr(earlier, name)) for name in names)
        return all(a == b or a in (None, "") or b in (None, "") for a, b in pairs)

    if any(getattr(record, name) != getattr(earlier, name) for name in ("machine_id", "date", "part_id", "kind")):
        return False
    if not agree("item_id", "meter", "time", "quantity", "repair_type_id", "replaced"):
        return False
    if record.batch_id != earlier.batch_id:
        return True
    # From one source, two records may be about two of the parts that a machine holds.
    if record.item is None or record.quantity + earlier.quantity <= record.item.quantity:
        return False
    said = [(fold(one.description), one.cost) for one in (record, earlier)]
    return record.batch_id is None or said[0] == said[1]


def alike_parts(parts: dict[int, Part]) -> Iterator[tuple[Part, Part]]:
    """Two catalogued parts may well share a name, so a name is compared only with a part that has none."""

    def is_catalogued(part: Part) -> bool:
        return part.name not in ("", part.number)

    numbers = [(pk, part.number) for pk, part in parts.items()]
    names = [(pk, part.name if is_catalogued(part) else part.number) for pk, part in parts.items()]
    by_name = (pair for pair in alike_pairs(names) if not all(is_catalogued(parts[pk]) for pk in pair))
    distinct = _kept_apart(CheckDecision.Kind.PARTS_DIFFER)
    for first, second in sorted({*alike_pairs(numbers), *by_name}):
        if {first, second} not in distinct:
            yield parts[first], parts[second]
