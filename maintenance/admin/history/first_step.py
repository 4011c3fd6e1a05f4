from typing import Any

from django.contrib import messages
from django.db import models
from django.http import HttpRequest
from django.utils.html import format_html

from maintenance.models import ImportBatch, Machine
from maintenance.services.imports import importable_kinds
from reliability_core.admin.base import PagesAdmin
from reliability_core.i18n import tr
from reliability_core.links import admin_url


class LogFirstAdmin(PagesAdmin):
    """For an add form that has nothing to offer until a log has brought rows of `depends_on`."""

    depends_on: type[models.Model] = Machine

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None) -> Any:
        if (
            request.method == "GET"
            and self.has_add_permission(request)
            and not self.depends_on._default_manager.exists()
        ):
            advice = tr("There is nothing to choose here yet. Machines and parts come from a failure log.")
            if importable_kinds(request.user):
                advice = format_html(
                    '{} <a href="{}">{}</a>', advice, admin_url(ImportBatch, "add"), tr("Upload a log")
                )
            messages.warning(request, advice)
        return super().add_view(request, form_url, extra_context)
