"""The import pages of a bill of materials."""

from collections.abc import Collection, Mapping
from pathlib import PurePath
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from allocation.admin.panels import model_steps
from allocation.methods.inputs import INPUT_NAMES, PARALLEL, SERIES, own_cost
from allocation.methods.tree import outline_order
from allocation.models import ItemInputs, TreeImport
from allocation.models.inputs import DISTRIBUTION_CHOICES, rule_choices
from allocation.readers.clues import choose_columns
from allocation.readers.columns import DISTRIBUTIONS, MORE_FIELDS, RULE_WORDS, STRUCTURES
from allocation.reports import cells
from allocation.services.import_changes import TreeComparison
from allocation.services.imports import TreeChanges
from reliability_core.admin.import_page import ImportPage, Vocabulary, yes_or_no
from reliability_core.admin.imports import ImportAdmin
from reliability_core.admin.reading_fields import SuggestingInput
from reliability_core.i18n import tr, tr_as, translatable
from reliability_core.links import ids_in
from reliability_core.models import MachineModel, UsageUnit
from reliability_core.reports import Block, Buttons, Cell, Facts, Grid
from reliability_core.tables import Table

_PREVIEW_ROWS = 40
# The form makes these labels from the fields' names; listing them puts them in the catalogue.
_COLUMN_LABELS = (
    translatable("Parent"),
    translatable("Level"),
    translatable("Omit"),
    translatable("Assembly"),
    translatable("Quantity unit"),
)


@admin.register(TreeImport)
class TreeImportAdmin(ImportAdmin):
    about = gettext_lazy("Bills of materials that were uploaded. Import one to build a machine model's product tree.")
    upload_title = gettext_lazy("Import a bill of materials")
    list_display = ["file_name", "machine_model", "status", "created_by", "created_at"]
    search_fields = ["file_name", "machine_model__name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("machine_model")


class TreePage(ImportPage):
    rare_columns = [field.name for field in MORE_FIELDS]
    cures = {"model_name_needed": ("model",), "model_counts_other_unit": ("model", "unit")}

    @classmethod
    def advice(cls) -> str:
        return tr(
            "Each row is an item, with a code or a name and its cost of restoration. The tree's shape comes from a "
            "parent column, from a level column, or from dotted codes such as 4.2.1."
        )

    def column_label(self, name: str) -> str:
        """An input's column is called what the input's own form calls it."""
        if name in INPUT_NAMES:
            return str(capfirst(getattr(ItemInputs._meta.get_field(name), "verbose_name", name)))
        return super().column_label(name)

    def guess_columns(self, table: Table) -> Collection[str]:
        choose_columns(table)
        return table.questions

    def option_fields(self) -> dict[str, forms.Field]:
        chosen = MachineModel.objects.filter(pk__in=ids_in(self.request.GET.get("model"))).first()
        model = forms.CharField(
            label=tr("Machine model"),
            max_length=200,
            initial=str(chosen or self.upload.options.get("model") or PurePath(self.upload.file_name).stem),
            widget=SuggestingInput(MachineModel.objects.values_list("name", flat=True)),
            help_text=tr(
                "A new name makes a new model. In an existing one, items are matched by code and none is deleted."
            ),
        )
        units = [("", UsageUnit.HOURS.label), *UsageUnit.choices[1:]]
        return {
            "model": model,
            "unit": forms.ChoiceField(label=tr("A new model counts"), required=False, choices=units),
        }

    def vocabularies(self) -> dict[str, Vocabulary]:
        structures = {SERIES: tr_as("structure", "series"), PARALLEL: tr_as("structure", "parallel")}
        return {
            "structure": Vocabulary(structures, STRUCTURES),
            "rule": Vocabulary(rule_choices(), RULE_WORDS),
            "distribution": Vocabulary(DISTRIBUTION_CHOICES, DISTRIBUTIONS),
            "omit": yes_or_no(),
        }

    def summary(self, outcome: Mapping[str, Any], *, preview: bool) -> list[Block]:
        facts = [
            (tr("New machine model") if outcome["new_model"] else tr("Machine model"), outcome["model"]),
            (tr("New items"), outcome["added"]),
            (tr("Changed items"), outcome["changed"]),
            (tr("Unchanged items"), outcome["unchanged"]),
            (tr("New parts"), outcome["new_parts"]),
            (tr("Levels"), outcome["levels"]),
        ]
        return [Facts(facts)]

    def sample(self, changes: TreeChanges) -> list[Block]:
        return [_first_rows(changes.tree)]

    def next_steps(self, outcome: Mapping[str, Any]) -> list[Block]:
        model = MachineModel.objects.filter(pk__in=self.upload.row.values("machine_model")).first()
        return [Buttons(model_steps(self.request, model, with_tree=True))] if model else []


def _first_rows(changes: TreeComparison) -> Grid:
    entries = changes.table.entries
    order, levels = outline_order(entries)
    rows: list[list[Cell]] = []
    for index in order[:_PREVIEW_ROWS]:
        entry, stored = entries[index], changes.items[index].after
        name = "\N{EM SPACE}" * (levels[index] - 1) + stored.name
        cost = own_cost(entry.inputs)
        rows.append([name, stored.code, stored.part or "", stored.quantity, cells.cost(cost if cost > 0 else None)])
    note = (
        tr("The first {shown:,} of {total:,} items.", shown=len(rows), total=len(entries))
        if len(entries) > len(rows)
        else ""
    )
    return Grid(
        tr("The first rows"), [tr("Item"), tr("Code"), tr("Part"), tr("Qty"), tr("Restoration cost")], rows, note
    )
