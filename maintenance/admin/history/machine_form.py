"""The short form that a technician fills in at the machine, and what it offers for each machine."""

from collections.abc import Iterable
from typing import Any

from django.forms import BoundField
from django.utils.translation import gettext_lazy

from maintenance.admin.history.entry_notes import reset_warning
from maintenance.admin.history.line_form import LineForm, meter_hint
from maintenance.methods.history.log import renews_contents, repair_effect
from maintenance.models import FailureRecord, Machine, RepairType
from maintenance.services.history.fleets import ItemPositions, last_meter
from reliability_core.admin.typed_numbers import TypedNumberField
from reliability_core.models import UsageUnit
from reliability_core.models.product_tree import product_tree

_RECENT_RECORDS = 30
_FOLDED_FIELDS = ("date", "kind", "consequence", "mode", "quantity", "downtime", "supplier", "part_batch")


class MachineForm(LineForm):
    meter = TypedNumberField(label=gettext_lazy("Meter"), required=False)
    downtime = TypedNumberField(label=gettext_lazy("Downtime (hours)"), required=False)

    class Meta:
        model = FailureRecord
        fields = ["machine", "item", "description", "meter", "repair_type", "replaced", *_FOLDED_FIELDS]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["date"].widget.input_type = "date"
        for name in ("kind", "quantity"):
            self.fields[name].required = False

    def more_fields(self) -> list[BoundField]:
        return [self[name] for name in _FOLDED_FIELDS]

    @property
    def asks_to_confirm(self) -> bool:
        return not self["confirm"].is_hidden


def machine_offers(machine: Machine) -> dict[str, Any]:
    latest = machine.records.exclude(item=None).exclude(date=None).order_by("-date", "-pk")
    by_calendar = machine.machine_model.usage_unit == UsageUnit.DAYS and last_meter(machine) is None
    return {
        "id": machine.pk,
        "serial": machine.serial,
        "model": machine.machine_model_id,
        "meter_hint": "" if by_calendar else meter_hint(machine),
        "recent": list(dict.fromkeys(latest.values_list("item", flat=True)[:_RECENT_RECORDS])),
    }


def offers(machines: Iterable[Machine]) -> dict[str, Any]:
    """All that the form needs for these machines, so that a phone can keep it for when it has no signal."""
    by_id = {machine.pk: machine_offers(machine) for machine in machines}
    items: dict[int, list[dict[str, Any]]] = {machine["model"]: [] for machine in by_id.values()}
    tree = ItemPositions(product_tree(items))
    for pk, row in tree.rows.items():
        items[row.item.machine_model_id].append(
            {
                "id": pk,
                "name": str(row.item),
                "place": row.parent.path if row.parent else "",
                "part": str(row.item.part or ""),
                "resets": reset_warning([inner.item for inner in tree.inside.get(pk, ())]),
            }
        )
    return {"machines": by_id, "items": items}


def repair_choices() -> list[dict[str, Any]]:
    """Each with whether it resets what is inside an assembly, by whether that assembly is itself a spare part."""
    repairs = RepairType.objects.order_by("pk")
    usual = next((repair for repair in repairs if repair.effect == (True, True)), None)
    choices = []
    for repair in (*repairs, None):
        renews, _, assumed = repair_effect(None, repair.effect if repair else None)
        resets = {kind: renews_contents(renews, assumed, kind == "part") for kind in ("part", "other")}
        choices.append({"repair": repair, "usual": repair == usual, "resets": resets})
    return choices
