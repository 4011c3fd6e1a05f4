"""Searching and paging a table of a million rows, where the stock ways read it twice and join every row."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet

from reliability_core.services.bulk import IDS_A_QUERY


def searched(rows: QuerySet[Any], fields: Sequence[str], words: Iterable[str]) -> QuerySet[Any]:
    """The rows that hold every word in one of the fields, which are their own or one foreign key away."""
    for word in words:
        own, related = Q(), Q()
        for path in fields:
            name, _, onward = path.partition("__")
            if onward:
                named = rows.model._meta.get_field(name).related_model._base_manager
                if (matching := named.filter(**{f"{onward}__icontains": word}).values("pk")).exists():
                    related |= Q(**{f"{name}__in": matching})
            else:
                # Most texts are empty, and the comparison is cheaper than the match.
                own |= Q(**{f"{name}__gt": ""}) & Q(**{f"{name}__icontains": word})
        # One pass finds a rare word's rows. Their ids then spare the count and the page a pass each.
        ids = list(rows.filter(own).order_by().values_list("pk", flat=True)[: IDS_A_QUERY + 1]) if own else []
        rows = rows.filter(related | (own if len(ids) > IDS_A_QUERY else Q(pk__in=ids)))
    return rows


class IdsFirstPaginator(Paginator):  # type: ignore[type-arg]
    """Sorts ids alone, and then reads the whole rows of one page."""

    def _get_page(self, rows: Any, number: int, paginator: Any) -> "Page[Any]":
        if isinstance(rows, QuerySet) and rows.query.select_related:
            whole: Any = self.object_list
            rows = whole.filter(pk__in=list(rows.values_list("pk", flat=True)))
        return Page(rows, number, paginator)
