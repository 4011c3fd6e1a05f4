from dataclasses import replace
from typing import Any

from django.db.models import JSONField
from django.utils.text import capfirst

from reliability_core.admin.history import ReadableChanges


class ChangesInWords(ReadableChanges):
    """Weights, bands, compatibility and descriptions are stored as JSON. Only the lines that differ are shown."""

    def format_delta_change(self, change: Any) -> Any:
        field = self.model._meta.get_field(change.field)
        if not isinstance(field, JSONField):
            return super().format_delta_change(change)
        old, new = (
            self.model(**{change.field: value}).shown(change.field).splitlines() for value in (change.old, change.new)
        )
        return replace(change, field=capfirst(field.verbose_name), old=_only_in(old, new), new=_only_in(new, old))


def _only_in(lines: list[str], others: list[str]) -> str:
    return " ".join(line for line in lines if line not in others)
