"""What importing a list of parts and their stock would change."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar

from maintenance.models import ReplacementPolicy
from maintenance.readers.spares.parts import FIELDS, PartRow, parse_parts
from maintenance.services.history.import_options import FleetImportOptions
from reliability_core.importing.lists import ListChanges, without_empty
from reliability_core.importing.names import Names
from reliability_core.models import Part, TableImport
from reliability_core.tables import Field, Table

_POLICY = ("replacement_age", "planned_cost", "failure_cost")
_STOCK = ("on_hand", "on_order")


class PartChanges(ListChanges):
    fields: ClassVar[Sequence[Field]] = FIELDS
    options_class = FleetImportOptions

    def __init__(self, table: Table, options: FleetImportOptions, upload: TableImport) -> None:
        super().__init__(table)
        parts, new_policies = Names(Part.objects.all(), "number"), list[ReplacementPolicy]()
        policies = ReplacementPolicy.objects.in_bulk(field_name="part_id")
        for row in _with_merged_parts_joined(self.read_rows(), parts):
            part = parts.ensure(row.part, partial(Part, number=row.part))
            policy = policies.get(part.pk) or ReplacementPolicy(part=part)
            stated = without_empty({name: getattr(row, name) for name in _POLICY})
            if stated and policy.pk is None:
                new_policies.append(policy)
            self.take(*self.stated_of(part, row), *([(policy, stated)] if stated else []))
        self.rejected, self.new_rows = self.table.problems, [parts.new, new_policies]
        # A part's further stores are counted with its first.
        self.counts["unchanged"] += len(table) - len(self.rejected) - self.counts.total()

    def read_rows(self) -> list[PartRow]:
        return parse_parts(self.table)

    def stated_of(self, part: Part, row: PartRow) -> list[tuple[Any, dict[str, Any]]]:
        """The part and any rows that belong to it, each with the values that the file states."""
        return [(part, _values(row))]


def _with_merged_parts_joined(rows: list[PartRow], parts: Names[Part]) -> list[PartRow]:
    """The plant's own list still has both names. The stock under the old one belongs to the part that was kept."""
    joined: dict[object, PartRow] = {}
    merged = []
    for row in rows:
        part = parts.find(row.part)
        if part and part.merged_into:
            merged.append((part.merged_into, row))
        else:
            joined[part or row.part] = row
    for kept, row in merged:
        if own := joined.get(kept):
            stated = {name: [n for r in (own, row) if (n := getattr(r, name)) is not None] for name in _STOCK}
            totals: dict[str, Any] = {name: sum(counts) for name, counts in stated.items() if counts}
            joined[kept] = own._replace(**totals)
        else:
            joined[kept] = row._replace(part=kept.number, name="")
    return list(joined.values())


def _values(row: PartRow) -> dict[str, Any]:
    values = {
        "name": row.name or None,
        "cost": None if row.cost is None else Decimal(f"{row.cost:.2f}"),
        "counted": row.on_hand is not None or None,
        "lead_time_days": row.lead_time,
        **{name: None if (count := getattr(row, name)) is None else int(count) for name in _STOCK},
    }
    return without_empty(values)
