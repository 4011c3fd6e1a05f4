from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from fmea.admin.base import SAVE_AGAIN, GuardedAdmin, VersionedForm, attempt, with_version
from fmea.admin.forms import ConsensusForm, levels_initial
from fmea.admin.problem_links import ProblemLinks
from fmea.admin.review import action_link, table_context
from fmea.methods.analysis import Analysis, RowResult, picked
from fmea.methods.ratings import FACTORS
from fmea.models import Action, Consensus, Row, Session, Status
from fmea.reports import field_data, panel, words
from fmea.reports.actions import actions_blocks
from fmea.services import access, scoring
from fmea.services.analysis import analysis_of
from reliability_core.admin.base import OverviewAdmin
from reliability_core.i18n import format_number, localized, tr
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.models.product_tree import product_tree
from reliability_core.reports import Block, Facts, Heading, Link, Paragraph

_CONTROLS = ("controls", "detection_controls")
_TEXTS = ("function", "effect", "cause", "controls")


@admin.register(Row)
class RowAdmin(ProblemLinks, GuardedAdmin, OverviewAdmin):
    about = gettext_lazy(
        "Each row is one way in which an item can fail. Open an FMEA session to add or import its rows."
    )
    form = VersionedForm
    fieldsets = [
        (None, {"fields": ["session", "item", "function", "failure_mode", "effect", "cause", *_CONTROLS, "version"]}),
        (
            gettext_lazy("For Cm"),
            {"fields": ["failure_rate", "mode_ratio", "effect_probability"], "classes": ["collapse"]},
        ),
    ]
    addable_fields = ("item", "failure_mode")
    if_no_choice = {
        "item": gettext_lazy(
            "The product tree is empty. Type the row into the session's worksheet, which adds its item."
        ),
        "failure_mode": gettext_lazy(
            "There are no failure modes yet. Type the row into the session's worksheet, which adds one."
        ),
    }
    list_display = ["number", "item", "failure_mode", "effect", "session"]
    list_display_links = ["number", "failure_mode"]
    list_filter = [("session", admin.RelatedOnlyFieldListFilter)]
    search_fields = ["item__name", "failure_mode__name", "function", "effect", "cause"]

    def own_urls(self) -> list[URLPattern]:
        withdraw = self.route("<int:object_id>/withdraw-consensus/", require_POST(self.withdraw), "withdraw")
        return [withdraw, *super().own_urls()]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Row]:
        return access.rows_for(request.user).select_related("session", "item", "failure_mode")

    def may_view_deleted(self, request: HttpRequest, obj: Row) -> bool:
        return access.may_view(request.user, obj.session_id)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return access.sees_sessions(request.user)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return access.sees_sessions(request.user)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return access.editable_sessions(request.user).exists()

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        if obj is None:
            return self.has_add_permission(request)
        return not obj.session.frozen and access.may_edit(request.user, obj.session)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_change_permission(request, obj)

    def narrow_choices(self, request: HttpRequest, obj: Any, fields: dict[str, Any]) -> None:
        """Offer only the sessions that the user may edit, and the items of their machine models."""
        sessions = access.editable_sessions(request.user)
        asked = [obj.session_id] if obj else ids_in(request.GET.get("session"))
        sessions = sessions.filter(pk__in=asked) if asked else sessions
        if "session" in fields:
            fields["session"].queryset = sessions
        if "item" in fields:
            models = dict(sessions.values_list("machine_model", "machine_model__name"))
            paths = {row.item.pk: row.path for row in product_tree(models)}
            fields["item"].queryset = (
                fields["item"].queryset.filter(machine_model__in=models).order_by("parent_id", "order", "id")
            )
            fields["item"].label_from_instance = lambda item: (
                f"{item} ({models[item.machine_model_id]})" if len(models) > 1 else paths.get(item.pk, str(item))
            )

    def response_post_save_add(self, request: HttpRequest, obj: Row) -> Any:
        return redirect(admin_url(Session, "overview", obj.session_id))

    def response_post_save_change(self, request: HttpRequest, obj: Row) -> Any:
        return redirect(admin_url(Row, "overview", obj.pk))

    def overview_tools(self, request: HttpRequest, row: Any) -> list[Link]:
        history = Link(tr("History"), admin_url(Row, "history", row.pk))
        if not self.has_change_permission(request, row):
            return [history]
        edit = Link(tr("Edit"), admin_url(Row, "change", row.pk))
        return [edit, Link(tr("Add an action"), admin_url(Action, "add", row=row.pk)), history]

    def overview(self, request: HttpRequest, object_id: int) -> HttpResponse:
        row: Row = self.fetch(request, object_id)
        form = None
        if request.method == "POST":
            form = ConsensusForm(request.POST, rules=row.session.rules)
            if _recorded(request, row, form):
                return redirect(admin_url(Row, "overview", row.pk))
        analysis = analysis_of(row.session)
        result = next((result for result in analysis["rows"] if result["id"] == row.pk), None)
        if result is None:
            raise Http404("This row has been deleted.")
        if form is None and row.session.status == Status.REVIEW and access.may_lead(request.user, row.session):
            form = _consensus_form(row, result)
        return self.page(
            request,
            "fmea/row.html",
            f"{result['number']}. {words.title(result)}",
            parent=link_to(row.session, "overview"),
            row=row,
            result=result,
            tools=self.overview_tools(request, row),
            about=[
                Facts([(words.text_labels()[name], text or None) for name, text in picked(result, *_TEXTS).items()])
            ],
            table=table_context(analysis, [result]),
            scores=_score_blocks(analysis, result),
            form=form,
            scales=[field_data.scales_grid(analysis)],
            evidence=field_data.row_field_data(analysis, result),
            actions=actions_blocks([result], action_link, signed=row.session.frozen),
        )

    def withdraw(self, request: HttpRequest, object_id: int) -> HttpResponse:
        row: Row = self.fetch(request, object_id)
        access.require_leader(request.user, row.session)
        if consensus := Consensus.objects.filter(row=row).first():
            consensus.version = next(iter(ids_in(request.POST.get("version"))), 0)
            attempt(
                request, lambda: scoring.withdraw_consensus(consensus, request.user), tr("The panel decides again.")
            )
        return redirect(admin_url(Row, "overview", row.pk))


