"""A tree as a table that folds. A page holds a window of it, and fetches the rest as the user opens it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.functional import Promise
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from reliability_core.i18n import tr, tr_as
from reliability_core.links import ids_in
from reliability_core.methods.outline import TOP, Branch, End, Gap, Outline, OutlineRow
from reliability_core.reports.blocks import Cell
from reliability_core.reports.html import cell_html


class RowContent(NamedTuple):
    # Plain text, for screen readers.
    name: str
    label: str
    cells: Sequence[Cell]
    css: str = ""


def wants_rows_only(request: HttpRequest) -> bool:
    return request.method == "GET" and "under" in request.GET


class TreeTable:
    """Subclasses give `headings`, `load` and `row`. The page's own view also answers `rows_response`."""

    headings: Sequence[str | Promise] = ()
    # The indexes of the headings whose columns hold words, and so align left.
    text_columns: Collection[int] = (0,)
    # The heading that a narrow screen scrolls to.
    key_heading: str | Promise = ""

    def __init__(self, request: HttpRequest, outline: Outline) -> None:
        self.request, self.outline = request, outline

    def load(self, ids: set[int]) -> None:
        """Fetch whatever `row` and `end_row` will need for these."""
        raise NotImplementedError

    def row(self, node: int) -> RowContent | None:
        """`node` is TOP for the machine."""
        raise NotImplementedError

    def end_row(self, node: int) -> RowContent | None:
        """What follows the node's children."""
        return None

    def html(self, reveal: Collection[int] = ()) -> SafeString:
        machine = Branch(TOP, -1, len(self.outline.children.get(TOP, [])), opened=True)
        body = self._rows_html([machine, *self.outline.window(reveal=reveal)])
        headings = zip(self._classes(), self.headings, strict=True)
        context = {"headings": headings, "key_heading": self.key_heading, "body": body}
        return mark_safe(render_to_string("reliability/tree_table.html", context))

    def rows_response(self) -> HttpResponse:
        under, span = ids_in(self.request.GET["under"]), ids_in(*self.request.GET.getlist("span"))
        rows = self.outline.window(under[0], range(*span) if len(span) == 2 else None) if under else []
        return HttpResponse(self._rows_html(rows))

    def _classes(self) -> list[str]:
        return ["" if column in self.text_columns else "number" for column in range(len(self.headings))]

    def _url(self, **query: object) -> str:
        return f"{self.request.path}?{urlencode(query, doseq=True)}"

    def _rows_html(self, rows: Sequence[OutlineRow]) -> SafeString:
        self.load({row.id for row in rows})
        return mark_safe("\n".join(self._table_rows(rows)))

    def _table_rows(self, rows: Iterable[OutlineRow]) -> Iterator[str]:
        classes = self._classes()[1:]
        for row in rows:
            content = (
                self._gap(row) if isinstance(row, Gap) else (self.end_row if isinstance(row, End) else self.row)(row.id)
            )
            if content:
                yield format_html(
                    '<tr{} class="{}" data-depth="{depth}" style="--depth:{depth}">'
                    '<th scope="row"><div>{}<span>{}</span></div></th>{}</tr>',
                    format_html(' id="item-{}"', str(row.id)) if isinstance(row, Branch) else "",
                    content.css,
                    self._fold(row, content.name),
                    content.label,
                    format_html_join(
                        "", '<td class="{}">{}</td>', zip(classes, map(cell_html, content.cells), strict=True)
                    ),
                    depth=row.depth + 1,
                )

    def _gap(self, gap: Gap) -> RowContent:
        url = self._url(under=gap.id, span=[gap.start, gap.stop])
        button = format_html(
            '<button type="button" data-more="{}">{}</button>',
            url,
            tr("Show more ({count:,} not shown)", count=gap.count),
        )
        return RowContent("", button, [""] * (len(self.headings) - 1))

    def _fold(self, row: OutlineRow, name: str) -> str:
        if not isinstance(row, Branch) or not row.children or row.id == TOP:
            return mark_safe('<i class="rel-fold"></i>')
        return format_html(
            '<button type="button" class="rel-fold" aria-expanded="{}" aria-label="{}" data-rows="{}"></button>',
            "true" if row.opened else "false",
            tr_as("tree", "Contents of {name}", name=name),
            "" if row.opened else self._url(under=row.id),
        )
