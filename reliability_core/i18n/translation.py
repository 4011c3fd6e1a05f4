"""Messages in the reader's language, also for code that runs without Django, where they stay English.

A placeholder's format says what it holds, which lets `retelling` translate a sentence that was stored in English:

    {name}           users' text, a date or a code: never changed
    {n:,} {x:.3g}    a number, written with the language's marks
    {x:number}       a number already written by `wording`
    {names:listed}   the result of `wording.listed`
    {unit:words}     the program's own words: a term, a counted noun or whole sentences
"""

import gettext
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from numbers import Number
from pathlib import Path
from string import Formatter
from typing import Any

from reliability_core.i18n import matcher

ENGLISH = "en"
LANGUAGES = [(ENGLISH, "English"), ("ru", "Русский")]
_UNTRANSLATED = gettext.NullTranslations()


@dataclass
class Translator:
    """Django's functions take the place of these when the apps load."""

    language: Callable[[], str | None] = lambda: ENGLISH
    gettext: Callable[[str], str] = _UNTRANSLATED.gettext
    ngettext: Callable[[str, str, int], str] = _UNTRANSLATED.ngettext
    pgettext: Callable[[str, str], str] = _UNTRANSLATED.pgettext
    locale_folders: list[Path] = field(default_factory=list)


translator = Translator()


def tr(message: str, /, **values: object) -> str:
    return _filled(translator.gettext(message), values) if message else ""


def tr_plural(singular: str, plural: str, count: int, /, **values: object) -> str:
    """The messages may use `{count:,}`."""
    return _filled(translator.ngettext(singular, plural, count), {"count": count, **values})


def tr_as(context: str, message: str, /, **values: object) -> str:
    """For a message whose English has another sense elsewhere."""
    return _filled(translator.pgettext(context, message), values)


def translatable(message: str) -> str:
    """Puts a constant in the catalogue and leaves it English. Give it to `tr` where it is shown."""
    return message


# Results store these as they are; `{unit:words}` and `retold` translate them.
UNITS = (translatable("hours"), translatable("km"), translatable("miles"), translatable("cycles"), translatable("days"))


def localized(text: str) -> str:
    """The program's own English, perhaps stored long ago, in the reader's language. Never give it users' text."""
    return _retold(translator.language() or ENGLISH, str(text))


def local_number(english: str) -> str:
    """1,234.5 with the language's marks: to a Russian reader 1,234 is little more than one."""
    marks = _marks(translator.language())
    return english.translate(marks) if marks else english


@cache
def _marks(language: str | None) -> dict[int, str]:
    marks = {".": tr_as("decimal mark", "."), ",": tr_as("thousands separator", ",")}
    return {ord(english): own for english, own in marks.items() if english != own}


class _Filling(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == matcher.WORDS:
            return localized(value)
        if format_spec in (matcher.NUMBER, matcher.LISTED):
            return str(value)
        text = format(value, format_spec)
        return local_number(text) if format_spec and isinstance(value, Number) else text


def _filled(template: str, values: dict[str, object]) -> str:
    return _Filling().vformat(template, (), values) if values else template


def _retold(language: str, text: str) -> str:
    reteller = _reteller(language.partition("-")[0], tuple(translator.locale_folders))
    return reteller.translate(text) if reteller else text


@cache
def _reteller(language: str, folders: tuple[Path, ...]) -> matcher.SentenceMatcher | None:
    files = [path for folder in folders if (path := folder / language / "LC_MESSAGES" / "django.mo").is_file()]
    if not files:
        return None
    messages = [message for path in files for message in matcher.english_messages(path)]
    return matcher.SentenceMatcher(messages, translator.gettext, translator.ngettext, local_number)
