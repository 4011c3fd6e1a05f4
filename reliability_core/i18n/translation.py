"""Text in the reader's language, also for code that runs without Django, where it stays English."""

import gettext
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from reliability_core.i18n.matcher import SentenceMatcher, english_messages
from reliability_core.i18n.messages import JOINED, Message, all_wordings, wording_of
from reliability_core.i18n.templates import NUMBER, WORDS, fill

ENGLISH = "en"
LANGUAGES = [(ENGLISH, "English"), ("ru", "Русский")]
_UNTRANSLATED = gettext.NullTranslations()
_FLAG = re.compile(r" \(--[a-z](?:[^()]|\([^()]*\))*\)")
_flags_wanted = ContextVar("flags_wanted", default=False)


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


# Results store these as they are; `{unit:words}` and `localized` translate them.
UNITS = (translatable("hours"), translatable("km"), translatable("miles"), translatable("cycles"), translatable("days"))


def localized(text: object) -> str:
    """A message, an error, a term or a sentence that a release stored, as the reader should see it.

    Never give it users' text. Command flags are left out, except inside `naming_flags`.
    """
    text = getattr(text, "message", text) if isinstance(text, Exception) else text
    if isinstance(text, Message):
        return _written(text)
    matcher = _matcher((translator.language() or ENGLISH).partition("-")[0], tuple(translator.locale_folders))
    return _for_this_reader(matcher.translate(str(text)) if matcher else str(text))


@contextmanager
def naming_flags() -> Iterator[None]:
    """For a reader who can type a flag, such as the (--encoding) at the end of some advice."""
    earlier = _flags_wanted.set(True)
    try:
        yield
    finally:
        _flags_wanted.reset(earlier)


def _for_this_reader(text: str) -> str:
    return text if _flags_wanted.get() else _FLAG.sub("", text)


def _written(message: Message) -> str:
    def text(value: object, format_spec: str) -> str:
        if format_spec == WORDS or isinstance(value, Message):
            return localized(value)
        return local_number(str(value)) if format_spec.startswith(NUMBER) else str(value)

    if message.code == JOINED:
        return str(message.params["separator"].join(text(item, "") for item in message.params["items"]))
    wording = wording_of(message.code)
    if wording is None:
        # It comes from an app that has since been left out.
        return str(message)
    if len(wording.forms) > 1:
        template = translator.ngettext(wording.forms[0], wording.forms[1], message.params["count"])
    elif wording.context:
        template = translator.pgettext(wording.context, wording.forms[0])
    else:
        template = translator.gettext(wording.forms[0])
    return fill(_for_this_reader(template), message.params, text, local_number)


def local_number(english: str) -> str:
    """1,234.5 with the language's marks: to a Russian reader 1,234 is little more than one."""
    marks = _marks(translator.language())
    return english.translate(marks) if marks else english


@cache
def _marks(language: str | None) -> dict[int, str]:
    marks = {".": tr_as("decimal mark", "."), ",": tr_as("thousands separator", ",")}
    return {ord(english): own for english, own in marks.items() if english != own}


def _filled(template: str, values: Mapping[str, object]) -> str:
    def text(value: object, format_spec: str) -> str:
        return localized(value) if format_spec == WORDS or isinstance(value, Message | Exception) else str(value)

    return fill(template, values, text, local_number)


@cache
def _matcher(language: str, folders: tuple[Path, ...]) -> SentenceMatcher | None:
    files = [path for folder in folders if (path := folder / language / "LC_MESSAGES" / "django.mo").is_file()]
    if not files:
        return None
    messages = [message for path in files for message in english_messages(path)]
    reworded = {former: wording.forms for wording in all_wordings() for former in wording.formerly}
    return SentenceMatcher(messages, translator.gettext, translator.ngettext, local_number, reworded)
