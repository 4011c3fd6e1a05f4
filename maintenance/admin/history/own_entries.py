"""For the log's forms: one that is sent twice stores one line, and its author can withdraw it."""

from typing import Any

from django.contrib import messages
from django.db.models import ProtectedError
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.urls import URLPattern

from maintenance.models import FailureRecord
from maintenance.services.history import entries
from reliability_core.admin.base import PagesAdmin
from reliability_core.i18n import tr
from reliability_core.links import admin_url
from reliability_core.services.idempotency import fingerprint_of, once


class OwnEntriesAdmin(PagesAdmin):
    change_form_template = "maintenance/line_form.html"

    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/withdraw/", self.withdraw, "withdraw"), *super().own_urls()]

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None) -> Any:
        if "csrfmiddlewaretoken" not in request.POST:
            return super().add_view(request, form_url, extra_context)
        # The token is masked anew on every page, so it tells a form sent twice from two forms that say the same.
        fields = {name: values for name, values in request.POST.lists() if not name.startswith("_")}
        with once(request.user, fingerprint_of(request.path, fields)) as sent:
            if sent.outcome is not None:
                messages.info(request, tr("The form was sent twice, and is stored once."))
                return HttpResponseRedirect(sent.outcome)
            response = super().add_view(request, form_url, extra_context)
            sent.outcome = response.get("Location")
            return response

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        line = context.get("original")
        context["may_withdraw"] = line is not None and line.pk and entries.may_withdraw(line, request.user)
        return super().render_change_form(request, context, *args, **kwargs)

    def withdraw(self, request: HttpRequest, object_id: int) -> HttpResponse:
        line = self.fetch(request, object_id)
        self.require(entries.may_withdraw(line, request.user))
        if request.method != "POST":
            return self.page(request, "maintenance/withdraw.html", tr("Withdraw this entry?"), line=line)
        name = str(line)
        try:
            entries.withdraw(line, request.user)
        except ProtectedError:
            messages.error(request, tr("It is kept, because other records refer to it."))
            return redirect(admin_url(self.model, "change", object_id))
        messages.success(request, tr("Withdrawn: {entry}.", entry=name))
        at_machine = isinstance(line, FailureRecord) and not line.machine.retired
        return redirect(
            admin_url(FailureRecord, "at_machine", line.machine_id) if at_machine else admin_url(self.model)
        )
