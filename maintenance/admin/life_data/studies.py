from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from maintenance.admin.history.fleet_results import FleetResultAdmin
from maintenance.admin.life_data.compare_page import ComparePages
from maintenance.admin.life_data.life_tables import QuickFitForm
from maintenance.models import LifeStudy
from maintenance.reports.life_data.studies import life_records_grid, study_blocks, study_report
from maintenance.services.life_data.studies import life_records_of
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.reports import Block, Notice, Report

_LIFE_RECORDS_A_PAGE = 50


@admin.register(LifeStudy)
class LifeStudyAdmin(ComparePages, FleetResultAdmin):
    about = gettext_lazy(
        "A study fits a life distribution to one part's records, to show how long it lasts and whether it wears "
        "out. Upload a failure log first."
    )
    change_list_template = "maintenance/study_list.html"
    fieldsets = [
        (None, {"fields": ["part", "criterion", "consequence", "repair_type", "process", "site", "machine_models"]}),
        (
            gettext_lazy("More"),
            {
                "fields": ["distribution", "fixed_shape", "method", "confidence", "as_of", "name"],
                "classes": ["collapse"],
            },
        ),
    ]
    list_display = ["__str__", "part", "job_status", "computed_at", "created_by"]
    list_filter = ["criterion", "job__status"]
    result_template = "maintenance/study.html"
    run_label = gettext_lazy("Run the study")
    search_fields = ["name", "part__number", "part__name"]

    class Media:
        js = ["maintenance/study_form.js"]

    def own_urls(self) -> list[URLPattern]:
        return [self.route("table/", self.table, "table"), *super().own_urls()]

    def table(self, request: HttpRequest) -> HttpResponse:
        self.require(self.has_view_permission(request))
        form = QuickFitForm(request.POST, request.FILES) if request.method == "POST" else QuickFitForm()
        try:
            blocks = form.blocks() if form.is_valid() else []
        except InputError as refusal:
            blocks = [Notice(localized(refusal).splitlines())]
        return self.page(request, "maintenance/life_table.html", tr("Fit a table of lives"), form=form, blocks=blocks)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("part", "consequence", "repair_type", "process")

    def page_blocks(self, request: HttpRequest, result: LifeStudy) -> list[Block]:
        return study_blocks(result)

    def page_context(self, request: HttpRequest, result: LifeStudy) -> dict[str, object]:
        role = request.GET.get("role", "")
        life_records = [life_record for life_record in life_records_of(result) if role in ("", life_record.role)]
        page = Paginator(life_records, _LIFE_RECORDS_A_PAGE).get_page(request.GET.get("page"))
        roles = sorted(result.result["roles"].items())
        return {"page": page, "spells": [life_records_grid(page, result.unit)], "roles": roles, "role": role}

    def report(self, result: LifeStudy) -> Report:
        return study_report(result)
