"""The everyday inputs of a whole tree, on one page."""

import json
import math
import re
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest
from django.utils.html import format_html, format_html_join

from allocation.methods.inputs import COST_ELEMENTS, PARALLEL, SERIES, own_cost
from allocation.models import ItemInputs
from allocation.services import inputs as inputs_service
from reliability_core.admin.tree_tables import RowContent, TreeTable
from reliability_core.i18n import Message, format_number, local_number, localized, tr, tr_as, translatable
from reliability_core.links import admin_url
from reliability_core.methods.outline import TOP
from reliability_core.models import Item, MachineModel
from reliability_core.reports import Cell, Link
from reliability_core.services import editing

COLUMNS = {
    "cost": translatable("Restoration cost"),
    "structure": translatable("Its children"),
    "required": translatable("Children required"),
    "pinned": translatable("Pinned at"),
    "estimate": translatable("Design estimate"),
}
_FOR_ASSEMBLIES = ("structure", "required")
_POSTED = re.compile(rf"({'|'.join(COLUMNS)})-([0-9]{{1,18}})")
_GAP_IN_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")


class InputsSheet(TreeTable):
    text_columns = (0, 3, 7)

    def __init__(self, request: HttpRequest, model: MachineModel, found: list[int]) -> None:
        super().__init__(request, model.outline())
        self.model, self.found = model, found
        self.editable = request.user.has_perms(["allocation.add_iteminputs", "allocation.change_iteminputs"])
        self.columns = {name: tr(heading) for name, heading in COLUMNS.items()}
        self.headings = [tr("Item"), tr("Qty"), *self.columns.values(), tr("Other inputs")]
        self.structures = {SERIES: tr_as("structure", "series"), PARALLEL: tr_as("structure", "redundant")}
        # By item id and field: what was posted, and what is wrong with it.
        self.typed: dict[int, dict[str, str]] = {}
        self.faults: dict[int, dict[str, list[str]]] = {}
        for key, text in request.POST.dict().items():
            if posted := _POSTED.fullmatch(key):
                self.typed.setdefault(int(posted[2]), {})[posted[1]] = str(text)
        # By control name: what the edited cells held when the page was opened.
        self.shown: dict[str, str] = {}
        with suppress(ValueError, AttributeError, RecursionError):
            self.shown = {key: str(text) for key, text in json.loads(request.POST.get("shown", "{}")).items()}

    def load(self, ids: set[int]) -> None:
        self.items = self.model.items.select_related("allocation_inputs").in_bulk(ids)

    @transaction.atomic
    def save(self) -> int | None:
        """How many items were changed, or None if a fault stopped them all."""
        # Nobody may write between the check for other people's changes and the save.
        editing.lock(MachineModel, self.model.pk)
        list(ItemInputs.objects.select_for_update().filter(item__in=list(self.typed)).values_list("pk"))
        self.load(set(self.typed))
        values: dict[Item, dict[str, Any]] = {}
        for pk, item in self.items.items():
            stored = inputs_service.inputs_of(item)
            for name, text in self.typed[pk].items():
                try:
                    value = _form_field(name).clean(_in_plain_digits(text))
                except ValidationError as refusal:
                    self.faults.setdefault(pk, {})[name] = refusal.messages
                else:
                    if value != getattr(stored, name):
                        values.setdefault(item, {})[name] = value
                        self._refuse_if_changed_by_another(stored, name)
        self.faults = self.faults or inputs_service.change(values, self.request.user)
        return None if self.faults else len(values)

    def _refuse_if_changed_by_another(self, stored: ItemInputs, name: str) -> None:
        """Only once: the page that shows the refusal sends back the stored value."""
        key, text = f"{name}-{stored.item_id}", _stored_text(stored, name)
        if _in_plain_digits(self.shown.get(key, text)) != _in_plain_digits(text):
            del self.shown[key]
            words = self.structures.get(text, text)
            self.faults.setdefault(stored.item_id, {})[name] = [localized(Message("changed_by_another", value=words))]

    def row(self, node: int) -> RowContent | None:
        if node == TOP:
            return RowContent("", str(self.model), ["", "", self.structures[SERIES], "", "", "", ""], "rel-top")
        if (item := self.items.get(node)) is None:
            return None
        inputs, title = inputs_service.inputs_of(item), f"{item.code} {item}".strip()
        errors = [(text,) for texts in self.faults.get(node, {}).values() for text in texts]
        label = format_html("{}{}", title, format_html_join("", '<strong class="alloc-fault">{}</strong>', errors))
        others = len(inputs.given().keys() - COLUMNS.keys()) + bool(inputs.life_study_id)
        more = Link(
            tr_as("other inputs", "{count:,} more", count=others) if others else tr("Add"), self._form_url(inputs)
        )
        cells: list[Cell] = [item.quantity, *(self._control(inputs, name, title) for name in COLUMNS)]
        cells.append(more if others or self.editable else "")
        return RowContent(title, label, cells, "rel-found" if node in self.found else "")

    def _form_url(self, inputs: ItemInputs) -> str:
        if inputs.pk:
            return admin_url(ItemInputs, "change", inputs.pk, sheet=1)
        return admin_url(ItemInputs, "add", item=inputs.item_id, sheet=1)

    def _control(self, inputs: ItemInputs, name: str, title: str) -> str:
        node, stored = inputs.item_id, getattr(inputs, name)
        is_assembly = node in self.outline.children
        if name in _FOR_ASSEMBLIES and not is_assembly and not stored:
            return ""
        key, text = f"{name}-{node}", _stored_text(inputs, name)
        shown, text = self.shown.get(key, text), self.typed.get(node, {}).get(name, text)
        attributes = format_html(
            'name="{}" data-shown="{}" aria-label="{}"{}{}{}',
            *(key, shown, tr_as("input", "{column} of {item}", column=self.columns[name], item=title)),
            "" if self.editable else " disabled",
            " data-unsaved" if name in self.typed.get(node, {}) else "",
            " aria-invalid=true" if name in self.faults.get(node, {}) else "",
        )
        if name == "structure":
            redundant = text == PARALLEL or (not text and inputs.required)
            options = [
                (SERIES, "", self.structures[SERIES]),
                (PARALLEL, " selected" if redundant else "", self.structures[PARALLEL]),
            ]
            return format_html(
                "<select {}>{}</select>", attributes, format_html_join("", '<option value="{}"{}>{}</option>', options)
            )
        hint = {"cost": _cost_hint(inputs, is_assembly), "estimate": _evidence_hint(inputs)}.get(name, "")
        return format_html(
            '<input type="text" inputmode="decimal" {} value="{}" placeholder="{}">', attributes, text, hint
        )


def _stored_text(inputs: ItemInputs, name: str) -> str:
    stored = getattr(inputs, name)
    return local_number(repr(stored).removesuffix(".0")) if isinstance(stored, float) else str(stored or "")


def _in_plain_digits(typed: str) -> str:
    """A comma is a decimal mark only in a language that writes it so. In English the field refuses it."""
    return _GAP_IN_THOUSANDS.sub("", typed).replace(local_number("."), ".")


def _form_field(name: str) -> Any:
    return ItemInputs._meta.get_field(name).formfield()  # type: ignore[union-attr]


def _cost_hint(inputs: ItemInputs, is_assembly: bool) -> str:
    elements = own_cost({name: value for name, value in inputs.given().items() if name in COST_ELEMENTS})
    if not math.isnan(elements):
        return f"Σ {format_number(elements, 8)}"
    return tr("Σ children") if is_assembly else ""


def _evidence_hint(inputs: ItemInputs) -> str:
    return tr("field data") if inputs.life_study_id else tr("from its life") if inputs.estimated_life else ""
