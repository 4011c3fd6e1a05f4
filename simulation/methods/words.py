"""Terms that this app's sentences and tables share, in the reader's language."""

from collections.abc import Iterable

from reliability_core.i18n import UNITS, tr, tr_as


def unit_words(unit: str) -> str:
    """A model file's unit may be any text, and only our own are translated."""
    if unit == "h":
        return tr_as("unit of usage", "h")
    return tr(unit) if unit in UNITS else unit


def either(texts: Iterable[str], before: str = "") -> str:
    return f"{before} {tr_as('between limit states', 'or')} ".join(texts)
