import dataclasses
import json
from typing import Any

from django import forms
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy

from maintenance.models import LifeStudy
from reliability_core.links import admin_url, ids_in
from reliability_core.methods.distributions import FAMILIES
from simulation.admin.base import BranchAdmin, RowsFormSet, RowsInline
from simulation.methods.stated import PARAMETERS
from simulation.models import Condition, Curve, Element
from simulation.models.layout import Branch
from simulation.models.simulation_models import SimulationModel


def _ways_to_state(distribution: str) -> dict[str, list[str]]:
    """The fields that each way of stating needs."""
    cv = [] if distribution == "exponential" else ["cv"]
    own = [field.name for field in dataclasses.fields(FAMILIES[distribution])] if distribution else []
    return {"cv": ["mean", *cv], "sd": ["mean", "sd"], "gamma": ["gamma", "life", *cv], "own": own}


_WAYS = {distribution: _ways_to_state(distribution) for distribution in ("", *FAMILIES)}


class ElementForm(forms.ModelForm):  # type: ignore[type-arg]
    owner: SimulationModel
    branch: Branch

    stated_by = forms.ChoiceField(
        label=gettext_lazy("Stated by"),
        required=False,
        widget=forms.Select({"data-ways": json.dumps(_WAYS)}),
        choices={
            "cv": gettext_lazy("Mean and cv"),
            "sd": gettext_lazy("Mean and deviation"),
            "gamma": gettext_lazy("A γ-percent value and cv"),
            "own": gettext_lazy("The distribution's own parameters"),
        },
    )

    class Meta:
        help_texts = {
            "sd": gettext_lazy("The standard deviation, in the mean's unit."),
            "shape": gettext_lazy("The larger it is, the less the values scatter. Above 1 a life ends by wear."),
            "scale": gettext_lazy("In the unit of the life or strength. For a Weibull, 63% of parts fall below it."),
            "sigma": gettext_lazy("For a lognormal, the standard deviation of the natural logarithm."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        element = self.instance
        if element.pk is None:
            element.model, element.item = self.owner, self.branch.item
            if self.branch.members:
                self.initial["source"] = Element.Source.ASSEMBLY
        by_field = {"sd": "sd", "gamma": "gamma", "scale": "own", "sigma": "own"}
        self.initial["stated_by"] = next(
            (way for name, way in by_field.items() if getattr(element, name) is not None), "cv"
        )
        # A user who may only view gets a form without these fields.
        if "batch" in self.fields:
            fields: dict[str, Any] = self.fields
            fields["batch"].queryset = self.owner.batches.all()
            studies = LifeStudy.objects.exclude(computed_at=None).defer("inputs", "result")
            named_by = ("part", "consequence", "repair_type", "process", "site")
            fields["life_study"].queryset = studies.select_related(*named_by)

    def _post_clean(self) -> None:
        """Point at the empty fields. The row's own rule would name them as a model file does."""
        given = self.cleaned_data
        typed = given.get("source") in (Element.Source.LIFE, Element.Source.STRENGTH) and given.get("distribution")
        needed = set(_WAYS[typed].get(given.get("stated_by", ""), [])) if typed else set()
        filled = {name for name in PARAMETERS if given.get(name) is not None or name in self.errors}
        if filled < needed:
            for name in needed - filled:
                self.add_error(name, self.fields[name].error_messages["required"])
            # The curves are checked against the source.
            self.instance.source = given["source"]
        else:
            super()._post_clean()  # type: ignore[misc]


class CurveFormSet(RowsFormSet):
    def add_fields(self, form: Any, index: int | None) -> None:
        super().add_fields(form, index)
        if "condition" in form.fields:
            form.fields["condition"].queryset = Condition.objects.filter(model_id=self.instance.model_id)


class CurveInline(RowsInline):
    model = Curve
    formset = CurveFormSet
    fields = ["condition", "strength", "life", "exponent", "points"]


@admin.register(Element)
class ElementAdmin(BranchAdmin):
    about = gettext_lazy("Where the life of each item comes from. Give the lives on a simulation model's page.")
    item_field = "item"
    form = ElementForm
    inlines = [CurveInline]
    list_display = ["item", "model", "source", "type"]
    list_select_related = ["item", "model"]
    search_fields = ["item__name", "model__name"]

    class Media:
        js = ["simulation/element_form.js"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        chooser = ["stated_by"] if obj is None or self.has_change_permission(request, obj) else []
        values = ["mean", "gamma", "life", "cv", "sd", "shape", "scale", "mu", "sigma"]
        return ["source", "life_study", "distribution", *chooser, *values, "batch", "type", "note"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, obj, change, **kwargs)
        form.owner, form.branch = self.subject(request, obj)
        if form.branch.item is None:
            raise Http404("No item is named.")
        return form

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        self.require(self.has_add_permission(request))
        named = {f"{name}__in": ids_in(request.GET.get(name)) for name in ("model", "item")}
        if existing := Element.objects.filter(**named).first():
            return redirect(admin_url(Element, "change", existing.pk))
        return super().add_view(request, form_url, extra_context)
