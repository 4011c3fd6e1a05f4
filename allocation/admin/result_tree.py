from django.http import HttpRequest
from django.utils.html import format_html, format_html_join

from allocation.models import AllocationStudy
from allocation.reports import cells, tree_table
from allocation.services import lines
from reliability_core.admin.tree_tables import RowContent, TreeTable
from reliability_core.i18n import tr
from reliability_core.methods.outline import TOP, Outline
from reliability_core.reports import Cell


class ResultTree(TreeTable):
    """A study's allocation table. Its nodes are the lines' positions."""

    def __init__(self, request: HttpRequest, study: AllocationStudy, outline: Outline) -> None:
        super().__init__(request, outline)
        self.study = study
        self.with_achieved = bool(study.result["parts_with_evidence"])
        self.key_heading = tr("Reliability P")
        self.headings = [*tree_table.headings(), *([tr("Achieved")] if self.with_achieved else [])]

    def load(self, ids: set[int]) -> None:
        self.lines = lines.at(self.study, ids)

    def row(self, node: int) -> RowContent:
        line = self.lines[node]
        tags = [("", tag) for tag in tree_table.tags_of(line, self.study.result["rule"])]
        tags += [("alloc-short", tr("falls short"))] if line.short else []
        title = cells.title_of(line)
        label = format_html("{}{}", title, format_html_join("", ' <small class="alloc-tag {}">{}</small>', tags))
        achieved: list[Cell] = []
        if self.with_achieved:
            value = cells.achieved(line)
            achieved = [value and format_html('<span title="{}">{}</span>', cells.evidence(line.evidence), value)]
        return RowContent(title, label, [*tree_table.item_cells(line), *achieved], "rel-top" if node == TOP else "")

    def end_row(self, node: int) -> RowContent:
        line = self.lines[node]
        values = [*tree_table.control_cells(line), *([""] if self.with_achieved else [])]
        return RowContent("", tree_table.control_title(line), values, "alloc-control")
