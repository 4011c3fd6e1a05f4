"""The demo: one synthetic fleet, to which each app adds a chapter."""

from collections.abc import Callable

from django.db import transaction
from django.http import HttpRequest
from django.utils.module_loading import import_string

from reliability_core.i18n import tr
from reliability_core.models import MachineModel
from reliability_core.reports import Block, Paragraph
from reliability_site.models import DemoChapter

LABEL = "(synthetic)"
# Each names a module here with a `load()`.
CHAPTERS = ("fleet", "analyses", "planning", "fmea", "allocation", "simulation", "problems")


def load(say: Callable[[str], None]) -> None:
    for name in CHAPTERS:
        if not DemoChapter.objects.filter(name=name).exists():
            say(f"Loading the synthetic demo: {name}")
            with transaction.atomic():
                import_string(f"{__name__}.{name}.load")()
                DemoChapter.objects.create(name=name)


def notice(request: HttpRequest, subject: None) -> list[Block]:
    if not MachineModel.objects.filter(name__endswith=LABEL).exists():
        return []
    text = tr(
        "The machine models marked {label} are a demo. A random generator made their machines, parts and "
        "history. Your own data can stand beside them: choose your models when you make a plan.",
        label=LABEL,
    )
    return [Paragraph(text, quiet=True)]
