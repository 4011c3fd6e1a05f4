"""The forms of the import flow: choose a file, then say how it is to be read."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from django import forms
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy

from reliability_core import exports
from reliability_core.admin import reading_fields
from reliability_core.admin.import_page import ImportPage, Vocabulary
from reliability_core.errors import InputError
from reliability_core.i18n import Message, localized, pluralize, tr
from reliability_core.importing import mappings
from reliability_core.importing.changes import BaseImportOptions, changes_class
from reliability_core.importing.uploads import source_of, uploaded_source
from reliability_core.models import SavedMapping
from reliability_core.reports.imports import messages_in
from reliability_core.tables import Source, Table, TableOptions, read_table
from reliability_core.tables.headings import find_heading, plain_word
from reliability_core.tables.options import parse_where
from reliability_core.tables.values import is_missing

_MAX_WORDS = 40
_FORMATS = ("sheet", "date_order", "decimal", "encoding")
# The fields that can cure a fault of any table, by the fault's code.
_CURES = {
    code: (name,)
    for name, codes in {
        "date_order": ("not_a_date", "date_order_ambiguous", "year_position_ambiguous"),
        "decimal": ("decimal_mark_ambiguous", "needs_decimal_point", "needs_decimal_comma"),
        "encoding": ("unknown_encoding", "invalid_encoding", "nul_byte", "mixed_encodings"),
        "sheet": ("sheet_not_found", "text_file_has_no_sheets"),
        "where": ("filter_value_not_found", "filter_leaves_no_rows", "heading_not_found"),
    }.items()
    for code in codes
}
_UNKNOWN_WORDS = (
    "word_not_understood",
    "not_yes_or_no",
    "censoring_flag_ambiguous",
    "meanings_needed",
    "status_codes_unclear",
)
# The answer "no column" to a question, where an empty choice is no answer yet.
_NONE = "(none)"


class UploadForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("File"),
        help_text=gettext_lazy("CSV, TSV, XLSX, XLS or ODS. Nothing is imported until you confirm."),
    )

    def __init__(self, kinds: Sequence[str], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if len(kinds) > 1:
            choices = [(kind, tr(exports.templates[kind].title)) for kind in kinds]
            self.fields["kind"] = forms.ChoiceField(label=tr("It holds"), choices=choices, required=False)

    def clean_file(self) -> Source:
        try:
            return uploaded_source(self.cleaned_data["file"])
        except InputError as error:
            raise forms.ValidationError(localized(error)) from None


class ReadingForm(forms.Form):
    """Always bound, to a plain dict. Until the user has chosen, it holds the last such file's choices or guesses."""

    # The headings for which the columns were chosen.
    headings = forms.CharField(widget=forms.HiddenInput, required=False, strip=False)
    where = forms.CharField(
        label=gettext_lazy("Only rows where"),
        required=False,
        widget=forms.Textarea({"rows": 2, "placeholder": gettext_lazy("Heading=value")}),
        help_text=gettext_lazy(
            "One Heading=value a line, such as Action=Replace. Values for one heading are alternatives."
        ),
    )
    sheet = forms.CharField(
        label=gettext_lazy("Sheet"),
        required=False,
        help_text=gettext_lazy("If empty, the sheet with the most known headings."),
    )
    date_order = reading_fields.date_order()
    decimal = reading_fields.decimal()
    encoding = reading_fields.encoding()
    skip_bad_rows = forms.BooleanField(label=gettext_lazy("Import the good rows and skip the bad ones"), required=False)

    def __init__(self, page: ImportPage, data: dict[str, Any]) -> None:
        main, rare = page.option_fields(), page.rare_option_fields()
        super().__init__({name: field.initial for name, field in main.items() if field.initial} | data)
        self.fields.update(main | rare)
        self.page, self.kind = page, changes_class(page.upload)
        self._main, self._rare = ["where", *main], [*rare, *_FORMATS]
        self.table: Table | None = None
        self.unreadable = ""
        self.remembered: SavedMapping | None = None
        # A form field's name, to the table's field and the word whose meaning it asks.
        self._words: dict[str, tuple[str, str]] = {}
        # Those that stand beside a fault, and so not in their usual place.
        self._placed: set[str] = set()
        try:
            layout = TableOptions(sheet=data.get("sheet", "").strip(), encoding=data.get("encoding", "").strip())
            self.table = table = read_table(source_of(page.upload), self.kind.fields, layout)
        except InputError as error:
            self.unreadable = error.message
            return
        self._undecided = page.guess_columns(table)
        self._add_columns(table)
        # Choices made for another file, sheet or encoding do not carry over.
        chosen = self.data.get("headings") == "|".join(filter(None, table.headings))
        earlier = TableOptions() if chosen else self._suggest(table)
        self._add_as_above()
        for name, vocabulary in page.vocabularies().items():
            self._add_words(table, name, vocabulary, earlier.meanings.get(name, {}))

    def _add_columns(self, table: Table) -> None:
        headings = [(heading, heading) for heading in table.headings if heading]
        for field in self.kind.fields:
            asked = field.name in self._undecided
            choices = [*([("", tr("Choose"))] if asked else []), (_NONE if asked else "", tr("Not used")), *headings]
            self.fields[f"column_{field.name}"] = forms.ChoiceField(
                label=self.page.column_label(field.name), choices=choices, required=False, help_text=tr(field.help)
            )

    def _suggest(self, table: Table) -> TableOptions:
        self.remembered = mappings.recall(self.page.upload.kind, table)
        earlier = TableOptions(**self.remembered.table_options) if self.remembered else TableOptions()
        where = "\n".join(f"{heading}={value}" for heading, values in earlier.where.items() for value in values)
        choices = {"where": where, "date_order": earlier.date_order, "decimal": earlier.decimal}
        choices |= self.remembered.choices if self.remembered else {}
        filled: dict[str, Any] = {name: self.data.get(name) or value for name, value in choices.items()}
        for field in self.kind.fields:
            index = find_heading(table.headings, earlier.mapping.get(field.name, table.heading(field.name)))
            filled[f"column_{field.name}"] = "" if index is None else table.headings[index]
            if field.name in self._undecided and earlier.mapping.get(field.name) == "":
                filled[f"column_{field.name}"] = _NONE
        filled |= {f"above_{name}": True for name in earlier.as_above}
        self.data = {**self.data, **filled, "headings": "|".join(filter(None, table.headings))}
        return earlier

    def _add_as_above(self) -> None:
        for name in self.page.as_above:
            if self.data.get(f"column_{name}"):
                label = tr("{column}: an empty cell means as above", column=self.page.column_label(name))
                self.fields[f"above_{name}"] = forms.BooleanField(label=label, required=False)
                self._rare.append(f"above_{name}")

    def _add_words(self, table: Table, field: str, vocabulary: Vocabulary, saved: Mapping[str, str]) -> None:
        index = find_heading(table.headings, self.data.get(f"column_{field}", ""))
        if index is None:
            return
        counts = table.words(index)
        unknown = [
            w for w, _ in counts.most_common() if plain_word(w) not in vocabulary.understood and not is_missing(w)
        ]
        empty = list(filter(is_missing, counts)) if unknown else []
        # Words of earlier files stay on the form, so that they are remembered for the next one too.
        earlier = [text for key, text in self.data.items() if key.startswith(f"word_{field}_") and text not in counts]
        meanings = {meaning: meaning for meaning in saved.values()} | dict(vocabulary.meanings)
        for word in dict.fromkeys([*unknown[:_MAX_WORDS], *empty, *saved, *filter(self._has_meaning(field), earlier)]):
            key = _word_key(field, word)
            self._words[f"means_{key}"] = field, word
            undecided = tr("As usual") if is_missing(word) else vocabulary.otherwise or tr("Choose")
            rows = pluralize(counts[word], "row")
            self.fields[f"word_{key}"] = forms.CharField(widget=forms.HiddenInput, required=False)
            self.fields[f"means_{key}"] = forms.ChoiceField(
                label=Truncator(word).chars(40) or tr("(empty)"),
                choices=[("", undecided), *meanings.items()],
                required=False,
                help_text=tr("{column}, in {rows:words}.", column=self.page.column_label(field), rows=rows),
            )
            self.data = {**self.data, f"word_{key}": word, **({f"means_{key}": saved[word]} if word in saved else {})}

    def _has_meaning(self, field: str) -> Callable[[str], bool]:
        return lambda word: bool(self.data.get(f"means_{_word_key(field, word)}"))

    def cures_for(self, faults: Iterable[str]) -> list[forms.BoundField]:
        """The fields that can put these faults right. Each is given once, and then leaves its usual place."""
        names = [name for fault in faults for name in self._cures(list(messages_in(fault)))]
        cures = self._bound(dict.fromkeys(names))
        self._placed.update(names)
        return cures

    def _cures(self, messages: list[Message]) -> list[str]:
        codes, headings = {m.code for m in messages}, {m.params.get("heading") for m in messages} - {None}
        blamed = [field.name for field in self.kind.fields if self.data.get(f"column_{field.name}") in headings]
        asked = [message.params.get(name) for message in messages for name in ("field", "last")]
        names = [f"column_{name}" for name in (*blamed, *asked)]
        names += [name for code in sorted(codes) for name in (*_CURES.get(code, ()), *self.page.cures.get(code, ()))]
        if not codes.isdisjoint(_UNKNOWN_WORDS):
            names += [name for name, (field, _) in self._words.items() if field in blamed]
        if "cell_empty" in codes:
            names += [f"above_{name}" for name in blamed]
        return names

    def _bound(self, names: Iterable[str]) -> list[forms.BoundField]:
        return [self[name] for name in names if name in self.fields and name not in self._placed]

    def column_fields(self) -> list[forms.BoundField]:
        return self._bound(f"column_{f.name}" for f in self.kind.fields if not self._is_folded(f.name))

    def rare_column_fields(self) -> list[forms.BoundField]:
        return self._bound(f"column_{f.name}" for f in self.kind.fields if self._is_folded(f.name))

    def _is_folded(self, name: str) -> bool:
        return name in self.page.rare_columns and not self.data.get(f"column_{name}")

    def word_fields(self) -> list[forms.BoundField]:
        return self._bound(self._words)

    def main_fields(self) -> list[forms.BoundField]:
        return self._bound(self._main)

    def rare_fields(self) -> list[forms.BoundField]:
        return self._bound(self._rare)

    def clean_where(self) -> dict[str, list[str]]:
        try:
            return parse_where(filter(str.strip, self.cleaned_data["where"].splitlines()))
        except InputError as error:
            raise forms.ValidationError(localized(error)) from None

    def options(self) -> BaseImportOptions:
        values, names = self.cleaned_data, [field.name for field in self.kind.fields]
        meanings: dict[str, dict[str, str]] = {}
        for name, (field, word) in self._words.items():
            if values[name]:
                meanings.setdefault(field, {})[word] = values[name]
        chosen = {name: values[f"column_{name}"] for name in names}
        table = TableOptions(
            # Leaving a column empty settles nothing where the reader would not guess.
            mapping={n: "" if h == _NONE else h for n, h in chosen.items() if h or n not in self._undecided},
            meanings=meanings,
            as_above=[name for name in names if values.get(f"above_{name}")],
            **{name: values[name] for name in ("where", *_FORMATS)},
        )
        return self.kind.options_class.choosing(table, values)


def _word_key(field: str, word: str) -> str:
    return f"{field}_{hashlib.blake2b(word.encode(errors='replace'), digest_size=6).hexdigest()}"
