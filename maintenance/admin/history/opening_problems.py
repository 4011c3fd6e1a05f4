from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy

from maintenance.models import FailureRecord, Problem
from maintenance.services.problems.problems import described_by
from reliability_core.admin.base import PagesAdmin
from reliability_core.links import admin_url


class OpensProblems(PagesAdmin):
    """The list of records as the step between a bar on the fleet page and a problem."""

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == "machine__site__id__exact" or super().lookup_allowed(lookup, value, request)

    def has_open_problem_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("maintenance.add_problem")

    @admin.action(description=gettext_lazy("Open a problem from the selected records"), permissions=["open_problem"])
    def open_problem(self, request: HttpRequest, selected: QuerySet[FailureRecord]) -> HttpResponse:
        return redirect(admin_url(Problem, "add", **described_by(selected)))
