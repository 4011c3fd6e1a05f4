"""A form that was open while someone else changed its row."""

from contextlib import suppress
from typing import Any

from django import forms

from reliability_core.i18n import Message, localized


class KeepsOthersEdits(forms.ModelForm):  # type: ignore[type-arg]
    """It sends back the values that it showed, and stores only those that its user changed.

    A field that someone else has changed too is refused once, with their value.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        stored = {field.name for field in self.instance._meta.get_fields() if field.concrete and not field.primary_key}
        self._tracked: list[Any] = [
            self[name]
            for name, field in self.fields.items()
            if self.instance.pk and name in stored and not isinstance(field, forms.FileField)
            if not self.is_bound or self[name].html_initial_name in self.data
        ]
        for bound in self._tracked:
            bound.field.show_hidden_initial = True

    def _clean_fields(self) -> None:
        untouched = [bound for bound in self._tracked if not bound._has_changed() and not bound.field.disabled]
        # A disabled field takes the value that is stored now.
        for bound in untouched:
            bound.field.disabled = True
        super()._clean_fields()  # type: ignore[misc]
        for bound in untouched:
            bound.field.disabled = False
        for bound in self._tracked:
            if bound._has_changed() and bound.name in self.cleaned_data and self._changed_by_another(bound):
                self._refuse(bound)

    def _changed_by_another(self, bound: Any) -> bool:
        field = bound.field
        shown = self._widget_data_value(field.hidden_widget(), bound.html_initial_name)  # type: ignore[attr-defined]
        with suppress(forms.ValidationError):
            stored = _comparable(field, field.prepare_value(bound.initial))
            return stored not in (_comparable(field, shown), _comparable(field, bound.data))
        return False

    def _refuse(self, bound: Any) -> None:
        stored = bound.field.prepare_value(bound.initial)
        data: Any = self.data.copy()  # type: ignore[attr-defined]
        data.setlist(
            bound.html_initial_name, stored if isinstance(stored, list) else ["" if stored is None else stored]
        )
        self.data = data
        value = getattr(self.instance, bound.name)
        words = ", ".join(map(str, value.all())) if hasattr(value, "all") else "" if value is None else str(value)
        self.add_error(bound.name, localized(Message("changed_by_another", value=words)))


def _comparable(field: forms.Field, value: object) -> object:
    if isinstance(value, list):
        return set(map(str, value))
    # A browser sends every line end as CR LF.
    read = field.to_python(value)
    return read.replace("\r\n", "\n") if isinstance(read, str) else read


def keeping_others_edits(form: Any) -> Any:
    return type(form)(form.__name__, (KeepsOthersEdits, form), {"__module__": form.__module__, "Meta": form.Meta})
