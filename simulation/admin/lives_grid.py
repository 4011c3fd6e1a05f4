"""The lives of a whole model on one page."""

from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy, pgettext_lazy

from reliability_core.admin.base import PagesAdmin
from reliability_core.admin.concurrent_edits import KeepsOthersEdits
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.links import admin_url, link_to
from reliability_core.methods.distributions import FAMILIES, Life
from reliability_core.models.validators import above_zero, zero_or_more
from reliability_core.services import editing
from simulation.admin.model_page import life_source
from simulation.methods.limit_states import MAX_TYPES
from simulation.methods.stated import PARAMETERS
from simulation.methods.words import unit_words
from simulation.models import Element, SimulationModel
from simulation.models.choices import family_choices
from simulation.models.layout import Branch, Role, layout

LIVES_PERMISSIONS = ("simulation.add_element", "simulation.change_element")
# A row posts ten values, and Django takes a thousand.
_ROWS_A_PAGE = 90
_LIFE = ("distribution", "mean", "cv")


class LifeRow(KeepsOthersEdits):
    """Its `instance` only holds what the columns show. The row that is stored is `element`."""

    distribution = forms.ChoiceField(label=gettext_lazy("Distribution"), choices=family_choices(FAMILIES))
    mean = forms.FloatField(label=gettext_lazy("Mean life"), validators=[above_zero])
    cv = forms.FloatField(label=gettext_lazy("Scatter (cv)"), validators=[zero_or_more])
    batch = forms.TypedChoiceField(label=pgettext_lazy("simulation", "Batch"), coerce=int, empty_value=None)
    type = forms.IntegerField(label=gettext_lazy("Type"), min_value=1, max_value=MAX_TYPES)

    class Meta:
        model = Element
        fields = [*_LIFE, "batch", "type"]

    def __init__(self, model: SimulationModel, branch: Branch, batches: list[tuple[int, str]], posted: Any) -> None:
        assert branch.item is not None
        self.branch, self.element = branch, branch.element or Element(model=model, item=branch.item, source="")
        data = posted if _is_posted(branch, posted) else None
        super().__init__(data, prefix=f"item{branch.item.pk}", instance=_as_shown(self.element))
        fields: dict[str, Any] = self.fields
        fields["batch"].choices = [("", ""), *batches]
        if not batches:
            del fields["batch"]
        for name, field in fields.items():
            field.required, field.show_hidden_initial = name == "type", True
            # A page that was opened before the part got a strength sends a life, which must not be dropped unseen.
            is_sent = self.add_prefix(name) in self.data
            field.disabled = name in _LIFE and self.element.source == Element.Source.STRENGTH and not is_sent
            field.widget.attrs["aria-label"] = f"{field.label}: {branch.name}"

    def _post_clean(self) -> None:
        """The element is checked as it is saved."""

    @property
    def name(self) -> str:
        return "\N{EM SPACE}\N{EM SPACE}" * (self.branch.depth - 1) + self.branch.name

    @property
    def source(self) -> str:
        """Of a life that the columns cannot show."""
        if self.branch.role is Role.PART and self.element.source == Element.Source.LIFE:
            return self.element.note
        return life_source(self.branch)

    def store(self, user: Any) -> None:
        changed, element = {name: self.cleaned_data[name] for name in self.changed_data}, self.element
        element.type, element.batch_id = changed.get("type", element.type), changed.get("batch", element.batch_id)
        if changed.keys() & {*_LIFE} or not element.source:
            values = {**self.initial, **changed}
            self._restate(values["distribution"], values["mean"], values["cv"])
        try:
            editing.save(element, user)
        except forms.ValidationError as refusal:
            self.add_error(None, forms.ValidationError(refusal.messages))

    def _restate(self, distribution: str, mean: float | None, cv: float | None) -> None:
        element = self.element
        for name in (*PARAMETERS, "life_study"):
            setattr(element, name, None)
        element.note = ""
        if mean is None and cv is not None and self.initial["mean"] is None:
            self.add_error("mean", self.fields["mean"].error_messages["required"])
        if mean is None:
            element.source = Element.Source.ASSEMBLY if self.branch.children else Element.Source.OMITTED
            element.distribution, element.batch = "", None
        else:
            element.source, element.distribution, element.mean = Element.Source.LIFE, distribution, mean
            element.cv = None if distribution == "exponential" else cv


def _is_posted(branch: Branch, posted: Any) -> bool:
    return branch.item is not None and f"item{branch.item.pk}-type" in posted


def _as_shown(element: Element) -> Element:
    """With its life as a mean and a cv, however that is stated."""
    shown = Element(pk=element.pk, distribution="weibull", batch=element.batch, type=element.type)
    if element.source in (Element.Source.LIFE, Element.Source.STUDY):
        with suppress(InputError):
            law = (stated := element.stated()).law()
            mean, cv = (law.mean(), law.cv()) if isinstance(law, Life) else (law, 0.0)
            shown.distribution, shown.mean, shown.cv = stated.distribution, _rounded(mean), _rounded(cv)
    return shown


def _rounded(value: float) -> float:
    short = float(f"{value:.6g}")
    return int(short) if short.is_integer() else short


class LivesPage(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/lives/", self.lives, "lives"), *super().own_urls()]

    def lives(self, request: HttpRequest, object_id: int) -> HttpResponse:
        model = self.fetch(request, object_id)
        self.require(request.user.has_perms(LIVES_PERMISSIONS))
        if request.method != "POST":
            return self._grid(request, model, *_rows(request, model))
        with transaction.atomic():
            # Nobody may write between the check for other people's changes and the save.
            editing.lock(SimulationModel, model.pk)
            list(model.elements.select_for_update().values_list("pk"))
            page, rows = _rows(request, model)
            saved = _saved([row for row in rows if row.is_bound], request.user)
        if not saved:
            return self._grid(request, model, page, rows)
        messages.success(request, tr("The lives are saved. Run the simulation to see their effect."))
        return redirect(admin_url(SimulationModel, "overview", model.pk))

    def _grid(self, request: HttpRequest, model: SimulationModel, page: object, rows: list[LifeRow]) -> HttpResponse:
        context = {"rows": rows, "page": page, "unit": unit_words(model.unit), "parent": link_to(model, "overview")}
        faulty = any(row.errors for row in rows)
        return self.page(request, "simulation/lives.html", tr("Edit the lives"), faulty=faulty, **context)


def _rows(request: HttpRequest, model: SimulationModel) -> tuple[object, list[LifeRow]]:
    """The page and its rows. Posted rows count even if a change to the tree has moved them to another page."""
    branches = [branch for branch in layout(model).values() if branch.item and branch.role is not Role.COVERED]
    page = Paginator(branches, _ROWS_A_PAGE).get_page(request.GET.get("page"))
    shown = [branch for branch in branches if _is_posted(branch, request.POST)] or list(page)
    batches = list(model.batches.values_list("pk", "name"))
    return page, [LifeRow(model, branch, batches, request.POST) for branch in shown]


def _saved(rows: list[LifeRow], user: Any) -> bool:
    """All of them, or none."""
    with transaction.atomic():
        for row in rows:
            if row.is_valid() and row.has_changed():
                row.store(user)
        transaction.set_rollback(faulty := any(row.errors for row in rows))
    return not faulty
