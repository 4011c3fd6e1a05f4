"""Any list as CSV or XLSX."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import models
from django.utils.module_loading import import_string

from reliability_core.exports import exporters

Export = tuple[Sequence[str], Iterable[Sequence[object]]]
_NOT_FOR_TABLES = (models.JSONField, models.BinaryField, models.UUIDField)


def export_of(rows: models.QuerySet[Any]) -> Export:
    """In the form that the model's importer reads, if it registered one; otherwise its plain fields."""
    options = rows.model._meta
    if path := exporters.get(options.label_lower):
        return import_string(path)(rows)  # type: ignore[no-any-return]
    fields = [field for field in options.concrete_fields if not isinstance(field, _NOT_FOR_TABLES)]
    related = [field.name for field in fields if field.is_relation]

    def value(row: models.Model, field: "models.Field[Any, Any]") -> object:
        found = getattr(row, field.name)
        return str(found) if isinstance(found, models.Model) else found

    lines = rows.prefetch_related(*related).iterator(chunk_size=2000)
    return [str(field.verbose_name) for field in fields], ([value(row, field) for field in fields] for row in lines)
