"""A result described once, as blocks, and shown as a page, terminal text, XLSX or PDF."""

from reliability_core.reports.blocks import (
    Answer,
    Block,
    Buttons,
    Cell,
    Facts,
    Folded,
    Grid,
    Heading,
    Link,
    Notice,
    Number,
    Paragraph,
    Report,
)
from reliability_core.reports.charts import Axis, Chart, Marker, Series

__all__ = [
    "Answer",
    "Axis",
    "Block",
    "Buttons",
    "Cell",
    "Chart",
    "Facts",
    "Folded",
    "Grid",
    "Heading",
    "Link",
    "Marker",
    "Notice",
    "Number",
    "Paragraph",
    "Report",
    "Series",
]
