from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.http import HttpRequest

from maintenance.admin.fleet_results import FleetResultAdmin
from maintenance.models import LifeStudy
from maintenance.reports.studies import spells_grid, study_blocks, study_report
from maintenance.services.life_studies import spells_of
from reliability_core.reports import Block, Report

_SPELLS_A_PAGE = 50


@admin.register(LifeStudy)
class LifeStudyAdmin(FleetResultAdmin):
    fieldsets = [
        (None, {"fields": ["part", "criterion", "consequence", "repair_type", "process", "machine_models"]}),
        (
            "More",
            {
                "fields": ["distribution", "fixed_shape", "method", "confidence", "as_of", "name"],
                "classes": ["collapse"],
            },
        ),
    ]
    list_display = ["__str__", "part", "job_status", "computed_at", "created_by"]
    list_filter = ["criterion", "job__status"]
    result_template = "maintenance/study.html"
    run_label = "Run the study"
    search_fields = ["name", "part__number", "part__name"]

    class Media:
        js = ["maintenance/study_form.js"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("part", "consequence", "repair_type", "process")

    def page_blocks(self, request: HttpRequest, result: LifeStudy) -> list[Block]:
        return study_blocks(result)

    def page_context(self, request: HttpRequest, result: LifeStudy) -> dict[str, object]:
        role = request.GET.get("role", "")
        spells = [spell for spell in spells_of(result) if role in ("", spell.role)]
        page = Paginator(spells, _SPELLS_A_PAGE).get_page(request.GET.get("page"))
        roles = sorted(result.result["roles"].items())
        return {"page": page, "spells": [spells_grid(page, result.unit)], "roles": roles, "role": role}

    def report(self, result: LifeStudy) -> Report:
        return study_report(result)
