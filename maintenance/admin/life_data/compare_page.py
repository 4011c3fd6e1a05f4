"""The Compare page, with its tabs for a part's modes and weak parts, and for a table of lives."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.urls import URLPattern

from maintenance.admin.history.fleet_page import ScopeForm, date_field, download, download_links
from maintenance.admin.life_data.life_tables import model_fields
from maintenance.models import FailureRecord, LifeStudy
from maintenance.reports.life_data.comparisons import comparison_blocks
from maintenance.services.life_data.comparisons import FACTOR_TITLES, Factor, Question, compare, compare_table, fit_part
from reliability_core.admin import reading_fields
from reliability_core.admin.base import PagesAdmin
from reliability_core.admin.import_forms import UploadForm
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.jsonable import to_jsonable
from reliability_core.links import admin_url
from reliability_core.methods.life_models import FitSettings
from reliability_core.methods.priors import Prior
from reliability_core.models import FailureMode, Part
from reliability_core.reports import Block, Buttons, Link, Notice, Paragraph, Report
from reliability_core.reports.life_models import model_blocks
from reliability_core.tables import TableOptions


def _part_field(**options: Any) -> forms.Field:
    logged = Part.objects.filter(pk__in=FailureRecord.objects.order_by().values("part"))
    return forms.ModelChoiceField(logged, label=tr("Part"), **options)


class CompareForm(ScopeForm):
    def __init__(self, data: Any) -> None:
        super().__init__(data)
        factors = [(factor.value, tr(title)) for factor, title in FACTOR_TITLES.items()]
        self.fields = {
            "by": forms.ChoiceField(label=tr("Compare by"), choices=factors),
            "part": _part_field(required=False, empty_label=tr("All parts")),
            "date": date_field(tr("Date of the change")),
            "held_equal": forms.ChoiceField(label=tr("Holding equal"), choices=[("", "–"), *factors], required=False),
            "mode": forms.ModelChoiceField(
                FailureMode.objects.all(), label=tr("Failure mode"), required=False, empty_label=tr("All modes")
            ),
            **self.fields,
        }

    def blocks(self) -> list[Block]:
        asked = self.cleaned_data
        held = Factor(asked["held_equal"]) if asked["held_equal"] else None
        question = Question(Factor(asked["by"]), self.scope(), asked["part"], asked["mode"], held, asked["date"])
        return comparison_blocks(compare(question))


class PartFitForm(ScopeForm):
    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.fields = {"part": _part_field(), **model_fields(), **self.fields}

    def blocks(self) -> list[Block]:
        asked = self.cleaned_data
        prior = Prior.stated(asked["prior_scale"], asked["prior_failures"])
        fitted = fit_part(
            asked["part"], self.scope(), FitSettings(asked["distribution"] or None, asked["shape"], prior=prior)
        )
        return [*model_blocks(to_jsonable(fitted.analysis), fitted.unit), Notice(fitted.warnings)]


class CompareTableForm(UploadForm):
    def __init__(self, *args: Any) -> None:
        super().__init__([], *args)
        self.fields["file"].help_text = tr("A table of lives, with a column to compare by. Nothing is stored.")
        self.fields.update(
            by=forms.CharField(label=tr("Heading to compare by")),
            held_equal=forms.CharField(label=tr("Heading to hold equal"), required=False),
            time=forms.CharField(
                label=tr("Heading of the time column"), required=False, help_text=tr("If it is not recognised.")
            ),
            decimal=reading_fields.decimal(),
        )

    def blocks(self) -> list[Block]:
        asked = self.cleaned_data
        options = TableOptions(mapping={"time": asked["time"]} if asked["time"] else {}, decimal=asked["decimal"])
        headings = [heading for heading in (asked["by"], asked["held_equal"]) if heading]
        return comparison_blocks(compare_table(asked["file"], headings, options))


class ComparePages(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("compare/", self.compare, "compare"),
            self.route("compare/part/", self.fit_part, "fit_part"),
            self.route("compare/table/", self.compare_table, "compare_table"),
            *super().own_urls(),
        ]

    def compare(self, request: HttpRequest) -> HttpResponseBase:
        about = tr(
            "Is one supplier, batch, site or model better than another, or did a change help? Choose a part to compare "
            "its lives. With no part, the machines' failure rates are compared."
        )
        return self._from_log(request, CompareForm, about)

    def fit_part(self, request: HttpRequest) -> HttpResponseBase:
        about = tr(
            "Fit a part's lives mode by mode, look for a weak share among them, or add what you know from elsewhere "
            "to a few failures."
        )
        return self._from_log(request, PartFitForm, about)

    def compare_table(self, request: HttpRequest) -> HttpResponseBase:
        self.require(self.has_view_permission(request))
        form = CompareTableForm(request.POST, request.FILES) if request.method == "POST" else CompareTableForm()
        return self._page(request, form, _answered(form.blocks) if form.is_valid() else [], uploads=True)

    def _from_log(
        self, request: HttpRequest, form_class: type[CompareForm | PartFitForm], about: str
    ) -> HttpResponseBase:
        self.require(self.has_view_permission(request) and request.user.has_perm("maintenance.view_failurerecord"))
        form = form_class(request.GET or None)
        if not form.is_valid():
            return self._page(request, form, [Paragraph(about)])
        blocks = _answered(form.blocks)
        if "download" in request.GET:
            chosen = (form.cleaned_data.get(name) for name in ("part", "mode", "machine_model", "site", "date"))
            return download(request, Report(tr("Compare"), blocks, ", ".join(map(str, filter(None, chosen)))))
        return self._page(request, form, blocks, tools=download_links(request) if len(blocks) > 1 else [])

    def _page(self, request: HttpRequest, form: forms.Form, blocks: list[Block], **context: object) -> HttpResponseBase:
        titles = {
            "compare": tr("From the log"),
            "compare_table": tr("From a file"),
            "fit_part": tr("Modes, weak parts and priors"),
        }
        links = [Link(title, url := admin_url(LifeStudy, view), url == request.path) for view, title in titles.items()]
        tabs = [Buttons(links, tabs=True)]
        return self.page(
            request, "maintenance/question.html", tr("Compare"), form=form, blocks=blocks, tabs=tabs, **context
        )


def _answered(blocks: Callable[[], list[Block]]) -> list[Block]:
    try:
        return blocks()
    except InputError as refusal:
        return [Notice(localized(refusal).splitlines())]
