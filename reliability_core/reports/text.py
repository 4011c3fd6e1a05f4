"""A report for the terminal. Charts are left out."""

import re
import textwrap
from collections.abc import Sequence

from reliability_core.i18n import tr
from reliability_core.reports.blocks import Cell, Facts, Grid, Heading, Notice, Paragraph, Report, shown, unfolded

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return _CONTROL.sub(" ", text)


def report_text(report: Report) -> str:
    pieces = ["\n".join(printable(line) for line in (report.title, report.subtitle) if line)]
    for block in unfolded(report.blocks):
        match block:
            case Heading() | Paragraph():
                pieces.append(_wrapped(block.text))
            case Notice():
                pieces.append("\n".join(_wrapped(tr("Warning: {warning}", warning=line)) for line in block.lines))
            case Facts():
                pieces.append(_aligned(block.pairs, [False, False]))
            case Grid():
                table = _aligned([block.headings, *block.rows], block.numeric)
                pieces.append("\n".join(filter(None, [printable(block.title), table, _wrapped(block.note)])))
    return "\n\n".join(filter(None, pieces))


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), 100)


def _aligned(rows: Sequence[Sequence[Cell]], numeric: list[bool]) -> str:
    texts = [[printable(shown(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return "\n".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in texts
    )
