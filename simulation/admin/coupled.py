from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy

from reliability_core.downloads import WRITERS, report_download
from reliability_core.errors import InputError
from reliability_core.links import admin_url
from reliability_core.models.validators import above_zero
from simulation.admin.base import OwnPageAdmin, StackedRowsInline, download_links
from simulation.methods.coupled import MAX_PARTS
from simulation.models import CoupledPart, CoupledUnit
from simulation.reports.coupled import coupled_report
from simulation.services.coupled import analyse


class CoupledPartForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        help_texts = {
            "strength_mean": gettext_lazy("The damage that the part can bear, in any unit."),
            "strength_sd": gettext_lazy("The standard deviation, in the mean's unit."),
        }


class CoupledPartInline(StackedRowsInline):
    model = CoupledPart
    form = CoupledPartForm
    min_num = 1
    max_num = MAX_PARTS
    fields = [
        ("name", "quantity"),
        ("strength_distribution", "damage_distribution"),
        ("strength_mean", "strength_sd"),
        ("damage_mean", "damage_sd"),
        ("exponent", "points"),
    ]


class UsageForm(forms.Form):
    usage = forms.FloatField(required=False, validators=[above_zero])


@admin.register(CoupledUnit)
class CoupledUnitAdmin(OwnPageAdmin):
    about = gettext_lazy(
        "The reliability of a unit, such as a gearbox, in which one load drives every part. Add a unit with its "
        "parts' strength and damage; it needs no product tree."
    )
    fields = ["name", "usage_unit", "reference_usage", "description"]
    inlines = [CoupledPartInline]
    list_display = ["name", "reference_usage", "usage_unit", "description"]
    search_fields = ["name", "description"]

    def overview(self, request: HttpRequest, object_id: int) -> Any:
        unit, form = self.fetch(request, object_id), UsageForm(request.GET)
        tools = self.overview_tools(request, unit)
        context: dict[str, object] = {"subject": unit, "form": form}
        if form.is_valid():
            try:
                result = analyse(unit, form.cleaned_data["usage"])
            except InputError as error:
                context["fault"] = str(error)
            else:
                report = coupled_report(unit.name, result)
                if (extension := request.GET.get("as", "")) in WRITERS:
                    return report_download(report, extension)
                context["blocks"] = report.blocks
                tools += download_links(admin_url(CoupledUnit, "overview", unit.pk, usage=result["usage"]))
        return self.page(request, "simulation/coupled.html", str(unit), tools=tools, **context)
