"""The page of data checks. Its own list holds the merges and other decisions, which can be undone."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import ProtectedError
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect
from django.urls import URLPattern

from maintenance.admin.history.check_fixes import FIXES, may_fix, may_undo
from maintenance.admin.history.check_rows import KINDS, check_row, kind_of
from maintenance.models import CheckDecision
from maintenance.services.history import merges
from maintenance.services.history.findings import Finding, Survey
from reliability_core.admin.base import PagesAdmin
from reliability_core.collector import collector_paused
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.links import admin_url
from reliability_core.reports import Link

_FINDINGS_A_PAGE = 30
_OWN_PARAMETERS = ("show", "page")


def checks_link(request: HttpRequest) -> list[Link]:
    allowed = request.user.has_perm("maintenance.view_checkdecision")
    return [Link(tr("Check the data"), admin_url(CheckDecision))] if allowed else []


@admin.register(CheckDecision)
class DataChecksAdmin(PagesAdmin):
    change_list_template = "maintenance/data_checks.html"
    fields = ["kind", "subject", "created_by", "created_at", "undone_at"]
    list_per_page = 20
    list_select_related = ["created_by"]
    list_display = ["subject", "kind", "created_by", "created_at", "undone_at"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def own_urls(self) -> list[URLPattern]:
        return [self.route("fix/", self.fix, "fix"), self.route("<int:object_id>/undo/", self.undo, "undo")]

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        self.require(self.has_view_permission(request))
        show, number = (request.GET.get(name, "") for name in _OWN_PARAMETERS)
        # The admin would take them for filters of its own list.
        asked, request.GET = request.GET, request.GET.copy()  # type: ignore[assignment]
        for name in _OWN_PARAMETERS:
            request.GET.pop(name, None)  # type: ignore[misc]
        response = super().changelist_view(request, self._findings(request, show, number))
        request.GET = asked
        if context := getattr(response, "context_data", None):
            context["decisions"] = [(row, may_undo(request.user, row)) for row in context["cl"].result_list]
        return response

    def _findings(self, request: HttpRequest, show: str, number: str) -> dict[str, Any]:
        with collector_paused():
            survey = Survey()
        counts = Counter(map(kind_of, survey.findings))
        show = show if show in counts else ""
        chosen = [finding for finding in survey.findings if show in ("", kind_of(finding))]
        page = Paginator(chosen, _FINDINGS_A_PAGE).get_page(number)
        tabs = [(kind, tr(title), counts[kind]) for kind, title in KINDS.items() if counts[kind]]
        return {
            "tabs": [("", tr("All"), len(survey.findings)), *tabs],
            "show": show,
            "page": page,
            "priced": survey.priced,
            "rows": [self._row(request, finding) for finding in page],
        }

    def _row(self, request: HttpRequest, finding: Finding) -> dict[str, Any]:
        row = check_row(finding)
        names = [name for name, _ in row.subject]
        fixes = {name: label for name, label in row.fixes.items() if may_fix(request.user, name, names)}
        return vars(row) | {"fixes": fixes, "kind": tr(KINDS[kind_of(finding)]), "effect": finding.effect}

    def fix(self, request: HttpRequest) -> HttpResponse:
        self.require(self.has_view_permission(request))
        if request.method != "POST" or (name := request.POST.get("fix", "")) not in FIXES:
            return HttpResponseNotAllowed(["POST"])
        self.require(may_fix(request.user, name, list(request.POST)))
        return self._attempt(request, lambda: FIXES[name].apply(request))

    def undo(self, request: HttpRequest, object_id: int) -> HttpResponse:
        decision = self.fetch(request, object_id)
        if request.method != "POST":
            return HttpResponseNotAllowed(["POST"])
        self.require(may_undo(request.user, decision))

        def take_back() -> str:
            merges.undo(decision, request.user)
            return tr("Undone: {subject}.", subject=decision.subject)

        return self._attempt(request, take_back)

    def _attempt(self, request: HttpRequest, action: Callable[[], str]) -> HttpResponse:
        try:
            messages.success(request, action())
        except ValidationError as error:
            messages.error(request, " ".join([tr("Nothing was changed."), *error.messages]))
        except InputError as error:
            messages.error(request, f"{tr('Nothing was changed.')} {localized(error)}")
        except ProtectedError:
            messages.error(request, tr("Nothing was changed, because other rows refer to this one."))
        place = {name: value for name in _OWN_PARAMETERS if (value := request.POST.get(name))}
        return redirect(admin_url(CheckDecision, **place))
