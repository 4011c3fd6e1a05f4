"""Form fields for what a file may leave in doubt. Each gives the `TableOptions` value of its name."""

from django import forms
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
