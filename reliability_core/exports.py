"""What an app registers about its tables in `AppConfig.ready()`."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TableTemplate:
    """A small table to start from. Its first row holds the headings."""

    title: str
    rows: Sequence[Sequence[object]]


templates: dict[str, TableTemplate] = {}
# A model's label to the dotted path of a function from a queryset to (headings, rows).
exporters: dict[str, str] = {}
