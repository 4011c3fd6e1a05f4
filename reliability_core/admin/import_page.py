"""What a kind of table adds to the import pages."""

from collections.abc import Collection, Container, Mapping
from typing import Any, NamedTuple

from django import forms
from django.http import HttpRequest
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.i18n import tr
from reliability_core.models import TableImport
from reliability_core.reports import Block
from reliability_core.tables import Table
from reliability_core.tables.values import FLAG_WORDS


class Vocabulary(NamedTuple):
    """The meanings that the words of one column can have."""

    # Each meaning, with its label.
    meanings: Mapping[str, str]
    # The words that the reader knows by itself, as `plain_word` writes them.
    understood: Container[str]
    # What becomes of a word that is given no meaning, unless it makes its row bad.
    otherwise: str = ""


def yes_or_no(yes: str = "", no: str = "") -> Vocabulary:
    return Vocabulary({"yes": yes or tr("Yes"), "no": no or tr("No")}, FLAG_WORDS)


class ImportPage:
    # Columns that few files have, which the form folds away.
    rare_columns: Collection[str] = ()
    # Fields in which an empty cell may mean "as above".
    as_above: Collection[str] = ()
    # A message's code, and the fields of the form that can cure that fault.
    cures: Mapping[str, tuple[str, ...]] = {}

    def __init__(self, request: HttpRequest, upload: TableImport) -> None:
        self.request, self.upload = request, upload

    @classmethod
    def advice(cls) -> str:
        """What the file must hold."""
        raise NotImplementedError

    def column_label(self, name: str) -> str:
        return tr(name.replace("_", " ").capitalize())

    def guess_columns(self, table: Table) -> Collection[str]:
        """Improve `table.columns` as the reader would, and return the fields that it refuses to guess."""
        return ()

    def option_fields(self) -> dict[str, forms.Field]:
        """By the name of the option that each sets."""
        return {}

    def rare_option_fields(self) -> dict[str, forms.Field]:
        return {}

    def vocabularies(self) -> dict[str, Vocabulary]:
        return {}

    def summary(self, outcome: Mapping[str, Any], *, preview: bool) -> list[Block]:
        raise NotImplementedError

    def sample(self, changes: Any) -> list[Block]:
        """More for the preview, such as the first rows as they were understood."""
        return []

    def next_steps(self, outcome: Mapping[str, Any]) -> list[Block]:
        return []


def page_class(kind: str) -> type[ImportPage]:
    found: type[ImportPage] = import_string(registry.import_kinds[kind].page)
    return found
