"""Addresses of admin pages."""

from urllib.parse import urlencode

from django.db import models
from django.urls import reverse

from reliability_core.reports import Link


def admin_url(model: type[models.Model], view: str = "changelist", /, *args: object, **query: object) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}", args=args)
    return f"{url}?{urlencode(query, doseq=True)}" if query else url


def ids_in(*texts: object) -> list[int]:
    """The row ids among values that came from a request; anything else is passed over."""
    return [int(text) for text in map(str, texts) if text.isdecimal() and len(text) < 19]


def link_to(row: models.Model | None, view: str = "change", text: str = "") -> Link | None:
    return None if row is None else Link(text or str(row), admin_url(type(row), view, row.pk))
