from collections.abc import Sequence

from django.utils import timezone

from reliability_core.i18n import localized, tr
from reliability_core.models import StoredResult
from reliability_core.reports.blocks import Block, Notice, Report


def changes(result: StoredResult) -> str:
    """The inputs that have changed since it was computed, in the reader's language."""
    return ", ".join(map(localized, result.changed_sources()))


def staleness(result: StoredResult) -> list[Block]:
    changed = changes(result)
    return (
        [Notice([tr("Out of date. Changed since this was computed: {changed}.", changed=changed)])] if changed else []
    )


def result_report(result: StoredResult, blocks: Sequence[Block], *, landscape: bool = False) -> Report:
    """A stored result's report: when it was made, and whether its inputs have changed since."""
    assert result.computed_at is not None
    made = tr(
        "Computed {computed_at:%Y-%m-%d %H:%M %Z} by version {version}",
        computed_at=timezone.localtime(result.computed_at),
        version=result.version,
    )
    return Report(str(result), [*staleness(result), *blocks], made, landscape)
