from collections.abc import Collection

from maintenance.admin.history.imports import ListPage
from maintenance.readers.spares.part_clues import choose_columns
from maintenance.readers.spares.parts import FIELDS
from reliability_core.i18n import tr
from reliability_core.tables import Table


class PartsPage(ListPage):
    @classmethod
    def advice(cls) -> str:
        return tr(
            "One row for each part, or for each part and site, with its price, lead time and stock. "
            "An empty cell leaves a value as it is."
        )

    def guess_columns(self, table: Table) -> Collection[str]:
        choose_columns(table, FIELDS)
        return table.questions
