"""A result described once, as blocks, and shown as a page, terminal text, XLSX or PDF."""

from reliability_core.reports.blocks import (
    Block,
    Buttons,
    Cell,
    Facts,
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
    "Axis",
    "Block",
    "Buttons",
    "Cell",
    "Chart",
    "Facts",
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
