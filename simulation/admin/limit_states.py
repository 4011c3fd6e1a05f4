from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import escape
from django.utils.translation import gettext_lazy

from reliability_core.i18n import Message, localized, tr
from simulation.admin.base import BranchAdmin
from simulation.methods.limit_states import Record, by_type, names_of, needs, record_text
from simulation.methods.machine import MAX_COPIES
from simulation.models import LimitState, SimulationModel
from simulation.models.layout import Branch


class LimitStateForm(forms.ModelForm):  # type: ignore[type-arg]
    """Subclassed for each assembly, with a field for each of its types."""

    owner: SimulationModel
    branch: Branch
    types: list[int]

    # The record when the page was opened.
    shown = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance.model, self.instance.assembly = self.owner, self.branch.item
        self.initial = {f"type_{kind}": count for kind, count in needs(self.instance.record)}
        self.initial["shown"] = self.instance.pk and _gist(self.instance.record)

    def clean(self) -> dict[str, Any]:
        if not self.types:
            raise forms.ValidationError(tr("Give the parts of this assembly their lives first."))
        counts = [self.cleaned_data.get(f"type_{kind}") or 0 for kind in range(1, self.types[-1] + 1)]
        shown, typed, stored = self.cleaned_data.get("shown"), _gist(tuple(counts)), self.initial["shown"]
        if not self.errors and shown and stored and stored not in (shown, typed):
            # Someone else has changed it. Theirs stays, unless this user changed it too and saves again.
            if typed == shown:
                return self.cleaned_data
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["shown"] = stored
            self.add_error(None, localized(Message("changed_by_another", value=record_text(self.instance.record))))
        self.instance.record = () if self.errors else counts
        return self.cleaned_data


def _gist(record: Record) -> str:
    """The same for (2) and (2, 0)."""
    return str(needs(record))


@admin.register(LimitState)
class LimitStateAdmin(BranchAdmin):
    about = gettext_lazy("The ways in which each assembly comes to be spent. Add them on a simulation model's page.")
    item_field = "assembly"
    list_display = ["__str__", "model"]
    list_select_related = ["assembly", "model"]
    search_fields = ["assembly__name", "model__name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["counts"]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj and not self.has_change_permission(request, obj):
            return [(None, {"fields": ["counts"]})]
        question = tr(
            "How many children of each type must be spent, all together, for the assembly to be spent? For "
            "another way in which it can end, add another limit state. A child's type is set on its own form."
        )
        return [(None, {"fields": list(self.get_form(request, obj).base_fields), "description": question})]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        model, branch = self.subject(request, obj)
        groups = by_type(branch.members)
        types = sorted({*groups, *(kind for kind, _ in needs(obj.record if obj else ()))})
        fields = {
            f"type_{kind}": forms.IntegerField(
                label=tr("Of type {kind}", kind=kind),
                initial=0,
                required=False,
                min_value=0,
                max_value=MAX_COPIES,
                help_text=escape(names_of(groups.get(kind, []))) or tr("No child has this type any more."),
            )
            for kind in types
        }
        meta = type("Meta", (), {"model": LimitState, "fields": []})
        return type(
            "Form", (LimitStateForm,), {**fields, "Meta": meta, "owner": model, "branch": branch, "types": types}
        )
