"""What the forms that choose a fleet share."""

from typing import Any

from django import forms
from django.http import HttpRequest

from maintenance.admin.history.first_step import LogFirstAdmin
from maintenance.models.history.machines import models_with_machines
from reliability_core.admin.results import ResultAdmin


class FleetChoiceForm(forms.ModelForm):  # type: ignore[type-arg]
    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not self.errors:
            try:
                with self.instance.at_own_site():
                    self.instance.check_scope(self.cleaned_data["machine_models"])
            except forms.ValidationError as error:
                self.add_error(None, error)


class FleetChoiceAdmin(LogFirstAdmin):
    """For a model with `machine_models` and a `check_scope`."""

    form = FleetChoiceForm

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        choices = forms.CheckboxSelectMultiple({"class": "rel-choices"})
        return db_field.formfield(widget=choices, queryset=models_with_machines())


class FleetResultAdmin(FleetChoiceAdmin, ResultAdmin):
    pass


class HorizonResultAdmin(FleetResultAdmin):
    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"horizon": 182, **super().get_changeform_initial_data(request)}
