from collections.abc import Mapping
from typing import Any

from django.apps import apps
from django.utils import translation

from reliability_core.i18n import ENGLISH, format_count, tr, tr_plural
from reliability_core.reports import Block, Cell, Facts, Paragraph


def _created(counts: Mapping[str, int]) -> str:
    """An outcome knows each model by its English plural."""
    with translation.override(ENGLISH):
        plurals = {str(model._meta.verbose_name_plural): model._meta.verbose_name_plural for model in apps.get_models()}
    return ", ".join(f"{plurals.get(name, name)} ({format_count(count)})" for name, count in sorted(counts.items()))


def outcome_blocks(outcome: Mapping[str, Any], *, preview: bool = False) -> list[Block]:
    counts: list[tuple[str, Cell]] = [
        (tr("New rows") if preview else tr("Imported"), outcome["imported"]),
        (tr("Already stored"), outcome["unchanged"]),
        *([(tr("Changed"), outcome["updated"])] if outcome["updated"] else []),
        *([(tr("Left out by the filter"), outcome["filtered_out"])] if outcome["filtered_out"] else []),
        (tr("Bad rows"), len(outcome["rejected"])),
    ]
    sentences = []
    if outcome["records"]:
        sentences.append(
            tr_plural(
                "The new rows hold {count:,} failure record.",
                "The new rows hold {count:,} failure records.",
                outcome["records"],
            )
        )
        if outcome["unassigned"]:
            sentences.append(tr("Of these, unassigned to any part: {unassigned:,}.", unassigned=outcome["unassigned"]))
    if outcome["created"]:
        made = _created(outcome["created"])
        sentences.append(tr("To be created: {rows}.", rows=made) if preview else tr("Created: {rows}.", rows=made))
    if outcome["filtered_out"] and "unassigned" in outcome:
        sentences.append(tr("Rows left out by the filter still show that their machine was in service."))
    return [Facts(counts), *([Paragraph(" ".join(sentences))] if sentences else [])]
