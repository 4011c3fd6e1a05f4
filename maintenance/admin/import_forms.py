from collections.abc import Iterator
from typing import Any

from django import forms

from maintenance.readers.log_columns import FIELDS
from maintenance.services.import_options import ImportOptions
from reliability_core.errors import InputError
from reliability_core.models import UsageUnit
from reliability_core.services.uploads import uploaded_source
from reliability_core.tables import Source, Table, TableOptions, read_table
from reliability_core.tables.options import parse_where


class UploadForm(forms.Form):
    file = forms.FileField(
        label="Failure log", help_text="CSV or XLSX. Nothing is stored in the log until you confirm."
    )

    def clean_file(self) -> Source:
        try:
            return uploaded_source(self.cleaned_data["file"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class ConfirmForm(forms.Form):
    """How to read an uploaded log. Its column choices are the file's own headings."""

    where = forms.CharField(
        label="Only rows where",
        required=False,
        widget=forms.Textarea({"rows": 2, "placeholder": "Heading=value"}),
        help_text="One Heading=value a line, such as Action=Replace. Values for one heading are alternatives.",
    )
    model = forms.CharField(
        label="Machine model", required=False, max_length=200, help_text="For machines whose rows name none."
    )
    from_new = forms.BooleanField(label="Every machine was new when its log began", required=False)
    part = forms.CharField(required=False, max_length=200, help_text="The part's name, if the log has no part column.")
    unit = forms.ChoiceField(
        label="The meter counts", required=False, choices=[("", "As its heading says"), *UsageUnit.choices]
    )
    sheet = forms.CharField(required=False, help_text="If empty, the sheet that looks most like a log.")
    date_order = forms.ChoiceField(
        required=False, choices=[("", "As the dates show"), ("dmy", "Day first"), ("mdy", "Month first")]
    )
    decimal = forms.ChoiceField(
        label="Decimal mark",
        required=False,
        choices=[("", "As the numbers show"), ("point", "Point: 1,234.5"), ("comma", "Comma: 1.234,5")],
    )
    encoding = forms.CharField(required=False, max_length=30, help_text="Such as cp1251. If empty, it is detected.")
    skip_bad_rows = forms.BooleanField(label="Import the good rows and skip the bad ones", required=False)

    def __init__(self, source: Source, data: dict[str, Any]) -> None:
        super().__init__(data)
        self.table: Table | None = None
        self.unreadable = ""
        try:
            layout = TableOptions(sheet=data.get("sheet", "").strip(), encoding=data.get("encoding", "").strip())
            self.table = read_table(source, FIELDS, layout)
        except InputError as error:
            self.unreadable = str(error)
            return
        headings = [heading for heading in self.table.headings if heading]
        # Choices made for another sheet or encoding do not carry over.
        confirmed = data.get("headings") == (signature := "|".join(headings))
        self.data = {**data, "headings": signature}
        self.fields["headings"] = forms.CharField(widget=forms.HiddenInput, required=False, strip=False)
        for field in FIELDS:
            name = f"column_{field.name}"
            choices = [("", "Not used"), *((heading, heading) for heading in headings)]
            self.fields[name] = forms.ChoiceField(
                label=field.name.capitalize(), choices=choices, required=False, help_text=field.help
            )
            if not confirmed:
                self.data[name] = self.table.heading(field.name)

    def column_fields(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in self.fields if name.startswith("column_"))

    def main_fields(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in ("where", "model", "from_new"))

    def rare_fields(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in ("part", "unit", "sheet", "date_order", "decimal", "encoding"))

    def clean_where(self) -> dict[str, list[str]]:
        try:
            return parse_where(filter(str.strip, self.cleaned_data["where"].splitlines()))
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def options(self) -> ImportOptions:
        values = self.cleaned_data
        table = TableOptions(
            mapping={field.name: values[f"column_{field.name}"] for field in FIELDS},
            **{name: values[name] for name in ("sheet", "where", "date_order", "decimal", "encoding")},
        )
        return ImportOptions(table, **{n: values[n] for n in ("model", "unit", "part", "from_new", "skip_bad_rows")})
