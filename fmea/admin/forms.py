from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib.admin.widgets import FilteredSelectMultiple
from django.contrib.auth import get_user_model
from django.utils.functional import lazy
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from fmea.admin.base import VersionedForm
from fmea.methods import meanings
from fmea.methods.compatibility import KINDS, kind_label, level_choices
from fmea.methods.ratings import FACTOR_LABELS, FACTORS, Rules
from fmea.models import Session
from fmea.models.guards import frozen_error
from fmea.services import panel
from reliability_core.i18n import local_number, tr

WEIGHT_FIELDS = tuple(f"weight_{kind}" for kind in KINDS)
LEVEL_FIELDS = tuple(f"level_{kind}" for kind in KINDS)


class MeaningsField(forms.CharField):
    """A factor's descriptions, a line for each."""

    widget = forms.Textarea({"rows": 10, "class": "vLargeTextField"})

    def __init__(self, factor: str) -> None:
        self.factor = factor
        super().__init__(
            label=capfirst(_session_field(f"{factor}_descriptions").verbose_name),
            initial=list(meanings.STOCK[factor]),
            help_text=gettext_lazy("A line for each rating, from the lowest. The experts see them as they score."),
        )

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(meanings.shown(self.factor, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        lines = [line.strip() for line in (super().to_python(value) or "").splitlines() if line.strip()]
        return meanings.stored(self.factor, lines)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(self.to_python(data) != initial)


class RatesField(forms.CharField):
    widget = forms.TextInput({"class": "vLargeTextField"})

    def prepare_value(self, value: Any) -> Any:
        return " ".join(local_number(f"{rate:.15g}") for rate in value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[float]:
        words = super().clean(value).split()
        try:
            return [float(word.replace(local_number("."), ".")) for word in words]
        except ValueError:
            message = tr("Give numbers with a decimal point, and only spaces between them.")
            raise forms.ValidationError(message) from None

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)


def _session_field(name: str) -> Any:
    return Session._meta.get_field(name)


def _with_fields(fields: dict[str, forms.Field]) -> Any:
    """A base for a form. Its fields must be declared, or the admin's fieldsets could not name them."""
    return type("Fields", (forms.Form,), fields)


def _level_choices() -> list[tuple[int | str, str]]:
    return [("", tr("As the experts gave it")), *level_choices()]


_kind_label = lazy(kind_label, str)
_Weights = _with_fields(
    {f"weight_{kind}": forms.FloatField(label=_kind_label(kind), required=False, initial=1) for kind in KINDS}
)
_Levels = _with_fields(
    {
        f"level_{kind}": forms.TypedChoiceField(
            label=_kind_label(kind), required=False, coerce=int, choices=_level_choices
        )
        for kind in KINDS
    }
)


class SessionForm(VersionedForm, _Weights):  # type: ignore[misc,valid-type]
    experts = forms.ModelMultipleChoiceField(
        get_user_model()._default_manager.order_by(get_user_model().USERNAME_FIELD),
        label=gettext_lazy("Experts"),
        required=False,
        widget=FilteredSelectMultiple(gettext_lazy("experts"), is_stacked=False),
        help_text=gettext_lazy("An expert needs a staff account, and no permission. The facilitator may be one too."),
    )
    occurrence_bands = RatesField(
        label=gettext_lazy("Occurrence bands"), required=False, help_text=_session_field("occurrence_bands").help_text
    )
    # A list, since a box left unticked could not be told from a form that lacks the field.
    rates_detection = forms.TypedChoiceField(
        label=gettext_lazy("Ratings"),
        required=False,
        choices=[
            (True, gettext_lazy("Severity, occurrence and detection")),
            (False, gettext_lazy("Severity and occurrence")),
        ],
        coerce=lambda text: text == "True",
        empty_value=None,
        help_text=gettext_lazy("Action Priority needs all three, from 1 to 10."),
    )
    severity_descriptions, occurrence_descriptions, detection_descriptions = map(MeaningsField, FACTORS)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update({f"weight_{kind}": weight for kind, weight in self.instance.weights.items()})
        if self.instance.pk:
            self.initial["experts"] = list(self.instance.experts.exclude(user=None).values_list("user", flat=True))

    def clean_points(self) -> int:
        return int(self.instance.points if self.cleaned_data["points"] is None else self.cleaned_data["points"])

    def clean_rates_detection(self) -> bool:
        chosen = self.cleaned_data["rates_detection"]
        return bool(self.instance.rates_detection if chosen is None else chosen)

    def clean_experts(self) -> Any:
        panel.check_experts(self.instance, self.cleaned_data["experts"])
        return self.cleaned_data["experts"]

    def clean(self) -> None:
        super().clean()
        given = {kind: self.cleaned_data.get(f"weight_{kind}") for kind in KINDS}
        weights = {kind: weight for kind, weight in given.items() if weight not in (None, 1)}
        self.instance.weights = _session_field("weights").clean(weights, self.instance)


def levels_initial(compatibility: dict[str, int]) -> dict[str, int]:
    return {f"level_{kind}": level for kind, level in compatibility.items()}


def levels_given(values: dict[str, Any]) -> dict[str, int]:
    return {kind: level for kind in KINDS if (level := values.get(f"level_{kind}"))}


def _steps(*, required: bool) -> Iterator[forms.IntegerField]:
    for label in FACTOR_LABELS.values():
        yield forms.IntegerField(label=gettext_lazy(label), min_value=1, max_value=10, required=required)


def _fit_to_scale(fields: dict[str, Any], rules: Rules) -> None:
    for factor in filter(fields.__contains__, FACTORS):
        fields[factor].widget.attrs["max"] = rules.points
        if factor not in rules.factors:
            fields[factor].required, fields[factor].disabled = False, True


class ActionForm(VersionedForm, _Levels):  # type: ignore[misc,valid-type]
    severity, occurrence, detection = _steps(required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update(levels_initial(self.instance.compatibility))
        if self.instance.pk:
            _fit_to_scale(self.fields, self.instance.row.session.rules)

    def clean(self) -> None:
        super().clean()
        # In an approved session the form offers only the status.
        if "severity" in self.fields:
            self.instance.compatibility = levels_given(self.cleaned_data)
        elif "description" in self.data:
            # The page was opened before the approval, and its other entries would be dropped in silence.
            raise frozen_error()


class ConsensusForm(_Levels):  # type: ignore[misc,valid-type]
    version = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=2**31 - 1)
    severity, occurrence, detection = _steps(required=True)
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        widget=forms.Textarea({"rows": 2}),
        help_text=gettext_lazy("It is printed in the report."),
    )

    def __init__(self, *args: Any, rules: Rules | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if rules:
            _fit_to_scale(self.fields, rules)

    def step_fields(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in FACTORS if not self.fields[name].disabled)

    def reason_fields(self) -> list[forms.BoundField]:
        return [self["reason"]]

    def level_fields(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in LEVEL_FIELDS)

    def values(self) -> dict[str, Any]:
        given = {name: self.cleaned_data[name] for name in (*FACTORS, "reason")}
        return given | {"compatibility": levels_given(self.cleaned_data)}


class ApprovalForm(forms.Form):
    digest = forms.CharField(widget=forms.HiddenInput)
    note = forms.CharField(
        label=gettext_lazy("Note"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=gettext_lazy("It is printed in the report."),
    )
