"""What the import page of a failure log adds for one that is coded from its texts."""

from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from maintenance.admin.history.imports import LogPage
from maintenance.methods.coding.events import CORRECTIVE, PLANNED
from maintenance.models import Term
from maintenance.readers.history.log_columns import TEXT_FIELDS
from maintenance.reports.coding.coded_log import ROWS_SHOWN, sample_grid
from maintenance.services.coding.log_import import CodedLogChanges, table_to_code
from reliability_core.admin.import_page import Vocabulary
from reliability_core.i18n import tr, translatable
from reliability_core.links import admin_url
from reliability_core.reports import Block, Buttons, Link, Paragraph
from reliability_core.tables import Table

COLUMN_LABELS = (translatable("Problem"), translatable("Work done"), translatable("Order type"))


class CodedLogPage(LogPage):
    rare_columns = [*LogPage.rare_columns, *(field.name for field in TEXT_FIELDS)]

    def guess_columns(self, table: Table) -> Collection[str]:
        if texts := table_to_code(table):
            table.columns.update(texts.columns)
        return super().guess_columns(table)

    def vocabularies(self) -> dict[str, Vocabulary]:
        meanings = {CORRECTIVE: tr("Corrective work"), PLANNED: tr("Planned work")}
        # Every word is offered, since a site's PM02 may not be the usual one.
        return super().vocabularies() | {"order_type": Vocabulary(meanings, (), tr("As usual"))}

    def sample(self, changes: CodedLogChanges) -> list[Block]:  # type: ignore[override]
        if changes.text_log is None:
            return super().sample(changes)
        return [sample_grid(list(islice(changes.text_log.coded.values(), ROWS_SHOWN))), *super().sample(changes)]

    def next_steps(self, outcome: Mapping[str, Any]) -> list[Block]:
        if "coding" not in outcome or not self.request.user.has_perm("maintenance.change_term"):
            return super().next_steps(outcome)
        why = tr("The parts were read from text, so one part may stand under several names. Review the terms first.")
        review = Link(tr("Review the terms"), admin_url(Term, "review"))
        return [Paragraph(why), Buttons([review]), *super().next_steps(outcome)]
