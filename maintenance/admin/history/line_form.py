"""What the forms for failures and readings share: they show the last reading, and question an unlikely one."""

from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from maintenance.methods.history.slips import describe
from maintenance.models import Machine
from maintenance.services.history.flags import flag_of, over_24_hours_from, slip_in
from maintenance.services.history.fleets import last_meter
from reliability_core.i18n import format_number, localized, tr
from reliability_core.links import admin_url, ids_in
from reliability_core.models import UsageUnit


def meter_hint(machine: Machine | None) -> str:
    if machine is None:
        return tr("The machine's total usage.")
    unit = machine.machine_model.usage_unit
    if last := last_meter(machine):
        known = {"unit": unit, "meter": format_number(last.meter, 8), "date": last.date}
        if last.date:
            return tr("In {unit:words}. Last known: {meter:number} on {date}.", **known)
        return tr("In {unit:words}. Last known: {meter:number}.", **known)
    if unit == UsageUnit.DAYS:
        return tr("Leave it empty: this machine ages by the calendar.")
    return tr("In {unit:words}.", unit=unit)


class LineForm(forms.ModelForm):  # type: ignore[type-arg]
    # Shown only once there is something to confirm.
    confirm = forms.BooleanField(
        label=gettext_lazy("I have checked it, and it is right"), required=False, widget=forms.HiddenInput
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.machine: Machine | None = None
        if "meter" not in self.fields:
            return
        self.machine = Machine.objects.filter(pk__in=ids_in(self["machine"].value())).first()
        self.fields["machine"].widget.attrs["data-tree-url"] = admin_url(self._meta.model, "tree")
        self.fields["meter"].help_text = meter_hint(self.machine)
        self.fields["meter"].widget.attrs["inputmode"] = "decimal"
        if self.instance.flag:
            self._offer_to_confirm()

    def clean_quantity(self) -> int:
        quantity: int | None = self.cleaned_data["quantity"]
        return 1 if quantity is None else quantity

    def _offer_to_confirm(self) -> None:
        self.fields["confirm"].widget = forms.CheckboxInput()

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        moved = not self.instance.pk or bool({"machine", "date", "meter"} & set(self.changed_data))
        if self.errors or not (moved or self.instance.flag):
            return
        if moved and (other := over_24_hours_from(self.instance)):
            refusal = tr(
                "That is over 24 hours a day: it showed {meter:.10g} on {date}.", date=other[0], meter=other[1]
            )
            self.add_error("meter", refusal)
            return
        slip = slip_in(self.instance)
        self.instance.confirmed = bool(slip and self.cleaned_data.get("confirm"))
        if slip and moved and not self.instance.confirmed:
            fault = capfirst(localized(describe(slip)))
            question = tr("{fault}. Correct it, or tick the box below if it is right.", fault=fault)
            self.add_error(flag_of(slip), question)
            self._offer_to_confirm()
