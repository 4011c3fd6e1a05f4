"""What a person is told about the record that they are entering."""

from collections.abc import Sequence

from maintenance.models import FailureRecord
from maintenance.services.history.entries import ages_reset_by
from reliability_core.i18n import tr
from reliability_core.models import Item

_MAX_NAMES = 12


def _names(items: Sequence[Item]) -> str:
    names = "; ".join(map(str, items[:_MAX_NAMES]))
    more = len(items) - _MAX_NAMES
    return tr("{names}; and {more:,} more", names=names, more=more) if more > 0 else names


def reset_warning(inside: Sequence[Item]) -> str:
    if not inside:
        return ""
    return tr("This will reset to zero the ages of the parts inside it: {names}.", names=_names(inside))


def reset_note(record: FailureRecord) -> str:
    inside = ages_reset_by(record)
    return tr("These parts now count as new: {names}.", names=_names(inside)) if inside else ""


def duplicate_note(earlier: FailureRecord) -> str:
    return tr("This may be a duplicate. The log already has: {record}.", record=earlier)
