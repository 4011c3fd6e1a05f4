"""Rows that belong to a site, and are hidden from whoever is limited to other sites."""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar, Self, TypeVar

from django.core.exceptions import FullResultSet, ValidationError
from django.db import models
from django.db.models.lookups import In

from reliability_core.i18n import tr
from reliability_core.site_limit import all_sites, current_limit

Row = TypeVar("Row", bound=models.Model)
# Building a manager's filters takes longer than running a simple query, so each model's are built once.
_default_queries: dict[type[models.Model], Any] = {}


def site_paths(model: type[models.Model]) -> Sequence[str]:
    return getattr(model, "site_paths", ())


class _WithinLimit(models.Func):
    """Reads the limit only as it becomes SQL, so that a queryset built at import time obeys it too."""

    output_field = models.BooleanField()

    def __init__(self, path: str) -> None:
        field, _, self.onward = path.partition("__")
        super().__init__(models.F(field))

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> Any:
        allowed: Any = current_limit()
        if allowed is None:
            raise FullResultSet
        column: Any = self.source_expressions[0]
        if self.onward:
            owners = column.target.related_model._base_manager.filter(**{f"{self.onward}__in": allowed})
            allowed = owners.order_by().values("pk").query.resolve_expression(compiler.query)
        return compiler.compile(In(column, allowed))


def within_limit(model: type[models.Model]) -> models.Q:
    """For the model's rows or their history."""
    return models.Q(*map(_WithinLimit, site_paths(model)), _connector=models.Q.OR)


class VisibleRows(models.Manager[Row]):
    def visible(self, rows: models.QuerySet[Row]) -> models.QuerySet[Row]:
        """Called once for each model, so it must not depend on the moment."""
        return rows.filter(within_limit(self.model))

    def get_queryset(self) -> models.QuerySet[Row]:
        rows = super().get_queryset()
        if self.model not in _default_queries:
            _default_queries[self.model] = self.visible(rows).query
        rows.query = _default_queries[self.model].chain()
        return rows


class SiteOwned(models.Model):
    # The lookups that lead to its site. The first is the owner, and any other may see the row too.
    site_paths: ClassVar[tuple[str, ...]] = ("site",)
    objects: ClassVar[models.Manager[Self]] = VisibleRows()

    class Meta:
        abstract = True

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """Forms and the API offer only the user's own sites and machines, which leaves the choice of none."""
        super().clean_fields(exclude)
        if current_limit() is not None and self.site_paths[0] != "pk":
            field: Any = self._meta.get_field(self.site_paths[0].partition("__")[0])
            if field.null and getattr(self, field.attname) is None:
                raise ValidationError({field.name: tr("You are limited to your own sites, so this cannot be empty.")})

    def validate_unique(self, exclude: Collection[str] | None = None) -> None:
        with all_sites():
            super().validate_unique(exclude)

    def validate_constraints(self, exclude: Collection[str] | None = None) -> None:
        with all_sites():
            super().validate_constraints(exclude)
