"""The base of our apps' configurations."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.apps import AppConfig
from django.utils import translation

from reliability_core.i18n import translator

translator.language = translation.get_language
translator.gettext = translation.gettext
translator.ngettext = translation.ngettext
translator.pgettext = translation.pgettext


class TranslatedApp(AppConfig):
    """Model names, field labels and help texts are translated without being marked, in the context of the app's label.

    Marking a label that Django derives from the field's name would cost a migration for every field.
    """

    default = False
    default_auto_field = "django.db.models.BigAutoField"

    def __init_subclass__(cls) -> None:
        cls.default = True

    def import_models(self) -> None:
        super().import_models()
        translator.locale_folders.append(Path(self.path) / "locale")
        for holder, attribute in self.labels():
            setattr(holder, attribute, translation.pgettext_lazy(self.label, str(getattr(holder, attribute))))

    def labels(self) -> Iterator[tuple[Any, str]]:
        """Each text as the object that holds it and the name of its attribute."""
        for model in self.models.values():
            options = model._meta
            if options.auto_created:
                continue
            # A history table has the labels of its model, and a few of the library's own.
            tracked = getattr(model, "tracked_fields", None)
            if tracked is None:
                yield from ((options, name) for name in ("verbose_name_plural", "verbose_name"))
            for field in (*options.local_fields, *options.local_many_to_many):
                if tracked is None or not field.name.startswith("history_"):
                    yield from ((field, name) for name in ("verbose_name", "help_text") if getattr(field, name))
