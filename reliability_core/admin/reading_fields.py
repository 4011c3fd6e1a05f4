"""Form fields for what a file may leave in doubt. Each gives the `TableOptions` value of its name."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy


def date_order() -> forms.ChoiceField:
    choices = [
        ("", gettext_lazy("As the dates show")),
        ("dmy", gettext_lazy("Day first")),
        ("mdy", gettext_lazy("Month first")),
        ("ymd", gettext_lazy("Year first")),
    ]
    return forms.ChoiceField(label=gettext_lazy("Date order"), required=False, choices=choices)


def decimal() -> forms.ChoiceField:
    choices = [
        ("", gettext_lazy("As the numbers show")),
        ("point", gettext_lazy("Point: 1,234.5")),
        ("comma", gettext_lazy("Comma: 1.234,5")),
    ]
    return forms.ChoiceField(label=gettext_lazy("Decimal mark"), required=False, choices=choices)


def encoding() -> forms.CharField:
    help_text = gettext_lazy("Such as cp1251. If empty, it is detected.")
    return forms.CharField(label=gettext_lazy("Encoding"), required=False, max_length=30, help_text=help_text)


class SuggestingInput(forms.TextInput):
    """Any text, with stored names to pick from."""

    def __init__(self, suggestions: Iterable[str]) -> None:
        super().__init__({"list": "suggestions"})
        self.suggestions = suggestions

    def render(self, *args: Any, **kwargs: Any) -> SafeString:
        options = format_html_join("", '<option value="{}">', ((text,) for text in self.suggestions))
        return format_html('{}<datalist id="suggestions">{}</datalist>', super().render(*args, **kwargs), options)
