from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import BooleanField, ExpressionWrapper, QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy, pgettext_lazy

from fmea.admin.base import GuardedAdmin, in_words
from fmea.admin.forms import LEVEL_FIELDS, ActionForm
from fmea.methods.ratings import FACTORS
from fmea.models import Action, Row, Session
from fmea.services import access, rescoring
from reliability_core.i18n import tr, tr_as, tr_plural
from reliability_core.links import admin_url, ids_in
from reliability_core.services import editing

_MAIN = ["row", "description", "owner", "due_date"]


def _rows_to_rescore(session: Session) -> set[int]:
    return set() if session.blind else {row for row, own in rescoring.rounds(session).items() if own.waiting}


class DueFilter(admin.SimpleListFilter):
    title = gettext_lazy("what is left to do")
    parameter_name = "due"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("overdue", tr_as("actions", "Overdue")), ("mine", tr("Mine, not yet done"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Action]) -> QuerySet[Action]:
        if self.value() == "mine":
            return queryset.filter(owner=request.user.pk, status__in=Action.PENDING, row__session__successor=None)
        return queryset.filter(Action.overdue_condition()) if self.value() == "overdue" else queryset


@admin.register(Action)
class ActionAdmin(GuardedAdmin):
    about = gettext_lazy("What is to be done about FMEA rows, by whom and by when. Add an action from its row's page.")
    form = ActionForm
    compatibility_text = in_words(Action, "compatibility")
    fieldsets = [
        (None, {"fields": [*_MAIN, "status", "version"]}),
        (
            gettext_lazy("Re-score"),
            {
                "fields": FACTORS,
                "description": gettext_lazy("The row after this action. It is shown beside the panel's figures."),
            },
        ),
        (gettext_lazy("Compatibility after the action"), {"fields": LEVEL_FIELDS, "classes": ["collapse"]}),
    ]
    actions = ["mark_done"]
    if_no_choice = {"row": gettext_lazy("An action belongs to a row. Add rows to an FMEA session first.")}
    list_display = ["summary", "owner", "due", "status", "row", "session"]
    list_filter = [DueFilter, "status", ("row__session", admin.RelatedOnlyFieldListFilter)]
    search_fields = ["description", "row__item__name", "row__failure_mode__name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Action]:
        actions = access.actions_for(request.user).select_related("row__session", "row__item", "row__failure_mode")
        overdue = ExpressionWrapper(Action.overdue_condition(), BooleanField())
        return actions.select_related("owner").annotate(overdue=overdue)

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Action], search_term: str) -> Any:
        """The list has each action once, in its latest revision, unless a session is asked for."""
        if "row__session__id__exact" not in request.GET:
            queryset = queryset.filter(row__session__successor=None)
        return super().get_search_results(request, queryset, search_term)

    @admin.display(description=pgettext_lazy("FMEA", "Action"), ordering="description")
    def summary(self, action: Action) -> str:
        return str(action)

    @admin.display(description=gettext_lazy("Session"), ordering="row__session")
    def session(self, action: Action) -> Session:
        return action.row.session

    @admin.display(description=gettext_lazy("Due"), ordering="due_date")
    def due(self, action: Any) -> str:
        return tr("{due_date}, overdue", due_date=action.due_date) if action.overdue else str(action.due_date or "")

    def may_view_deleted(self, request: HttpRequest, obj: Action) -> bool:
        session_id = Row.history.filter(id=obj.row_id).values_list("session_id", flat=True).first()
        return access.may_view(request.user, session_id)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return access.sees_actions(request.user)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return access.sees_actions(request.user)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return access.editable_sessions(request.user).exists()

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        if obj is None:
            return access.sees_actions(request.user)
        superseded = Session.objects.filter(previous=obj.row.session_id).exists()
        return access.may_edit_action(request.user, obj) and not superseded

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        if obj is None:
            return self.has_add_permission(request)
        return not obj.row.session.frozen and access.may_edit(request.user, obj.row.session)

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj and obj.row.session.frozen and not self.only_viewed(request, obj):
            about = tr("The session is approved, so only the status can change. Anything else needs a new revision.")
            return [(None, {"fields": [*_MAIN, "status", "version"], "description": about})]
        return super().get_fieldsets(request, obj)

    def viewed_fieldsets(self) -> Any:
        return [(None, {"fields": [*_MAIN, "status"]}), (tr("Re-score"), {"fields": [*FACTORS, "compatibility_text"]})]

    def fixed_fields(self, obj: Action) -> list[str]:
        return [*_MAIN, *FACTORS] if obj.row.session.frozen else super().fixed_fields(obj)

    def narrow_choices(self, request: HttpRequest, obj: Any, fields: dict[str, Any]) -> None:
        if "row" in fields:
            rows = Row.objects.filter(session__in=access.editable_sessions(request.user))
            if asked := ids_in(request.GET.get("row")):
                rows = rows.filter(pk__in=asked)
            fields["row"].queryset = rows.select_related("session", "item", "failure_mode")
            fields["row"].label_from_instance = lambda row: f"{row} ({row.session})"

    def response_post_save_add(self, request: HttpRequest, obj: Action) -> Any:
        return redirect(admin_url(Row, "overview", obj.row_id))

    def save_model(self, request: HttpRequest, obj: Action, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if obj.done_at and "status" in form.changed_data and obj.row_id in _rows_to_rescore(obj.row.session):
            messages.info(request, tr("The row's experts are now asked, on their home pages, to score it again."))

    @admin.action(description=gettext_lazy("Mark the selected actions as done"), permissions=["change"])
    def mark_done(self, request: HttpRequest, queryset: QuerySet[Action]) -> None:
        done = 0
        for action in queryset:
            if not access.may_edit_action(request.user, action):
                messages.error(
                    request, tr("'{action}': only its owner or the facilitator can change it.", action=action)
                )
                continue
            action.status = Action.Progress.DONE
            try:
                editing.save(action, request.user)
                done += 1
            except ValidationError as error:
                messages.error(request, f"'{action}': {' '.join(error.messages)}")
        messages.info(request, tr_plural("{count:,} action marked as done.", "{count:,} actions marked as done.", done))
