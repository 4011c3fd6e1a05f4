"""Report blocks as parts of a page. Every text is escaped by the templates."""

from collections.abc import Iterable
from typing import Any

from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from reliability_core.reports.blocks import Block, Cell, Facts, Folded, Grid, Link, shown
from reliability_core.reports.charts import Chart
from reliability_core.reports.svg import chart_svg

_MAX_CHART_NUMBERS = 600


def blocks_html(blocks: Iterable[Block]) -> SafeString:
    return mark_safe(render_to_string("reliability/blocks.html", {"blocks": map(_context, blocks)}))


def cell_html(cell: Cell) -> str:
    return format_html('<a href="{}">{}</a>', cell.url, cell.text) if isinstance(cell, Link) else shown(cell)


def _width(grid: Grid, column: int) -> str:
    """On a narrow screen a date should stay on one line, and a sentence should not get a line for each word."""
    longest = max((len(shown(row[column])) for row in grid.rows[:50]), default=0)
    return "short" if longest <= 12 else "long" if longest > 30 else ""


def _table(grid: Grid, most: int | None = None) -> dict[str, Any]:
    classes = ["number" if numeric else _width(grid, column) for column, numeric in enumerate(grid.numeric)]
    rows = (
        (format_html_join("", '<td class="{}">{}</td>', zip(classes, map(cell_html, row), strict=True)),)
        for row in grid.rows[:most]
    )
    return {
        "title": grid.title,
        "headings": list(zip(classes, grid.headings, strict=True)),
        "body": format_html_join("\n", "<tr>{}</tr>", rows),
        "more": max(len(grid.rows) - most, 0) if most else 0,
    }


def _context(block: Block) -> dict[str, Any]:
    context: dict[str, Any] = {"kind": type(block).__name__.lower(), "block": block}
    if isinstance(block, Facts):
        context["pairs"] = [(name, cell_html(value)) for name, value in block.pairs]
    elif isinstance(block, Folded):
        context["inside"] = blocks_html(block.blocks)
    elif isinstance(block, Grid):
        context["table"] = _table(block)
    elif isinstance(block, Chart):
        # matplotlib escapes the text that it writes into the SVG.
        context["role"] = "group" if any(series.links for series in block.series) else "img"
        context["svg"] = mark_safe(chart_svg(block, for_page=True))
        context["table"] = _table(block.numbers(), _MAX_CHART_NUMBERS)
    return context
