import hashlib
from collections.abc import Container, Iterator, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy

from maintenance.models import ConsequenceCategory, ImportBatch, RepairType
from maintenance.readers.history.fleet import standard_repair
from maintenance.readers.history.log_columns import EVENT_WORDS
from maintenance.services import imports
from maintenance.services.import_kinds import KINDS
from maintenance.services.import_options import ImportOptions
from reliability_core.admin import reading_fields
from reliability_core.admin.columns import ColumnsForm
from reliability_core.errors import InputError
from reliability_core.i18n import pluralize, tr, translatable
from reliability_core.importing.uploads import uploaded_source
from reliability_core.models import UsageUnit
from reliability_core.tables import Source, Table, TableOptions, read_table
from reliability_core.tables.headings import find_heading, plain_word
from reliability_core.tables.options import parse_where
from reliability_core.tables.values import FLAG_WORDS, is_missing

_MAX_WORDS = 40
_FORMATS = ("sheet", "date_order", "decimal", "encoding")
_FLEET = ("model", "unit", "part", "from_new", "skip_bad_rows")
_EVENTS = {
    "failure": translatable("An actual failure"),
    "potential": translatable("A potential failure"),
    "preventive": translatable("A preventive replacement"),
    "inspection": translatable("An inspection"),
    "reading": translatable("No failure: the machine was in service"),
    "start": translatable("Entered service new"),
    "retired": translatable("Retired"),
}
# ColumnsForm makes these labels from the fields' names; listing them puts them in the catalogue.
_COLUMN_LABELS = (
    *(translatable("Machine"), translatable("Model"), translatable("Part")),
    *(translatable("Position"), translatable("Date"), translatable("Meter")),
    *(translatable("Meter unit"), translatable("Id"), translatable("Event")),
    *(translatable("Consequence"), translatable("Repair"), translatable("Replaced")),
    *(translatable("Process"), translatable("Mode"), translatable("Quantity")),
    *(translatable("Downtime"), translatable("Cost"), translatable("Description")),
    *(translatable("Name"), translatable("Lead time"), translatable("On hand")),
    *(translatable("On order"), translatable("Replacement age"), translatable("Planned cost")),
    *(translatable("Failure cost"), translatable("Unit"), translatable("External id")),
    *(translatable("In service from"), translatable("Meter when new"), translatable("Records from")),
    *(translatable("Original parts"), translatable("Planned usage")),
    *(translatable("Retired"), translatable("Retired on")),
)
_AS_ABOVE = {
    "machine": translatable("An empty machine means as above"),
    "model": translatable("An empty model means as above"),
    "date": translatable("An empty date means as above"),
    "part": translatable("An empty part means as above"),
}


class UploadForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("File"),
        help_text=gettext_lazy("CSV, TSV, XLSX, XLS or ODS. Nothing is imported until you confirm."),
    )

    def __init__(self, kinds: Sequence[str], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [(kind, ImportBatch.KINDS[kind]) for kind in kinds]
        self.fields["kind"] = forms.ChoiceField(label=tr("It holds"), choices=choices, required=False)

    def clean_file(self) -> Source:
        try:
            return uploaded_source(self.cleaned_data["file"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class ConfirmForm(ColumnsForm):
    """How to read an upload. Its choices are the file's own headings and words."""

    where = forms.CharField(
        label=gettext_lazy("Only rows where"),
        required=False,
        widget=forms.Textarea({"rows": 2, "placeholder": gettext_lazy("Heading=value")}),
        help_text=gettext_lazy(
            "One Heading=value a line, such as Action=Replace. Values for one heading are alternatives."
        ),
    )
    model = forms.CharField(
        label=gettext_lazy("Machine model"),
        required=False,
        max_length=200,
        help_text=gettext_lazy("For machines whose rows name none."),
    )
    from_new = forms.BooleanField(label=gettext_lazy("Every machine was new when its log began"), required=False)
    part = forms.CharField(
        label=gettext_lazy("Part"),
        required=False,
        max_length=200,
        help_text=gettext_lazy("The part's name, if the log has no part column."),
    )
    unit = forms.ChoiceField(
        label=gettext_lazy("The meter counts"),
        required=False,
        choices=[("", gettext_lazy("As its heading says")), *UsageUnit.choices],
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

    def __init__(self, batch: ImportBatch, data: dict[str, Any]) -> None:
        super().__init__(data)
        self.kind, wanted = batch.kind, KINDS[batch.kind].fields
        self.table: Table | None = None
        self.unreadable = ""
        # Form field to the table's field and word.
        self._words: dict[str, tuple[str, str]] = {}
        try:
            layout = TableOptions(sheet=data.get("sheet", "").strip(), encoding=data.get("encoding", "").strip())
            self.table = table = read_table(imports.source_of(batch), wanted, layout)
        except InputError as error:
            self.unreadable = str(error)
            return
        suggested = self.offer_columns(self.kind, table, wanted)
        for name, label in _AS_ABOVE.items():
            if self.data.get(f"column_{name}"):
                self.fields[f"above_{name}"] = forms.BooleanField(label=tr(label), required=False)
        if suggested:
            self.data = {**self.data, **{f"above_{name}": True for name in suggested.as_above}}
        self._add_words(table, suggested)

    def _add_words(self, table: Table, suggested: TableOptions | None) -> None:
        consequences = {name: name for name in ConsequenceCategory.objects.values_list("name", flat=True)}
        repairs = {name: name for name in RepairType.objects.values_list("name", flat=True)}
        vocabularies: dict[str, tuple[dict[str, str], str, Container[str]]] = {
            "event": ({word: tr(meaning) for word, meaning in _EVENTS.items()}, tr("Choose"), EVENT_WORDS),
            "replaced": ({"yes": tr("A spare was taken"), "no": tr("No spare was taken")}, tr("Choose"), FLAG_WORDS),
            "consequence": (consequences, tr("A new category"), set(map(plain_word, consequences))),
            "repair": (repairs, tr("A new repair type"), set(map(plain_word, repairs))),
        }
        for field, (meanings, undecided, understood) in vocabularies.items():
            index = find_heading(table.headings, self.data.get(f"column_{field}", ""))
            if index is None:
                continue
            counts = table.words(index)
            own = [w for w, _ in counts.most_common() if plain_word(w) not in understood and not is_missing(w)]
            own = [word for word in own if not (field == "repair" and standard_repair(word))][:_MAX_WORDS]
            saved = suggested.meanings.get(field, {}) if suggested else {}
            # Words of earlier files stay on the form, so that they are remembered for the next one too.
            carried = [text for key, text in self.data.items() if key.startswith(f"word_{field}_")]
            words = dict.fromkeys([*own, *(word for word in counts if own and is_missing(word)), *saved, *carried])
            for word in words:
                self._add_word(
                    field, word, counts[word], meanings, tr("As usual") if is_missing(word) else undecided, saved
                )

    def _add_word(
        self, field: str, word: str, count: int, meanings: dict[str, str], undecided: str, saved: Any
    ) -> None:
        key = f"{field}_{hashlib.blake2b(word.encode(errors='replace'), digest_size=6).hexdigest()}"
        self._words[f"means_{key}"] = field, word
        self.fields[f"word_{key}"] = forms.CharField(widget=forms.HiddenInput, required=False)
        self.fields[f"means_{key}"] = forms.ChoiceField(
            label=word or tr("(empty)"),
            choices=[("", undecided), *(meanings | {m: m for m in saved.values() if m not in meanings}).items()],
            required=False,
            help_text=tr(
                "{column}, in {rows:words}.", column=self.fields[f"column_{field}"].label, rows=pluralize(count, "row")
            ),
        )
        self.data = {**self.data, f"word_{key}": word, **({f"means_{key}": saved[word]} if word in saved else {})}

    def _named(self, *prefixes: str) -> Iterator[forms.BoundField]:
        return (self[name] for prefix in prefixes for name in self.fields if name.startswith(prefix))

    def word_fields(self) -> list[forms.BoundField]:
        return list(self._named("means_"))

    def main_fields(self) -> list[forms.BoundField]:
        fleet = {"parts": (), "machines": ("model",)}.get(self.kind, ("model", "from_new"))
        return list(self._named("where", *fleet))

    def rare_fields(self) -> list[forms.BoundField]:
        fleet = {"parts": (), "failures": ("part", "unit")}.get(self.kind, ("unit",))
        return list(self._named(*fleet, *_FORMATS, "above_"))

    def clean_where(self) -> dict[str, list[str]]:
        try:
            return parse_where(filter(str.strip, self.cleaned_data["where"].splitlines()))
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def options(self) -> ImportOptions:
        values = self.cleaned_data
        meanings: dict[str, dict[str, str]] = {}
        for name, (field, word) in self._words.items():
            if values[name]:
                meanings.setdefault(field, {})[word] = values[name]
        table = TableOptions(
            mapping=self.mapping(),
            meanings=meanings,
            as_above=[field.name for field in self.wanted if values.get(f"above_{field.name}")],
            **{name: values[name] for name in ("where", *_FORMATS)},
        )
        return ImportOptions(table, **{name: values[name] for name in _FLEET})
