"""The page that copies a session's rows to a sister model."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from fmea.models import Session
from fmea.services import access, copying
from reliability_core.admin.base import PagesAdmin
from reliability_core.i18n import tr
from reliability_core.links import admin_url, link_to
from reliability_core.models import MachineModel
from reliability_core.models.product_tree import TreeRow, product_tree


class CopyForm(forms.Form):
    target = forms.ChoiceField(label=gettext_lazy("Copy to"))
    name = forms.CharField(
        label=gettext_lazy("Name of the new session"),
        required=False,
        max_length=200,
        help_text=gettext_lazy("If empty, it has the same name."),
    )
    assembly = forms.ChoiceField(label=gettext_lazy("Rows"), required=False)
    with_scores = forms.BooleanField(
        label=gettext_lazy("With the scores and consensuses"),
        required=False,
        help_text=gettext_lazy("Each expert is asked to confirm their own."),
    )
    with_actions = forms.BooleanField(
        label=gettext_lazy("With the actions"),
        required=False,
        help_text=gettext_lazy("They start again as open, with no due date."),
    )

    def __init__(self, data: Any, source: Session, user: Any) -> None:
        super().__init__(data)
        self.source, self.user = source, user
        models = MachineModel.objects.all() if user.has_perm("fmea.add_session") else []
        sessions = access.editable_sessions(user).exclude(pk=source.pk).select_related("machine_model")
        fields: dict[str, Any] = self.fields
        fields["target"].choices = [
            ("", "---------"),
            (tr("A new session on"), [(f"model-{model.pk}", model.name) for model in models]),
            (tr("An open session"), [(f"session-{own.pk}", f"{own} ({own.machine_model})") for own in sessions]),
        ]
        fields["assembly"].choices = [("", tr("All rows")), *((row.item.pk, row.path) for row in _assemblies(source))]
        if source.blind:
            fields["with_scores"].disabled = True
            fields["with_scores"].help_text = tr("Scores can be copied once their session has reached review.")

    def save(self) -> tuple[Session, int]:
        """The session that took the rows, and their number."""
        asked = self.cleaned_data
        kind, pk = asked["target"].split("-")
        choices = {name: asked[name] for name in ("with_scores", "with_actions")}
        choices["assembly"] = self.source.machine_model.items.filter(pk=asked["assembly"] or 0).first()
        if kind == "session":
            target = Session.objects.get(pk=pk)
            return target, copying.copy_rows(self.source, target, self.user, **choices)
        model = MachineModel.objects.get(pk=pk)
        target = copying.copy_session(self.source, model, self.user, name=asked["name"], **choices)
        return target, target.rows.count()


def _assemblies(session: Session) -> list[TreeRow]:
    """The items that have a row, or hold an item that has."""
    tree, wanted = product_tree([session.machine_model_id]), set(session.rows.values_list("item", flat=True))
    for row in reversed(tree):
        if row.item.pk in wanted and row.parent:
            wanted.add(row.parent.item.pk)
    return [row for row in tree if row.item.pk in wanted]


def may_copy(user: Any) -> bool:
    return bool(user.has_perm("fmea.add_session")) or access.editable_sessions(user).exists()


class CopyPage(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/copy/", self.copy, "copy"), *super().own_urls()]

    def copy(self, request: HttpRequest, object_id: int) -> HttpResponse:
        source: Session = self.fetch(request, object_id)
        self.require(may_copy(request.user))
        form = CopyForm(request.POST or None, source, request.user)
        if form.is_valid():
            try:
                target, count = form.save()
            except ValidationError as error:
                form.add_error(None, error.messages)
            else:
                messages.success(request, tr("Rows copied: {count:,}. Check that they fit this model.", count=count))
                return redirect(admin_url(Session, "overview", target.pk))
        title = tr("Copy to another model")
        return self.page(request, "fmea/copy.html", title, parent=link_to(source, "overview"), form=form)
