from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from maintenance.admin.problems.panels import problem_state
from maintenance.models import Machine, Problem, ProblemAction
from maintenance.reports.problems.problems import check_blocks
from maintenance.services.problems import problems
from reliability_core.admin.base import OverviewAdmin, PagesAdmin
from reliability_core.i18n import listed, tr, tr_as
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.models import FailureMode, Part
from reliability_core.reports import Block, Cell, Facts, Link, Paragraph


class ActionInline(admin.TabularInline):  # type: ignore[type-arg]
    model = ProblemAction
    fields = ["description", "owner", "due_date", "done_on"]
    extra = 1
    formfield_overrides = PagesAdmin.formfield_overrides

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field: Any = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field:
            field.widget = getattr(field.widget, "widget", field.widget)
            # A cell's heading is not its label to a screen reader.
            field.widget.attrs["aria-label"] = field.label
        return field


@admin.register(Problem)
class ProblemAdmin(OverviewAdmin):
    about = gettext_lazy(
        "A problem follows a recurring failure to its fix, and then shows whether the fix worked. Open one from a "
        "bad actor on the fleet page, or select records in the failure log."
    )
    fieldsets = [
        (None, {"fields": ["title", "owner", "cause", "fixed_on", "closed_on"]}),
        (
            gettext_lazy("Which failures it is about"),
            {"fields": ["part", "mode", "site", "machine_model", "machines", "prompted_from", "prompted_to"]},
        ),
    ]
    inlines = [ActionInline]
    list_display = ["title", "state", "owner", "part", "fixed_on"]
    list_filter = [("owner", admin.RelatedOnlyFieldListFilter), ("closed_on", admin.EmptyFieldListFilter)]
    list_per_page = 25
    search_fields = ["title", "cause", "part__number", "part__name"]

    def own_urls(self) -> list[URLPattern]:
        finish = self.route("<int:object_id>/actions/<int:action_id>/done/", require_POST(self.finish), "finish")
        return [finish, *super().own_urls()]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Problem]:
        return problems.problems_for(request.user).select_related("owner", "part")

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_view_permission(request, obj) or problems.problems_for(request.user).exists()

    def may_view_deleted(self, request: HttpRequest, obj: Any) -> bool:
        return super().may_view_deleted(request, obj) and request.user.has_perm("maintenance.view_problem")

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        named = {"machines": Machine, "part": Part, "mode": FailureMode}
        rows = [
            row
            for name, model in named.items()
            for row in model._default_manager.filter(pk__in=ids_in(request.GET.get(name)))
        ]
        title = ": ".join(map(str, rows))[:200]
        return {"title": title, "owner": request.user.pk, **super().get_changeform_initial_data(request)}

    def response_post_save_add(self, request: HttpRequest, obj: Problem) -> Any:
        return redirect(admin_url(Problem, "overview", obj.pk))

    def response_post_save_change(self, request: HttpRequest, obj: Problem) -> Any:
        return self.response_post_save_add(request, obj)

    @admin.display(description=gettext_lazy("State"))
    def state(self, problem: Problem) -> str:
        return problem_state(problem)

    def overview(self, request: HttpRequest, object_id: int) -> HttpResponse:
        problem: Problem = self.fetch(request, object_id)
        sees_log = request.user.has_perm("maintenance.view_failurerecord")
        return self.page(
            request,
            "maintenance/problem.html",
            str(problem),
            subject=problem,
            tools=[
                *self.overview_tools(request, problem),
                Link(tr("History"), admin_url(Problem, "history", problem.pk)),
            ],
            blocks=check_blocks(problem, problems.check_problem(problem)) if sees_log else [],
            facts=_facts(problem),
            headings=[tr("What to do"), tr_as("of an action", "Owner"), tr("Due"), tr("Done on")],
            actions=[(own, problems.may_finish(request.user, own)) for own in problem.actions.select_related("owner")],
        )

    def finish(self, request: HttpRequest, object_id: int, action_id: int) -> HttpResponse:
        problem = self.fetch(request, object_id)
        problems.finish(get_object_or_404(problem.actions, pk=action_id), request.user)
        return redirect(admin_url(Problem, "overview", problem.pk))


def _facts(problem: Problem) -> list[Block]:
    facts: list[tuple[str, Cell]] = [
        (tr("State"), problem_state(problem)),
        (tr_as("of an action", "Owner"), str(problem.owner or "")),
        (tr("Site"), str(problem.site or "")),
        (tr("Machines"), listed(problem.machines.all()) or str(problem.machine_model or "")),
        (tr("Part"), link_to(problem.part, "overview")),
        (tr("Failure mode"), str(problem.mode or "")),
        (tr("The fix"), str(problem.fixed_on or "")),
    ]
    cause = tr("Root cause: {cause}", cause=problem.cause) if problem.cause else tr("The root cause is not known yet.")
    return [Facts([(name, value) for name, value in facts if value]), Paragraph(cause)]
