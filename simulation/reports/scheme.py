"""The limit-state scheme: a box for each assembly and part."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from reliability_core.i18n import format_percent, tr, tr_as
from reliability_core.reports.blocks import Diagram, DiagramBox
from simulation.methods.record_words import no_record_words
from simulation.reports.runs import entries, worded_records


@dataclass(frozen=True)
class Box:
    name: str
    depth: int
    quantity: int
    type: int
    # In words. None for a part.
    records: Sequence[str] | None
    detail: str = ""
    url: str = ""

    @property
    def count(self) -> str:
        return f" ×{self.quantity}" if self.quantity > 1 else ""

    @property
    def lines(self) -> list[str]:
        detail = [self.detail] if self.detail else []
        if self.records is None:
            return detail
        first, *others = self.records or [no_record_words()]
        return [
            tr_as("record", "Spent with {children}", children=first),
            *(tr_as("record", "or with {children}", children=words) for words in others),
            *detail,
        ]


def run_boxes(result: Mapping[str, Any], entry_url: Callable[[int], str] = lambda _: "") -> list[Box]:
    records = worded_records(result)
    return [
        Box(
            **{key: entry[key] for key in ("name", "depth", "quantity", "type")},
            records=records.get(entry["number"]),
            detail=tr("Ends {share:number} of machines", share=format_percent(entry["ended_machine"]))
            if entry["depth"]
            else "",
            url=entry_url(entry["number"]) if entry["depth"] else "",
        )
        for entry in entries(result)
    ]


def scheme_diagram(boxes: Sequence[Box]) -> Diagram:
    drawn = [
        DiagramBox(
            box.name + box.count,
            box.depth,
            [*([tr("Type {kind}", kind=box.type)] if box.depth else []), *box.lines],
            strong=box.records is not None,
        )
        for box in boxes
    ]
    return Diagram(tr("Limit-state scheme"), drawn)
