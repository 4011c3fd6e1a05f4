"""Numbers as people type them on a phone, whose keypad may offer a comma whatever the page's language."""

import re
from typing import Any

from django import forms

from reliability_core.i18n import local_number

_SPACED = re.compile(r"\d{1,3}(\s\d{3})+([.,]\d*)?")
_WITH_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def with_decimal_point(typed: str) -> str:
    """A comma marks thousands only where the page writes numbers so, and it stands where such a mark would."""
    text = "".join(typed.split()) if _SPACED.fullmatch(typed.strip()) else typed.strip()
    if "." in local_number("0.5") and _WITH_THOUSANDS.fullmatch(text):
        return text.replace(",", "")
    return text.replace(",", ".")


class TypedNumberField(forms.FloatField):
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> Any:
        return super().to_python(with_decimal_point(value) if isinstance(value, str) else value)
