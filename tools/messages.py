"""Bring the apps' message catalogues up to date with the source, compile them, and list what is left to translate.

Usage: python -m tools.messages [APP ...]
"""

import ast
import datetime
import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

import django
from babel.messages import Catalog, Message, extract, mofile, pofile
from django.apps import apps
from django.utils import translation

from reliability_core.app_config import TranslatedApp
from reliability_core.i18n import ENGLISH, LANGUAGES, plural_forms
from reliability_core.i18n.messages import wordings_in

TRANSLATED = [code for code, _ in LANGUAGES if code != ENGLISH]
# What each marking function takes first: a context, a message, a plural.
_MARKERS = {
    **dict.fromkeys(("tr", "translatable", "gettext", "gettext_lazy", "_"), "m"),
    **dict.fromkeys(("tr_as", "pgettext", "pgettext_lazy"), "cm"),
    **dict.fromkeys(("tr_plural", "ngettext"), "mp"),
    "npgettext": "cmp",
}
_HEADER = "# Machine-made: a language model wrote this translation, and no native speaker has reviewed it."
# A fixed date keeps the files the same from run to run.
_DATE = datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC)


class Found(NamedTuple):
    message: str | tuple[str, str]
    context: str | None = None


def our_apps() -> list[TranslatedApp]:
    return [app for app in apps.get_app_configs() if isinstance(app, TranslatedApp)]


def catalogue_path(app: TranslatedApp, language: str) -> Path:
    return Path(app.path) / "locale" / language / "LC_MESSAGES" / "django.po"


def stored_catalogue(app: TranslatedApp, language: str) -> Catalog:
    path = catalogue_path(app, language)
    return pofile.read_po(io.BytesIO(path.read_bytes() if path.exists() else b""), language, abort_invalid=True)


def _call(name: str, texts: list[str | None]) -> Iterator[Found]:
    if name == "pluralize" and len(texts) > 1 and texts[1]:
        yield Found(plural_forms(texts[1], "".join(filter(None, texts[2:]))))
    elif name in _MARKERS:
        given = dict(zip(_MARKERS[name], texts, strict=False))
        if message := given.get("m"):
            plural = given.get("p")
            yield Found((message, plural) if plural else message, given.get("c"))


def _in_python(source: str) -> Iterator[Found]:
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        constants = [argument.value if isinstance(argument, ast.Constant) else None for argument in call.args]
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        yield from _call(name, [value if isinstance(value, str) else None for value in constants])


def _in_template(source: str) -> Iterator[Found]:
    lines = "\n".join(map(str.strip, translation.templatize(source).splitlines()))
    calls: Iterable[Any] = extract.extract_python(io.BytesIO(lines.encode()), dict.fromkeys(_MARKERS), (), {})
    for _, name, texts, _ in calls:
        yield from _call(name, list(texts) if isinstance(texts, tuple) else [texts])


def current_catalogue(app: TranslatedApp, language: str) -> Catalog:
    """The messages in the source, with the translations that this app or another already has."""
    catalogue = Catalog(
        language,
        header_comment=_HEADER,
        project="django-reliability",
        version="",
        msgid_bugs_address=" ",
        creation_date=_DATE,
        revision_date=_DATE,
        last_translator="a language model",
        language_team="none",
        fuzzy=False,
    )
    with translation.override(None):
        found = [("models", Found(str(getattr(*label)), app.label)) for label in app.labels()]
    for wording in wordings_in(Path(app.path)).values():
        first, *plural = wording.forms
        found.append(("messages", Found((first, plural[0]) if plural else first, wording.context)))
    for pattern, read in (("*.py", _in_python), ("*.html", _in_template)):
        for path in sorted(Path(app.path).rglob(pattern)):
            found += [(path.relative_to(app.path).as_posix(), each) for each in read(path.read_text("utf-8"))]
    known = [stored_catalogue(other, language) for other in (app, *our_apps())]
    for place, (message, context) in found:
        entry = catalogue.add(message, context=context, locations=[(place, 0)])
        earlier = (stored.get(message, context) for stored in known)
        if done := next((each for each in earlier if each and each.id == message and any(_texts(each))), None):
            entry.string = done.string
        # gettext's own checks know nothing of our formats; `faults` does their work.
        entry.flags.clear()
    return catalogue


def _texts(message: Message) -> list[str]:
    return [message.string or ""] if isinstance(message.string, str | None) else list(message.string)


def _placeholders(text: str) -> set[object]:
    braces = {(name, spec, conversion) for _, name, spec, conversion in Formatter().parse(text) if name is not None}
    return {*braces, *re.findall(r"%\(\w+\)\w|%%|</?\w+", text)}


def faults(catalogue: Catalog) -> Iterator[str]:
    for message in catalogue:
        english = message.id if isinstance(message.id, str) else message.id[-1]
        texts = _texts(message)
        if not english:
            continue
        if not all(texts) or (message.pluralizable and len(texts) != catalogue.num_plurals):
            yield f"Not translated: {english!r}"
        elif any(_placeholders(text) != _placeholders(english) for text in texts):
            yield f"The placeholders differ: {english!r}"


def clashes(language: str) -> Iterator[str]:
    """Django merges the catalogues, so a message can have only one translation."""
    seen: dict[tuple[object, str | None], tuple[str, list[str]]] = {}
    for app in our_apps():
        for message in stored_catalogue(app, language):
            if message.id and any(texts := _texts(message)):
                first, wording = seen.setdefault((message.id, message.context), (app.label, texts))
                if wording != texts:
                    yield f"{message.id!r} is {wording} in {first} and {texts} in {app.label}: agree, or give a context"


def compiled(catalogue: Catalog) -> bytes:
    output = io.BytesIO()
    mofile.write_mo(output, catalogue)
    return output.getvalue()


def main(labels: list[str]) -> int:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability_site.settings")
    django.setup()
    problems = []
    for language in TRANSLATED:
        # All are read before any is written, so a message that moves between apps keeps its translation.
        chosen = [app for app in our_apps() if app.label in labels or not labels]
        for app, catalogue in [(app, current_catalogue(app, language)) for app in chosen]:
            path = catalogue_path(app, language)
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                pofile.write_po(file, catalogue, width=0, include_lineno=False)
            path.with_suffix(".mo").write_bytes(compiled(catalogue))
            problems += [f"{app.label}, {language}. {fault}" for fault in faults(catalogue)]
        problems += clashes(language)
    print("\n".join(problems) or "Every message is translated and compiled.")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
