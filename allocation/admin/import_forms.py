from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from allocation.methods.inputs import INPUT_NAMES
from allocation.models import ItemInputs
from allocation.readers.columns import FIELDS, MAIN_FIELDS, MORE_FIELDS
from allocation.services.import_changes import ImportOptions
from allocation.services.imports import MAPPING_KIND
from reliability_core.admin import reading_fields
from reliability_core.admin.columns import ColumnsForm
from reliability_core.errors import InputError
from reliability_core.importing.uploads import uploaded_source
from reliability_core.models import UsageUnit
from reliability_core.tables import Source, TableOptions, read_table
from reliability_core.tables.options import parse_where

_LAYOUT = ("sheet", "encoding")
# An input's column is called what the input's own form calls it.
_COLUMN_LABELS = {
    "code": gettext_lazy("Code"),
    "name": gettext_lazy("Name"),
    "parent": gettext_lazy("Parent"),
    "level": gettext_lazy("Level"),
    "part": gettext_lazy("Part"),
    "position": gettext_lazy("Position"),
    "quantity": gettext_lazy("Quantity"),
    "omit": gettext_lazy("Omit"),
    **{field.name: capfirst(field.verbose_name) for field in ItemInputs._meta.fields if field.name in INPUT_NAMES},
}


class UploadForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("Bill of materials"),
        help_text=gettext_lazy("CSV, XLSX, XLS or ODS. No tree changes until you confirm."),
    )

    def source(self) -> Source | None:
        """None if the form has errors to show."""
        try:
            return uploaded_source(self.cleaned_data["file"]) if self.is_valid() else None
        except InputError as refusal:
            self.add_error("file", str(refusal))
            return None


class ReadingForm(ColumnsForm):
    """How to read an uploaded tree. It starts from what the reader would guess."""

    model = forms.CharField(
        label=gettext_lazy("Machine model"),
        max_length=200,
        widget=forms.TextInput({"list": "machine-models"}),
        help_text=gettext_lazy(
            "A new name makes a new model. In an existing one, items are matched by code and none is deleted."
        ),
    )
    unit = forms.ChoiceField(
        label=gettext_lazy("A new model counts"),
        required=False,
        choices=[("", UsageUnit.HOURS.label), *UsageUnit.choices[1:]],
    )
    where = forms.CharField(
        label=gettext_lazy("Only rows where"),
        required=False,
        widget=forms.Textarea({"rows": 2}),
        help_text=gettext_lazy("One Heading=value a line. Values for one heading are alternatives."),
    )
    decimal = reading_fields.decimal()
    encoding = reading_fields.encoding()
    sheet = forms.CharField(
        label=gettext_lazy("Sheet"),
        required=False,
        help_text=gettext_lazy("If empty, the sheet that looks most like a tree."),
    )

    def __init__(self, source: Source, posted: dict[str, Any], model: str) -> None:
        data = {"model": model} | posted
        super().__init__(data)
        self.unreadable = ""
        try:
            sheet, encoding = (data.get(name, "").strip() for name in _LAYOUT)
            table = read_table(source, FIELDS, TableOptions(sheet, encoding=encoding))
        except InputError as error:
            self.unreadable = str(error)
            return
        self.offer_columns(MAPPING_KIND, table, FIELDS)
        for name, label in _COLUMN_LABELS.items():
            self.fields[f"column_{name}"].label = label

    def groups(self) -> dict[str, list[forms.BoundField]]:
        return {
            "model": [self["model"], self["unit"]],
            "main_columns": self.column_fields(MAIN_FIELDS),
            "more_columns": self.column_fields(MORE_FIELDS),
            "formats": [self[name] for name in ("where", "decimal", *_LAYOUT)],
        }

    def options(self) -> ImportOptions:
        """Raises InputError if a condition is malformed."""
        values = self.cleaned_data
        where = parse_where(filter(str.strip, values["where"].splitlines()))
        table = TableOptions(
            values["sheet"], self.mapping(), where, decimal=values["decimal"], encoding=values["encoding"]
        )
        return ImportOptions(values["model"], values["unit"], table)
