"""The import pages of logs and lists."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any

from django import forms
from django.contrib import admin
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from maintenance.admin.history.checks import checks_link
from maintenance.methods.history.log import STANDARD_REPAIRS
from maintenance.models import ConsequenceCategory, FailureRecord, ImportBatch, Machine, RepairType, SparesPlan
from maintenance.readers.history import log_clues, log_columns, machines
from maintenance.readers.history.log_words import EVENT_WORDS
from maintenance.reports.history.imports import outcome_blocks
from maintenance.services.history import fleets
from maintenance.services.history.log_import import LogChanges
from reliability_core.admin.import_page import ImportPage, Vocabulary, yes_or_no
from reliability_core.admin.imports import ImportAdmin
from reliability_core.i18n import listed, tr, tr_plural, translatable
from reliability_core.links import admin_url
from reliability_core.models import MachineModel, UsageUnit
from reliability_core.reports import Block, Buttons, Cell, Grid, Link, Notice
from reliability_core.tables import Table
from reliability_core.tables.headings import plain_word

_SAMPLE_REVISIONS = 5
# The form makes these labels from the fields' names; listing them puts them in the catalogue.
COLUMN_LABELS = (
    *(translatable("Machine"), translatable("Model"), translatable("Part"), translatable("Position")),
    *(translatable("Date"), translatable("Meter"), translatable("Meter unit"), translatable("Id")),
    *(translatable("Event"), translatable("Consequence"), translatable("Repair"), translatable("Replaced")),
    *(translatable("Process"), translatable("Mode"), translatable("Quantity"), translatable("Downtime")),
    *(translatable("Cost"), translatable("Description"), translatable("Name"), translatable("Lead time")),
    *(translatable("On hand"), translatable("On order"), translatable("Replacement age"), translatable("Unit")),
    *(translatable("Planned cost"), translatable("Failure cost"), translatable("External id")),
    *(translatable("In service from"), translatable("Meter when new"), translatable("Records from")),
    *(translatable("Original parts"), translatable("Planned usage"), translatable("Retired")),
    *(translatable("Retired on"), translatable("Status"), translatable("Movement"), translatable("Quantity unit")),
    *(translatable("Batch"), translatable("Min"), translatable("Max")),
    *(translatable("Not stocked"), translatable("Yearly demand"), translatable("Order cost")),
    *(translatable("Downtime cost"), translatable("Repair time"), translatable("Scrap share")),
    *(translatable("Local share"),),
)


@admin.register(ImportBatch)
class ImportBatchAdmin(ImportAdmin):
    about = gettext_lazy(
        "Each uploaded table and what became of it. Start with your failure log; an import can be undone."
    )
    list_display = ["file_name", "kind", "status", "imported", "created_by", "created_at"]
    list_filter = ["kind", "status"]

    @admin.display(description=gettext_lazy("New rows"))
    def imported(self, batch: ImportBatch) -> int | None:
        count: int | None = batch.outcome.get("imported")
        return count


class ListPage(ImportPage):
    def summary(self, outcome: Mapping[str, Any], *, preview: bool) -> list[Block]:
        return outcome_blocks(outcome, preview=preview)

    def next_steps(self, outcome: Mapping[str, Any]) -> list[Block]:
        may, model_ids = self.request.user.has_perm, outcome["machine_models"]
        inactive = [found.machine for found in fleets.inactive_machines(MachineModel.objects.filter(pk__in=model_ids))]
        steps = []
        if inactive and may("maintenance.change_machine"):
            steps.append(Link(tr("Review the inactive machines"), admin_url(Machine, "silent", model=model_ids)))
        if may("maintenance.add_sparesplan") and Machine.objects.exists():
            chosen = {"machine_models": ",".join(map(str, model_ids))} if model_ids else {}
            steps.append(Link(tr("Plan spares"), admin_url(SparesPlan, "add", **chosen)))
        steps += checks_link(self.request)
        if outcome["records"]:
            steps.append(Link(tr("See the records"), admin_url(FailureRecord, batch__id__exact=self.upload.pk)))
        warning = tr_plural(
            "{count:,} machine became inactive long before the log ends: {machines:listed}.",
            "{count:,} machines became inactive long before the log ends: {machines:listed}.",
            len(inactive),
            machines=listed(inactive),
        )
        return [Buttons(steps), Notice([warning] if inactive else [])]


class MachinesPage(ListPage):
    as_above: Collection[str] = ("model",)
    cures = {
        "machine_of_other_model": ("model", "column_model"),
        "stored_model_in_other_unit": ("unit",),
        "meter_in_other_unit": ("unit",),
        "machine_missing": ("above_machine",),
        "rows_look_revised": ("update_revised",),
        "rows_revised": ("update_revised",),
    }

    @classmethod
    def advice(cls) -> str:
        return tr("One row for each machine, with its model and the day it entered service.")

    def guess_columns(self, table: Table) -> Collection[str]:
        machines.choose_columns(table)
        return table.questions

    def option_fields(self) -> dict[str, forms.Field]:
        help_text = tr("For machines whose rows name none.")
        return {
            "model": forms.CharField(label=tr("Machine model"), required=False, max_length=200, help_text=help_text)
        }

    def rare_option_fields(self) -> dict[str, forms.Field]:
        choices = [("", tr("As its heading says")), *UsageUnit.choices]
        return {"unit": forms.ChoiceField(label=tr("The meter counts"), required=False, choices=choices)}

    def vocabularies(self) -> dict[str, Vocabulary]:
        units = Vocabulary({unit: str(label) for unit, label in UsageUnit.choices}, UsageUnit.values)
        return {"unit": units, "meter_unit": units, "original_parts": yes_or_no(), "retired": yes_or_no()}


class ReadingsPage(MachinesPage):
    as_above: Collection[str] = ("machine", "model", "date")

    @classmethod
    def advice(cls) -> str:
        return tr("A machine, a date and a meter value on each row.")

    def guess_columns(self, table: Table) -> Collection[str]:
        log_clues.choose_columns(table, log_columns.READING_FIELDS)
        return table.questions

    def option_fields(self) -> dict[str, forms.Field]:
        from_new = forms.BooleanField(label=tr("Every machine was new when its log began"), required=False)
        return super().option_fields() | {"from_new": from_new}

    def vocabularies(self) -> dict[str, Vocabulary]:
        events = {
            "failure": tr("An actual failure"),
            "potential": tr("A potential failure"),
            "preventive": tr("A preventive replacement"),
            "inspection": tr("An inspection"),
            "reading": tr("No failure: the machine was in service"),
            "start": tr("Entered service new"),
            "retired": tr("Retired"),
        }
        return super().vocabularies() | {"event": Vocabulary(events, EVENT_WORDS)}


class LogPage(ReadingsPage):
    as_above = (*ReadingsPage.as_above, "part")
    rare_columns = ["supplier", "batch", *(field.name for field in log_columns.ORDER_FIELDS)]

    @classmethod
    def advice(cls) -> str:
        return tr(
            "Each row needs a machine, and a date or a meter value. A part, the kind of event and the repair make the "
            "plan better. Rows that are already stored are passed over, so overlapping exports do no harm."
        )

    def guess_columns(self, table: Table) -> Collection[str]:
        log_clues.choose_columns(table)
        return table.questions

    def rare_option_fields(self) -> dict[str, forms.Field]:
        help_text = tr("The part's name, if the log has no part column.")
        return super().rare_option_fields() | {
            "part": forms.CharField(label=tr("Part"), required=False, max_length=200, help_text=help_text),
            "update_revised": forms.BooleanField(
                label=tr("Update the stored records that rows revise"), required=False
            ),
        }

    def vocabularies(self) -> dict[str, Vocabulary]:
        def stored(
            model: type[ConsequenceCategory | RepairType], otherwise: str, also: Iterable[str] = ()
        ) -> Vocabulary:
            names = list(model.objects.values_list("name", flat=True))
            return Vocabulary({name: name for name in names}, {*map(plain_word, names), *also}, otherwise)

        standard = (name for repair in STANDARD_REPAIRS for name in (repair.name, *repair.other_names))
        return super().vocabularies() | {
            "status": Vocabulary({"done": tr("The work was done"), "cancelled": tr("Cancelled")}, (), tr("As usual")),
            "replaced": yes_or_no(tr("A spare was taken"), tr("No spare was taken")),
            "consequence": stored(ConsequenceCategory, tr("A new category")),
            "repair": stored(RepairType, tr("A new repair type"), standard),
        }

    def sample(self, changes: LogChanges) -> list[Block]:
        rows: list[list[Cell]] = [
            [
                str(row.number),
                row.machine,
                row.part,
                str(row.date or ""),
                str(capfirst(getattr(field, "verbose_name", name))),
                _value(field, stored[name]),
                _value(field, value),
            ]
            for (row, _), stored in islice(changes.records.revisions.values(), _SAMPLE_REVISIONS)
            for name, value in changes.records.revised_values(row).items()
            if value != stored[name] and (field := FailureRecord._meta.get_field(name))
        ]
        headings = [
            tr("Row"),
            tr("Machine"),
            tr("Part"),
            tr("Date"),
            tr("What differs"),
            tr("Stored"),
            tr("In the file"),
        ]
        return [Grid(tr("The first rows that look revised"), headings, rows)] if rows else []


def _value(field: Any, value: Any) -> Cell:
    if field.related_model and value:
        return str(field.related_model.objects.filter(pk=value).first() or tr("A new category"))
    return float(value) if isinstance(value, Decimal | float) else value and str(value)[:80]
