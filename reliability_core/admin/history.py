from decimal import Decimal
from typing import Any

from simple_history.template_utils import HistoricalRecordContextHelper

from reliability_core.i18n import NOTHING, local_number


class ReadableChanges(HistoricalRecordContextHelper):  # type: ignore[misc]
    """A changed value as people see it elsewhere: a choice's label, and a number unrounded with their marks."""

    def prepare_delta_change_value(self, change: Any, value: Any) -> Any:
        if value is None or value == "":
            return NOTHING
        labels = dict(getattr(self.model._meta.get_field(change.field), "flatchoices", ()))
        if labels and isinstance(value, str | int):
            return labels.get(value, value)
        if isinstance(value, float | Decimal):
            return local_number(str(value).removesuffix(".0"))
        return super().prepare_delta_change_value(change, value)
