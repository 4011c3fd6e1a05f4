"""The import pages of a worksheet."""

from collections.abc import Collection, Mapping
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from fmea.methods.compatibility import KINDS, kind_label
from fmea.methods.ratings import FACTOR_LABELS, FACTORS
from fmea.methods.scales import MAX_POINTS, MIN_POINTS
from fmea.models import Session, WorksheetImport
from fmea.readers.columns import FIELDS, settle_rating_columns
from fmea.reports import words
from fmea.services import access
from fmea.services.importing import SOLE_EXPERT, WorksheetChanges
from reliability_core.admin.base import PagesAdmin
from reliability_core.admin.import_page import ImportPage
from reliability_core.admin.imports import ImportAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import listed, tr, tr_as, translatable
from reliability_core.links import admin_url, link_to
from reliability_core.reports import Block, Buttons, Cell, Facts, Grid, Link, Paragraph
from reliability_core.tables import Table

_SAMPLE_ROWS = 5
_RATINGS = (*FACTORS, *(f"new_{factor}" for factor in FACTORS))
_USUAL_COLUMNS = ("assembly", "item", "function", "failure_mode", "effect", "cause", "controls", "expert", "action")


@admin.register(WorksheetImport)
class WorksheetImportAdmin(ImportAdmin):
    about = gettext_lazy("Worksheets that were brought into sessions. To import one, open its session.")
    upload_title = gettext_lazy("Import a worksheet")
    list_display = ["file_name", "session", "status", "created_by", "created_at"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).filter(pk__in=access.imports_for(request.user)).select_related("session")

    def may_run(self, request: HttpRequest) -> bool:
        return access.editable_sessions(request.user).exists()

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """So that a session can be deleted with its imports."""
        return obj is not None and access.may_edit(request.user, obj.session)


class ImportLink(PagesAdmin):
    """Gives a session its upload page."""

    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/import/", self.import_view, "import"), *super().own_urls()]

    def import_view(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        self.require(self.has_change_permission(request, session))
        imports = WorksheetImportAdmin(WorksheetImport, self.admin_site)
        return imports.upload_page(request, [WorksheetImport.kind], link_to(session, "overview"), session=session)


class WorksheetPage(ImportPage):
    rare_columns = [field.name for field in FIELDS if field.name not in (*_USUAL_COLUMNS, *FACTORS)]
    cures = {
        "probably_five_point_scale": ("points",),
        "sheet_on_other_scale": ("points", "skip_ratings"),
        "scoring_closed": ("skip_ratings",),
        "second_score_in_session": ("expert", "skip_ratings"),
    }

    @classmethod
    def advice(cls) -> str:
        return tr(
            "Each row needs an item and a failure mode. Function, effect, cause, controls, ratings, "
            "compatibility and actions are read too. For several experts, give each a row and add an 'expert' column."
        )

    def column_label(self, name: str) -> str:
        return _column_labels()[name]

    def guess_columns(self, table: Table) -> Collection[str]:
        try:
            settle_rating_columns(table)
        except InputError:
            table.columns = {name: index for name, index in table.columns.items() if name not in _RATINGS}
            return _RATINGS
        return table.questions

    def option_fields(self) -> dict[str, forms.Field]:
        whose = tr(
            "For a sheet with no expert column. If empty, they count as one expert named '{name}'.", name=SOLE_EXPERT
        )
        return {
            "expert": forms.CharField(label=tr("Whose ratings"), required=False, max_length=254, help_text=whose),
            "skip_ratings": forms.BooleanField(label=tr("Take the rows and leave their ratings"), required=False),
        }

    def rare_option_fields(self) -> dict[str, forms.Field]:
        return {
            "points": forms.IntegerField(
                label=tr("Points on the scale"),
                required=False,
                min_value=MIN_POINTS,
                max_value=MAX_POINTS,
                help_text=tr(
                    "5 for ratings from 1 to 5. If empty, as the headings say, or else as the session has it."
                ),
            )
        }

    def summary(self, outcome: Mapping[str, Any], *, preview: bool) -> list[Block]:
        counts = [
            (tr("New rows"), outcome["rows_added"]),
            (tr("Rows already there"), outcome["rows_present"]),
            (tr("Scores"), outcome["scores"]),
            (tr_as("FMEA", "Actions"), outcome["actions"]),
            *([(tr("Consensuses"), outcome["consensuses"])] if outcome.get("consensuses") else []),
        ]
        additions = {
            translatable("Experts with no account: {names:listed}."): outcome["new_experts"],
            translatable("New in the product tree: {names:listed}."): outcome["new_items"],
            translatable("New failure modes: {names:listed}."): outcome["new_failure_modes"],
        }
        return [
            Facts(counts),
            *(Paragraph(tr(text, names=listed(names))) for text, names in additions.items() if names),
        ]

    def sample(self, changes: WorksheetChanges) -> list[Block]:
        rows: list[list[Cell]] = [
            [row.line, row.item, row.failure_mode, row.effect, "; ".join(words.steps(vars(r)) for r in row.ratings)]
            for row in changes.sheet.rows[:_SAMPLE_ROWS]
        ]
        return [
            Grid(tr("The first rows"), [tr("Line"), tr("Item"), tr("Failure mode"), tr("Effect"), "S · O · D"], rows)
        ]

    def next_steps(self, outcome: Mapping[str, Any]) -> list[Block]:
        session_id = self.upload.row.values_list("session", flat=True).get()
        return [Buttons([Link(tr("Back to the session"), admin_url(Session, "overview", session_id))])]


def _column_labels() -> dict[str, str]:
    texts = words.text_labels()
    return {
        "id": texts.pop("number"),
        **texts,
        **{factor: tr(label) for factor, label in FACTOR_LABELS.items()},
        **{kind: tr("Compatibility: {kind}", kind=kind_label(kind).lower()) for kind in KINDS},
        **{f"new_{f}": tr("{factor:words} after the action", factor=label) for f, label in FACTOR_LABELS.items()},
        "end_effect": tr("End effect"),
        "detection_controls": tr("Detection controls"),
        "expert": tr("Expert"),
        "rpn": tr("RPN"),
        "action": tr_as("FMEA", "Action"),
        "action_taken": tr("Action taken"),
        "owner": tr_as("of an action", "Owner"),
        "due_date": tr("Due"),
        "detection_action": tr("Detection action"),
        "action_status": tr("Status"),
        "panel_scores": tr("The experts' scores"),
        "consensus_reason": tr("Reason for the consensus"),
        "consensus_compatibility": tr("Agreed compatibility"),
        "new_compatibility": tr("Compatibility after the action"),
        "failure_rate": tr("Failure rate λ"),
        "mode_ratio": tr("Mode ratio α"),
        "effect_probability": tr("Effect probability β"),
        "verdict": tr("Verdict"),
        "action_priority": tr("Action Priority"),
        "new_action_priority": tr("Action Priority after action"),
    }
