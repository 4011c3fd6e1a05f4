"""Bring a worksheet into a session. The file stays in the form, so that it can be checked and then imported."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy

from fmea.methods.compatibility import KINDS, kind_label
from fmea.methods.ratings import FACTOR_LABELS, FACTORS
from fmea.models import Session
from fmea.readers.columns import FIELDS, settle_rating_columns
from fmea.readers.worksheet import Worksheet, read_worksheet
from fmea.reports import words
from fmea.services.importing import SOLE_EXPERT, Outcome, import_worksheet
from reliability_core.admin import reading_fields
from reliability_core.admin.base import PagesAdmin
from reliability_core.admin.columns import ColumnsForm
from reliability_core.errors import InputError
from reliability_core.i18n import listed, pluralize, tr, tr_as, translatable
from reliability_core.importing import mappings
from reliability_core.importing.uploads import uploaded_source
from reliability_core.jsonable import to_jsonable
from reliability_core.links import admin_url, link_to
from reliability_core.reports import Block, Cell, Facts, Grid, Heading, Notice, Paragraph
from reliability_core.tables import TableOptions, read_table

_SAMPLE_ROWS = 5
_MAPPING_KIND = "fmea"


class ImportForm(ColumnsForm):
    file = forms.FileField(label=gettext_lazy("Worksheet"), help_text=gettext_lazy("CSV, XLSX, XLS or ODS."))
    expert = forms.CharField(
        label=gettext_lazy("Whose ratings"),
        required=False,
        max_length=254,
        help_text=format_lazy(
            gettext_lazy("For a sheet with no expert column. If empty, they count as one expert named '{name}'."),
            name=SOLE_EXPERT,
        ),
    )
    skip_ratings = forms.BooleanField(label=gettext_lazy("Take the rows and leave their ratings"), required=False)
    ten_point = forms.BooleanField(
        label=gettext_lazy("The scale is 1 to 10, though no rating is above 5 (--ten-point)"), required=False
    )
    where = forms.CharField(
        label=gettext_lazy("Only rows where"),
        required=False,
        widget=forms.Textarea({"rows": 2, "placeholder": gettext_lazy("Heading=value")}),
        help_text=gettext_lazy("One a line. Values for one heading are alternatives."),
    )
    sheet = forms.CharField(
        label=gettext_lazy("Sheet"),
        required=False,
        help_text=gettext_lazy("If empty, the sheet that looks most like a worksheet."),
    )
    date_order = reading_fields.date_order()
    encoding = reading_fields.encoding()

    def main_fields(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in ("file", "expert", "skip_ratings"))

    def rare_fields(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in ("where", "sheet", "date_order", "encoding", "ten_point"))

    def read(self) -> tuple[Worksheet, TableOptions, list[str]]:
        """The sheet, how it was read, and its headings. From here on the form offers the file's columns."""
        source = uploaded_source(self.cleaned_data["file"])
        table = read_table(
            source, FIELDS, TableOptions(self.cleaned_data["sheet"], encoding=self.cleaned_data["encoding"])
        )
        try:
            settle_rating_columns(table)
        except InputError:
            # The reader refuses to guess, so neither does the form.
            table.columns = {name: at for name, at in table.columns.items() if name.removeprefix("new_") not in FACTORS}
        self.offer_columns(_MAPPING_KIND, table, FIELDS)
        for name, label in _column_labels().items():
            self.fields[f"column_{name}"].label = label
        self.full_clean()
        if self.errors:
            raise InputError(tr("Choose each column from the file's own headings."))
        values = self.cleaned_data
        # Only the user's corrections are passed on, so that the reader still weighs its own guesses.
        corrected = {name: heading for name, heading in self.mapping().items() if heading != table.heading(name)}
        where = list(filter(str.strip, values["where"].splitlines()))
        options = replace(TableOptions.from_flags(values | {"where": where}), mapping=corrected)
        return read_worksheet(source, options, ten_point=values["ten_point"]), options, table.headings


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
    }


class ImportPage(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/import/", self.import_view, "import"), *super().own_urls()]

    def import_view(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        self.require(self.has_change_permission(request, session))
        form = ImportForm(request.POST.dict(), request.FILES) if request.method == "POST" else ImportForm()
        fault = " ".join(f"{form[name].label}: {' '.join(map(str, found))}" for name, found in form.errors.items())
        blocks: list[Block] = []
        if form.is_valid():
            preview = "import" not in request.POST
            try:
                sheet, reading, headings = form.read()
                options: dict[str, Any] = {name: form.cleaned_data[name] for name in ("expert", "skip_ratings")}
                outcome = import_worksheet(session, sheet, request.user, preview=preview, **options)
            except (InputError, ValidationError) as error:
                fault = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
            else:
                if not preview:
                    mappings.remember(_MAPPING_KIND, sheet.name, headings, reading)
                    return _imported(request, session, outcome)
                blocks = _preview(form, sheet, outcome)
        parent = link_to(session, "overview")
        return self.page(
            request, "fmea/import.html", tr("Import a worksheet"), parent=parent, form=form, fault=fault, blocks=blocks
        )


def _imported(request: HttpRequest, session: Session, outcome: Outcome) -> HttpResponse:
    done = tr(
        "Imported {rows:words}, {scores:words} and {actions:words}.",
        rows=pluralize(outcome.rows_added, "row"),
        scores=pluralize(outcome.scores, "score"),
        actions=pluralize(outcome.actions, "action"),
    )
    messages.success(request, done)
    for warning in outcome.warnings:
        messages.warning(request, warning)
    url = admin_url(Session, "overview", session.pk)
    # The page's script would use up the messages if it followed a redirect.
    return JsonResponse({"next": url}) if request.headers.get("X-Requested-With") == "fetch" else redirect(url)


def _preview(form: ImportForm, sheet: Worksheet, outcome: Outcome) -> list[Block]:
    counts: list[tuple[str, Cell]] = [
        (tr("New rows"), outcome.rows_added),
        (tr("Rows already there"), outcome.rows_present),
        (tr("Scores"), outcome.scores),
        (tr_as("FMEA", "Actions"), outcome.actions),
    ]
    additions = {
        translatable("Experts with no account: {names:listed}."): outcome.new_experts,
        translatable("New in the product tree: {names:listed}."): outcome.new_items,
        translatable("New failure modes: {names:listed}."): outcome.new_failure_modes,
    }
    sample: list[list[Cell]] = [
        [row.line, row.item, row.failure_mode, row.effect, "; ".join(words.steps(to_jsonable(r)) for r in row.ratings)]
        for row in sheet.rows[:_SAMPLE_ROWS]
    ]
    read = "; ".join(f"{heading} → {form[f'column_{name}'].label}" for name, heading in sheet.columns.items())
    return [
        Heading(tr("What the import would do")),
        Facts(counts),
        *(Paragraph(tr(message, names=listed(names))) for message, names in additions.items() if names),
        Notice(outcome.warnings),
        Grid(
            tr("The first rows"),
            [tr("Line"), tr("Item"), tr("Failure mode"), tr("Effect"), "S · O · D"],
            sample,
            tr("Columns read: {columns}.", columns=read),
        ),
    ]
