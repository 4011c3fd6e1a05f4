from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from maintenance.admin.history.fleet_page import FleetPage
from maintenance.admin.history.labels import LabelsAdmin
from maintenance.models import FailureRecord, Machine, MeterReading, SparesPlan
from maintenance.services.history import fleets
from reliability_core.admin.base import OverviewAdmin
from reliability_core.i18n import pluralize, tr
from reliability_core.jsonable import to_jsonable
from reliability_core.links import admin_url, ids_in
from reliability_core.models import MachineModel
from reliability_core.reports import Link

# A machine inactive for this long is ticked for retirement in advance.
_SURELY_GONE_DAYS = 730


@admin.register(Machine)
class MachineAdmin(FleetPage, LabelsAdmin, OverviewAdmin):
    about = gettext_lazy(
        "The fleet. Uploading a log adds its machines. Retire those that are gone, or plans will be too small."
    )
    instead_of_deleting = gettext_lazy(
        "If the machine is gone, retire it: its history still tells how long parts last."
    )
    actions = ["retire", "print_labels"]
    addable_fields = ("machine_model",)
    change_list_template = "maintenance/machine_list.html"
    fieldsets = [
        (None, {"fields": ["machine_model", "serial", "external_id", "site", "planned_usage"]}),
        (
            gettext_lazy("Start of service"),
            {"fields": ["in_service_from", "meter_when_new", "records_from", "original_parts"]},
        ),
        (gettext_lazy("End of service"), {"fields": ["retired", "retired_on"]}),
    ]
    list_display = ["serial", "machine_model", "site", "in_service_from", "state"]
    list_filter = ["machine_model", "site", "retired"]
    list_select_related = ["machine_model", "site"]
    search_fields = ["serial", "external_id", "machine_model__name"]

    def own_urls(self) -> list[URLPattern]:
        return [self.route("silent/", self.inactive, "silent"), *super().own_urls()]

    def overview_tools(self, request: HttpRequest, row: Any) -> list[Link]:
        tools = [
            ("add_failurerecord", Link(tr("Log a failure"), admin_url(FailureRecord, "at_machine", row.pk))),
            ("add_meterreading", Link(tr("Add a meter reading"), admin_url(MeterReading, "add", machine=row.pk))),
            ("view_machine", Link(tr("QR label"), admin_url(Machine, "labels", machine=row.pk))),
        ]
        allowed = [link for permission, link in tools if request.user.has_perm(f"maintenance.{permission}")]
        return allowed + super().overview_tools(request, row)

    @admin.display(description=gettext_lazy("State"), ordering="retired")
    def state(self, machine: Machine) -> str:
        return tr("Retired {retired_on}", retired_on=machine.retired_on or "") if machine.retired else tr("In service")

    @admin.action(description=gettext_lazy("Retire the selected machines at their last record"), permissions=["change"])
    def retire(self, request: HttpRequest, selected: QuerySet[Machine]) -> None:
        try:
            count = fleets.retire_at_last_record(selected, request.user)
        except ValidationError as error:
            messages.error(request, " ".join([tr("No machine was retired."), *error.messages]))
        else:
            messages.success(request, tr("Retired {machines:words}.", machines=pluralize(count, "machine")))

    def inactive(self, request: HttpRequest) -> HttpResponse:
        """The inactive machines of a plan (?plan=), of some models (?model=), or of all."""
        self.require(self.has_view_permission(request))
        plan = None
        if plan_ids := ids_in(*request.GET.getlist("plan")):
            self.require(request.user.has_perm("maintenance.view_sparesplan"))
            plan = get_object_or_404(SparesPlan, pk=plan_ids[0])
        model_ids = ids_in(*request.GET.getlist("model"))
        if request.method == "POST":
            self.require(self.has_change_permission(request))
            self.retire(request, Machine.objects.filter(pk__in=ids_in(*request.POST.getlist("machine"))))
            if plan:
                return redirect(admin_url(SparesPlan, "change", plan.pk))
            if model_ids and request.user.has_perm("maintenance.add_sparesplan"):
                return redirect(admin_url(SparesPlan, "add", machine_models=",".join(map(str, model_ids))))
            return redirect(admin_url(Machine))
        models = MachineModel.objects.filter(pk__in=model_ids) if model_ids else MachineModel.objects.all()
        inactive_machines = plan.result.get("silences", []) if plan else to_jsonable(fleets.inactive_machines(models))
        in_service = Machine.objects.filter(retired=False).select_related("machine_model").in_bulk(field_name="serial")
        rows = [
            {
                **inactivity,
                "machine": in_service[inactivity["machine"]],
                "ticked": inactivity["days"] > _SURELY_GONE_DAYS,
            }
            for inactivity in inactive_machines
            if inactivity["machine"] in in_service
        ]
        can_retire = self.has_change_permission(request)
        return self.page(
            request, "maintenance/inactive_machines.html", tr("Inactive machines"), rows=rows, can_retire=can_retire
        )
