"""The page that makes a model and runs it, from an allocation or from field data."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from reliability_core.admin.base import PagesAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.links import admin_url
from reliability_core.models import MachineModel
from reliability_core.models.validators import above_zero
from reliability_core.services.designs import allocations
from simulation.models import SimulationRun
from simulation.services import starting

_MAX_STUDIES = 200


def allocation_choices() -> list[tuple[int, str]]:
    return [(study.pk, str(study)) for study in allocations().studies()[:_MAX_STUDIES]]


class AllocationForm(forms.Form):
    allocation = forms.IntegerField(label=gettext_lazy("Allocation study"), min_value=1, max_value=2**63 - 1)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.choices = allocation_choices()
        self.fields["allocation"].widget = forms.Select(choices=self.choices)

    def start(self, user: Any) -> SimulationRun:
        return starting.from_allocation(self.cleaned_data["allocation"], user)


class FieldDataForm(forms.Form):
    machine_model = forms.ModelChoiceField(MachineModel.objects.all(), label=gettext_lazy("Machine model"))
    required_time = forms.FloatField(
        label=gettext_lazy("Required time"),
        required=False,
        validators=[above_zero],
        help_text=gettext_lazy("Optional, in the machine model's unit. You get each item's reliability over it."),
    )

    def start(self, user: Any) -> SimulationRun:
        return starting.from_field_data(self.cleaned_data["machine_model"], self.cleaned_data["required_time"], user)


class StartPage(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [self.route("start/", self.start, "start"), *super().own_urls()]

    def start(self, request: HttpRequest) -> HttpResponse:
        self.require(request.user.has_perms(starting.PERMISSIONS))
        sources: dict[str, tuple[type[AllocationForm | FieldDataForm], str]] = {
            "allocation": (AllocationForm, allocations().view_permission),
            "machine_model": (FieldDataForm, "maintenance.view_failurerecord"),
        }
        shown = {
            name: form(request.POST if name in request.POST else None, initial=request.GET.dict())
            for name, (form, permission) in sources.items()
            if permission and request.user.has_perm(permission)
        }
        for form in (form for form in shown.values() if form.is_valid()):
            try:
                return redirect(admin_url(SimulationRun, "change", form.start(request.user).pk))
            except InputError as refusal:
                form.add_error(None, forms.ValidationError(localized(refusal).split("\n")))
        return self.page(request, "simulation/start.html", tr("Start a simulation"), forms=shown)
