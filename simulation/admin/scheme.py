"""The limit-state scheme, drawn as boxes: each assembly, then its children grouped by type."""

from collections.abc import Sequence
from itertools import groupby

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from reliability_core.i18n import tr
from simulation.reports.scheme import Box


def scheme_html(boxes: Sequence[Box]) -> SafeString:
    """`boxes` start with the machine, and each comes before its children."""
    drawn: dict[int, list[tuple[int, SafeString]]] = {}
    for box in reversed(boxes):
        children = sorted(drawn.pop(box.depth + 1, []), key=lambda child: child[0])
        groups = (
            (tr("Type {kind}", kind=kind), format_html_join("", "<li>{}</li>", ((html,) for _, html in alike)))
            for kind, alike in groupby(children, key=lambda child: child[0])
        )
        types = format_html_join("", '<li><span class="sim-type">{}</span><ul>{}</ul></li>', groups)
        html = format_html("{}<ul>{}</ul>", _box(box), types) if children else _box(box)
        drawn.setdefault(box.depth, []).insert(0, (box.type, html))
    return format_html(
        '<div class="sim-scheme" tabindex="0" role="group" aria-label="{}"><div>{}</div></div>',
        tr("Limit-state scheme"),
        drawn[0][0][1],
    )


def _box(box: Box) -> SafeString:
    name = format_html('<a href="{}">{}</a>', box.url, box.name) if box.url else box.name
    return format_html(
        '<div class="sim-box{}"><strong>{}{}</strong>{}</div>',
        "" if box.records is None else " sim-assembly",
        name,
        box.count,
        format_html_join("", "<span>{}</span>", ((line,) for line in box.lines)),
    )
