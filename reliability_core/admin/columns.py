"""The part of an import form that asks which column is which."""

from collections.abc import Iterable, Sequence
from typing import Any

from django import forms

from reliability_core.i18n import tr
from reliability_core.importing import mappings
from reliability_core.models import SavedMapping
from reliability_core.tables import Field, Table, TableOptions
from reliability_core.tables.headings import find_heading


class ColumnsForm(forms.Form):
    """A bound form whose `data` is a plain dict. Call `offer_columns` once the file has been read."""

    # The headings for which the columns were chosen.
    headings = forms.CharField(widget=forms.HiddenInput, required=False, strip=False)
    remembered: SavedMapping | None = None
    wanted: Sequence[Field] = ()

    def offer_columns(self, kind: str, table: Table, wanted: Sequence[Field]) -> TableOptions | None:
        """Until the user has chosen, fill in and return the last such file's choices, or the reader's guesses."""
        self.wanted = wanted
        headings = list(filter(None, table.headings))
        for field in wanted:
            self.fields[f"column_{field.name}"] = forms.ChoiceField(
                label=tr(field.name.replace("_", " ").capitalize()),
                choices=[("", tr("Not used")), *zip(headings, headings, strict=True)],
                required=False,
                help_text=tr(field.help),
            )
        # Choices made for another file, sheet or encoding do not carry over.
        if self.data.get("headings") == "|".join(headings):
            return None
        self.remembered = mappings.recall(kind, table)
        earlier = TableOptions(**self.remembered.table_options) if self.remembered else TableOptions()
        where = "\n".join(f"{heading}={value}" for heading, values in earlier.where.items() for value in values)
        choices = {"where": where, "date_order": earlier.date_order, "decimal": earlier.decimal}
        choices |= self.remembered.choices if self.remembered else {}
        filled: dict[str, Any] = {name: self.data.get(name) or value for name, value in choices.items()}
        for field in wanted:
            index = find_heading(headings, earlier.mapping.get(field.name, table.heading(field.name)))
            filled[f"column_{field.name}"] = "" if index is None else headings[index]
        self.data = {**self.data, **filled, "headings": "|".join(headings)}
        return earlier

    def column_fields(self, chosen: Iterable[Field] | None = None) -> list[forms.BoundField]:
        fields = chosen if self.wanted and chosen is not None else self.wanted
        return [self[f"column_{field.name}"] for field in fields]

    def mapping(self) -> dict[str, str]:
        return {field.name: self.cleaned_data[f"column_{field.name}"] for field in self.wanted}
