from maintenance.admin.history.imports import ListPage
from reliability_core.i18n import tr


class PartsPage(ListPage):
    @classmethod
    def advice(cls) -> str:
        return tr("One row for each part, with its price, lead time and stock. An empty cell leaves a value as it is.")
