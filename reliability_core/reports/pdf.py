"""A report as a PDF. Typst gets the content as JSON, never as markup."""

import json
from pathlib import Path
from typing import Any

from reliability_core.i18n import ENGLISH, translator
from reliability_core.reports.blocks import (
    Answer,
    Buttons,
    Diagram,
    Facts,
    Grid,
    Heading,
    Notice,
    Paragraph,
    PlainBlock,
    Report,
    shown,
    unfolded,
)
from reliability_core.reports.svg import chart_svg

_TEMPLATE = Path(__file__).with_name("report.typ")
# Columns whose cells are longer than this share the page's spare width and wrap.
_SHORT_CELL = 16
_DEEPEST_INDENT = 12


def report_pdf(report: Report) -> bytes:
    import typst

    content = {
        "title": report.title,
        "subtitle": report.subtitle,
        "language": (translator.language() or ENGLISH).partition("-")[0],
        "landscape": report.landscape,
        "blocks": [_content(block) for block in unfolded(report.blocks)],
    }
    return typst.compile(str(_TEMPLATE), sys_inputs={"report": json.dumps(content)}, ignore_system_fonts=True)


def _with_rails(diagram: Diagram) -> list[dict[str, Any]]:
    """For each box and each level down to its own, whether that level's line runs on to a later box."""
    boxes, later = [], set[int]()
    for box in reversed(diagram.boxes):
        rails = [level in later for level in range(1, box.depth + 1)]
        boxes.append({**vars(box), "rails": rails[-_DEEPEST_INDENT:]})
        later = {level for level in later if level < box.depth} | {box.depth}
    return boxes[::-1]


def _content(block: PlainBlock) -> dict[str, Any]:
    match block:
        case Buttons():
            return {"kind": "buttons"}
        case Heading():
            return {"kind": "heading", "text": block.text, "new_page": block.new_page}
        case Answer():
            return {"kind": "answer", "text": block.text}
        case Paragraph():
            return {"kind": "paragraph", "text": block.text, "quiet": block.quiet}
        case Notice():
            return {"kind": "notice", "lines": list(block.lines)}
        case Facts():
            return {"kind": "facts", "pairs": [[name, shown(value)] for name, value in block.pairs]}
        case Diagram():
            return {"kind": "diagram", "title": block.title, "boxes": _with_rails(block)}
        case Grid():
            rows = [[shown(cell) for cell in row] for row in block.rows]
            longest = [max(map(len, column)) for column in zip(*rows, strict=True)] or [0] * len(block.headings)
            return {
                "kind": "grid",
                "title": block.title,
                "note": block.note,
                "headings": list(block.headings),
                "rows": rows,
                "numeric": block.numeric,
                "shares": [min(length, 120) if length > _SHORT_CELL else 0 for length in longest],
            }
    return {"kind": "chart", "title": block.title, "note": block.note, "svg": chart_svg(block)}
