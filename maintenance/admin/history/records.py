"""The failure log and meter readings."""

import datetime
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.views.main import ORDER_VAR, PAGE_VAR
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, JsonResponse
from django.urls import URLPattern
from django.utils import timezone
from django.utils.html import escape
from django.utils.text import Truncator, smart_split, unescape_string_literal
from django.utils.translation import gettext_lazy

from maintenance.admin.history.at_machine import AtMachineAdmin
from maintenance.admin.history.first_step import LogFirstAdmin
from maintenance.admin.history.line_form import LineForm, meter_hint
from maintenance.admin.history.opening_problems import OpensProblems
from maintenance.admin.history.own_entries import OwnEntriesAdmin
from maintenance.admin.history.photos import PhotosAdmin
from maintenance.models import FailureRecord, ImportBatch, Machine, MeterReading, Term
from maintenance.models.history.records import hidden_batches
from maintenance.services.history.flags import flag_saved
from reliability_core.admin.base import EditedAdmin
from reliability_core.i18n import NOTHING, tr
from reliability_core.links import admin_url, ids_in
from reliability_core.models import Part
from reliability_core.models.product_tree import product_tree
from reliability_core.services.large_lists import IdsFirstPaginator, searched
from reliability_core.site_limit import current_limit


def item_choices(machine: Machine | None) -> list[tuple[int | str, str]]:
    if machine is None:
        return [("", tr("Choose the machine first"))]
    # The name comes first, so that typing it finds the item.
    rows = product_tree([machine.machine_model_id])
    named = [(row.item.pk, f"{row.item} ({row.parent.path})" if row.parent else str(row.item)) for row in rows]
    return [("", tr("Not known")), *named]


class FailureForm(LineForm):
    # A suggestion sets this where the text names the part but not which of several it is.
    suggested_part = forms.ModelChoiceField(Part.objects.all(), required=False, widget=forms.HiddenInput)

    class Media:
        js = ["maintenance/suggestions.js"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "item" not in self.fields:
            return
        machine = self.machine
        offered = Q(retired=False) | Q(pk=machine.pk if machine else None)
        self.fields["machine"].queryset = Machine.objects.filter(offered)  # type: ignore[attr-defined]
        self.fields["item"].label = tr("Part")
        self.fields["item"].widget.choices = item_choices(machine)
        self.fields["quantity"].required = False
        self.fields["description"].widget.attrs.update({"rows": 2, "data-suggest-url": admin_url(Term, "suggest")})
        if self.instance.part_id and not self.instance.item_id:
            self.fields["item"].help_text = tr(
                "Recorded as {part}, in an unknown position.", part=escape(self.instance.part)
            )

    def clean_suggested_part(self) -> Part | None:
        part: Part | None = self.cleaned_data["suggested_part"]
        if part and not self.data.get("item"):
            self.instance.part = part
        return part


class LogLineAdmin(LogFirstAdmin, OwnEntriesAdmin, EditedAdmin):
    list_per_page = 50
    paginator = IdsFirstPaginator
    show_full_result_count = False

    class Media:
        js = ["maintenance/failure_form.js"]

    def own_urls(self) -> list[URLPattern]:
        return [self.route("tree/", self.tree, "tree"), *super().own_urls()]

    def tree(self, request: HttpRequest) -> JsonResponse:
        """What the form offers once a machine is chosen."""
        self.require(self.has_add_permission(request) or self.has_change_permission(request))
        machine = Machine.objects.filter(pk__in=ids_in(request.GET.get("machine"))).first()
        return JsonResponse({"items": item_choices(machine), "meter_hint": meter_hint(machine)})

    def place_fields(self, request: HttpRequest, line: Any) -> list[str]:
        editable = line is None or self.has_change_permission(request, line)
        return ["date", "meter", "confirm"] if editable else ["date", "meter"]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        flag_saved(obj, new=not change)

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> Any:
        words = [_unquoted(word) for word in smart_split(search_term)]
        rows, _ = super().get_search_results(request, queryset, "")
        return searched(rows, self.get_search_fields(request), filter(None, words)), False

    def get_paginator(self, request: HttpRequest, queryset: Any, *args: Any, **kwargs: Any) -> "Paginator[Any]":
        chosen, tie_break = queryset.query.order_by[:-1], queryset.query.order_by[-1:]
        if chosen and tie_break == ("-pk",) and not {"date", "-date"} & {*chosen}:
            # Ties stay in the order in which they are stored, which halves the time of a large sort.
            queryset = queryset.order_by(*chosen, "pk")
        paginator: Paginator[Any] = super().get_paginator(request, queryset, *args, **kwargs)
        if set(request.GET) <= {PAGE_VAR, ORDER_VAR} and current_limit() is None:
            # A whole table is counted without being read, and hidden rows are few.
            lines = self.model._base_manager
            vars(paginator)["count"] = lines.count() - lines.filter(batch__in=hidden_batches()).count()
        return paginator

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"date": timezone.localdate(), **super().get_changeform_initial_data(request)}

    @admin.display(description=gettext_lazy("Date"), ordering="date")
    def when(self, line: FailureRecord | MeterReading) -> str:
        return _marked(str(line.date or tr("undated")), line.flag == line.Flag.DATE)

    @admin.display(description=gettext_lazy("Meter"), ordering="meter")
    def usage(self, line: FailureRecord | MeterReading) -> str:
        return _marked(line.meter_with_unit, line.flag == line.Flag.METER)


