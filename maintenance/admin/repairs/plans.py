from typing import Any

from django import forms
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from maintenance.admin.history.first_step import LogFirstAdmin
from maintenance.models import PartProcess, RepairPlan, ReplacementPolicy
from maintenance.reports.repairs.plans import RepairBlocks
from maintenance.services.repairs.plans import Neighbour, joint_replacement
from reliability_core.admin.base import EditedAdmin
from reliability_core.admin.results import ResultAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import format_money, tr, translatable
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.models import Item, Part
from reliability_core.models.validators import above_zero
from reliability_core.reports import Block, Buttons, Cell, Grid, Link, Notice, Number, Paragraph, Report
from reliability_core.reports.stored import staleness

_VIEWS = {
    "repairs": translatable("Planned repairs"),
    "due": translatable("Falling due"),
    "lives": translatable("Assigned lives"),
    "failures": translatable("Failure intensity"),
}


@admin.register(ReplacementPolicy)
class ReplacementPolicyAdmin(LogFirstAdmin, EditedAdmin):
    about = gettext_lazy(
        "A part's planned replacement age and its costs. Give a failure cost, and spares plans will find the best age."
    )
    list_display = ["part", "replacement_age", "planned_cost", "failure_cost", "maker_mtbf"]
    list_select_related = ["part"]
    depends_on = Part
    search_fields = ["part__number", "part__name"]


@admin.register(PartProcess)
class PartProcessAdmin(LogFirstAdmin, EditedAdmin):
    about = gettext_lazy(
        "A part's own life, labour or allowed γ for one ageing process. Add one only where the log's figures will "
        "not do."
    )
    list_display = ["part", "process", "allowed_gamma", "labour_hours", "life"]
    list_filter = ["process"]
    list_select_related = ["part", "process"]
    depends_on = Part
    search_fields = ["part__number", "part__name"]


class JointForm(forms.Form):
    def __init__(self, plan: RepairPlan, data: Any, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        items = Item.objects.filter(
            machine_model=plan.machine_model, part__number__in=list(plan.result["failure_lives"])
        )
        self.fields["machine"] = forms.ModelChoiceField(
            plan.machine_model.machines.filter(retired=False), label=tr("Machine")
        )
        self.fields["item"] = forms.ModelChoiceField(items.order_by("name"), label=tr("Part being replaced"))
        self.fields["next_repair"] = forms.FloatField(
            label=tr("Next planned repair in ({unit:words})", unit=plan.result["unit"]),
            required=False,
            validators=[above_zero],
            help_text=tr("If empty, none is planned."),
        )


@admin.register(RepairPlan)
class RepairPlanAdmin(LogFirstAdmin, ResultAdmin):
    about = gettext_lazy(
        "When to repair one machine model, what to do at each repair, and what is falling due. It needs a log that"
        " names ageing processes."
    )
    fields = ["site", "machine_model", "parent_cycle", "interval", "repairs", "as_of", "name"]
    list_display = ["__str__", "job_status", "computed_at", "created_by"]
    list_filter = ["machine_model"]
    run_label = gettext_lazy("Run the plan")
    search_fields = ["name", "machine_model__name"]

    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/joint/", self.joint, "joint"), *super().own_urls()]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("machine_model")

    def page_blocks(self, request: HttpRequest, result: RepairPlan) -> list[Block]:
        blocks, url = RepairBlocks(result), admin_url(RepairPlan, "change", result.pk)
        numbers = range(1, len(result.result["repairs"]) + 1)
        view = request.GET.get("view", "repairs" if numbers else "failures")
        tabs = [Link(tr(title), f"{url}?view={name}", current=name == view) for name, title in _VIEWS.items()]
        tabs.append(Link(tr("Joint replacement"), admin_url(RepairPlan, "joint", result.pk)))
        top = [*blocks.summary(), Buttons(tabs, tabs=True)]
        if view == "due":
            return [*top, blocks.due(blocks.next_due(), tr("What falls due next on each machine"))]
        if view in ("lives", "failures"):
            return [*top, *(blocks.assigned_lives() if view == "lives" else blocks.failures())]
        chosen = [number for number in ids_in(request.GET.get("repair", 1)) if number in numbers]
        lists = [Link(tr("Work list {number}", number=n), f"{url}?repair={n}", current=n in chosen) for n in numbers]
        return [*top, *blocks.repairs(), Buttons(lists, tabs=True), *map(blocks.work_list, chosen)]

    def report(self, result: RepairPlan) -> Report:
        return RepairBlocks(result).report()

    def joint(self, request: HttpRequest, object_id: int) -> HttpResponse:
        plan = self.fetch(request, object_id)
        if plan.computed_at is None:
            raise Http404("The plan has no result.")
        form = JointForm(plan, request.GET if "item" in request.GET else None, request.GET.dict())
        blocks = staleness(plan)
        if form.is_valid():
            try:
                blocks += _neighbours(joint_replacement(plan, **form.cleaned_data), plan.result["unit"])
            except InputError as refusal:
                blocks.append(Notice([str(refusal)]))
        if not plan.result["failure_lives"]:
            blocks.append(Notice([tr("No part has a fitted life yet. Log more failures, then run the plan again.")]))
        context = {"form": form, "blocks": blocks, "parent": link_to(plan)}
        return self.page(request, "maintenance/joint.html", tr("Joint replacement"), **context)


def _neighbours(neighbours: list[Neighbour], unit: str) -> list[Block]:
    if not neighbours:
        return [Paragraph(tr("No other part sits in the same assembly."))]
    rows: list[list[Cell]] = [
        [
            *(n.item, tr("unknown") if n.age is None else n.age, Number.percent(n.chance), Number.percent(n.threshold)),
            *(Number.money(n.saving), n.note or (tr("Replace it too") if n.replace else tr("Leave it"))),
        ]
        for n in neighbours
    ]
    worth = [neighbour for neighbour in neighbours if neighbour.replace]
    advice = tr("No neighbour is known to be worth replacing now.")
    if worth:
        saving = format_money(sum(neighbour.saving or 0 for neighbour in worth))
        advice = tr(
            "Also replace: {worth}. That is expected to save {saving:number}.",
            worth="; ".join(neighbour.item for neighbour in worth),
            saving=saving,
        )
    headings = [
        tr("Neighbour"),
        tr("Age ({unit:words})", unit=unit),
        tr("Chance it fails first"),
        tr("Worth replacing above"),
        tr("Expected saving"),
        tr("Advice"),
    ]
    note = tr(
        "The chance is that it fails before the new part does or the next planned repair comes. Replacing it "
        "needlessly loses its planned cost; a separate repair later loses its failure cost less that."
    )
    return [Paragraph(advice), Grid("", headings, rows, note)]