def _consensus_form(row: Row, result: RowResult) -> ConsensusForm:
    initial = picked(result, *FACTORS) | {"version": 0}
    if stored := Consensus.objects.filter(row=row).first():
        initial = {name: getattr(stored, name) for name in (*FACTORS, "version", "reason")}
        initial |= levels_initial(stored.compatibility)
    return ConsensusForm(initial=initial, rules=row.session.rules)


def _recorded(request: HttpRequest, row: Row, form: ConsensusForm) -> bool:
    access.require_leader(request.user, row.session)
    if not form.is_valid():
        return False
    seen = form.cleaned_data["version"]
    try:
        scoring.put_consensus(row, request.user, form.values(), seen)
    except ValidationError as error:
        form.add_error(None, error.messages)
        if (stored := Consensus.objects.filter(row=row).first()) and stored.version != seen:
            form.data = with_version(form.data, stored.version)
            form.add_error(None, tr(SAVE_AGAIN))
        return False
    messages.success(request, tr("The consensus now decides this row."))
    return True


def _score_blocks(analysis: Analysis, result: RowResult) -> list[Block]:
    if analysis["blind"]:
        return [Paragraph(tr("The scores are shown once the review begins."), quiet=True)]
    blocks: list[Block] = [panel.scores_grid([result], numbered=False)] if result["scores"] else []
    if ways := result.get("to_settle"):
        blocks += [Heading(tr("What would settle it")), *(Paragraph(localized(way)) for way in ways)]
    if consensus := result["consensus"]:
        said = tr("Consensus recorded by {user}: {reason}", user=consensus["expert"], reason=consensus["reason"])
        blocks.append(Paragraph(said))
        if (alone := result["before_consensus"])["verdict"]:
            otherwise = tr(
                "Without it the row would be {verdict}: C {criticality:number}, scale interval {scale}, "
                "panel interval {panel}.",
                verdict=words.verdict(alone),
                criticality=format_number(alone["criticality"]),
                scale=words.interval(alone["scale_interval"]),
                panel=words.interval(alone["panel_interval"]),
            )
            blocks.append(Paragraph(otherwise, quiet=True))
    return blocks