def _unquoted(word: str) -> str:
    return unescape_string_literal(word) if word[0] in "\"'" and word[0] == word[-1] else word


def _marked(value: str, doubted: bool) -> str:
    return tr("{value} (left out)", value=value) if doubted else value


class YearFilter(admin.SimpleListFilter):
    """The admin's own date hierarchy reads every row to find its years, which takes seconds on a large log."""

    title = gettext_lazy("Year")
    parameter_name = "year"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        dates, years = FailureRecord.objects.order_by("-date").values_list("date", flat=True), []
        latest = dates.exclude(date=None).first()
        while latest:
            years.append(str(latest.year))
            latest = dates.filter(date__lt=latest.replace(month=1, day=1)).first()
        return [(year, year) for year in years]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value() is None:
            return queryset
        years = [year for year in ids_in(self.value()) if datetime.MINYEAR <= year <= datetime.MAXYEAR]
        return queryset.filter(date__year=years[0]) if years else queryset.none()


class AssignedFilter(admin.SimpleListFilter):
    title = gettext_lazy("Part")
    parameter_name = "assigned"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("yes", tr("Named")), ("no", tr("Unassigned"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        unassigned = Q(item=None, part=None)
        return queryset.filter({"yes": ~unassigned, "no": unassigned}.get(self.value() or "", Q()))


@admin.register(FailureRecord)
class FailureRecordAdmin(OpensProblems, AtMachineAdmin, PhotosAdmin, LogLineAdmin):
    about = gettext_lazy("Every failure and replacement. Log them one by one, or upload the log that you already keep.")
    form = FailureForm
    actions = ["open_problem"]
    addable_fields = ("mode",)
    change_list_template = "maintenance/record_list.html"
    list_display = ["when", "machine", "subject", "kind", "usage", "consequence", "repair_type", "summary"]
    list_filter = [
        YearFilter,
        "kind",
        "consequence",
        "repair_type",
        AssignedFilter,
        "coded_by",
        "machine__machine_model",
    ]
    list_select_related = ["machine__machine_model", "item", "part", "consequence", "repair_type"]
    radio_fields = {"kind": admin.VERTICAL}
    readonly_fields = ["coded_by", "source"]
    search_fields = [
        "machine__serial",
        "item__name",
        "part__number",
        "mode__name",
        "supplier",
        "part_batch",
        "description",
        "external_id",
    ]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        more = [
            *(["suggested_part"] if obj is None or self.has_change_permission(request, obj) else []),
            "mode",
            "process",
            "replaced",
            "quantity",
            "supplier",
            "part_batch",
            "downtime",
            "cost",
            "time",
            "external_id",
        ]
        return [
            (
                None,
                {
                    "fields": [
                        "machine",
                        "description",
                        "item",
                        *self.place_fields(request, obj),
                        "kind",
                        "consequence",
                        "repair_type",
                    ]
                },
            ),
            (
                tr("More"),
                {"fields": [*more, "coded_by", "source"]} if obj else {"fields": more, "classes": ["collapse"]},
            ),
        ]

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None) -> Any:
        context = {"title": tr("Log a failure"), "show_save_and_continue": False}
        return super().add_view(request, form_url, context | (extra_context or {}))

    def save_model(self, request: HttpRequest, obj: FailureRecord, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if obj.item_id is None and obj.part_id is None:
            messages.warning(request, tr("This record names no part, so spares plans leave it out."))

    @admin.display(description=gettext_lazy("Part"), ordering="item__name")
    def subject(self, record: FailureRecord) -> str:
        return record.subject

    @admin.display(description=gettext_lazy("Description"))
    def summary(self, record: FailureRecord) -> str:
        return Truncator(record.description).chars(60)

    @admin.display(description=gettext_lazy("Imported from"))
    def source(self, record: FailureRecord) -> str:
        name = ImportBatch.objects.filter(pk=record.batch_id or 0).values_list("file_name", flat=True).first()
        if name and record.source_row:
            return tr("{name}, row {source_row}", name=name, source_row=record.source_row)
        return name or NOTHING


@admin.register(MeterReading)
class MeterReadingAdmin(LogLineAdmin):
    about = gettext_lazy(
        "Readings show how far each machine has run between its failures. Add them here or upload them."
    )
    form = LineForm
    list_display = ["when", "machine", "usage", "inspection"]
    list_filter = ["inspection", "machine__machine_model"]
    list_select_related = ["machine__machine_model"]
    search_fields = ["machine__serial"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["machine", *self.place_fields(request, obj), "inspection"]
