"""Where the unreliability is spent, as bars in a table. Drawing two charts took longer than the rest of the page."""

from collections.abc import Sequence

from django.utils.html import format_html

from allocation.methods.lines import Line
from allocation.reports import findings
from reliability_core.i18n import format_percent, tr
from reliability_core.reports import Cell, Grid


def share_bars(title: str, lines: Sequence[Line], name: findings.Naming) -> Grid:
    largest = max(line.share for line in lines) or 1
    bar = '<span class="alloc-share"><span>{}</span><i style="--length:{}"></i></span>'
    rows: list[list[Cell]] = [
        [name(line), format_html(bar, format_percent(line.share, 2), f"{line.share / largest:.3f}")] for line in lines
    ]
    return Grid(title, [tr("Item"), tr("Share of the machine's unreliability")], rows, findings.shares_note(lines))
