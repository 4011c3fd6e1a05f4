"""Many new records or readings at once, each checked by its model's own rules."""

import logging
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

from django.db import OperationalError, transaction

from maintenance.models import FailureRecord
from maintenance.models.history.records import LogLine
from maintenance.models.history.surroundings import Reading, Surroundings, line_models
from maintenance.services.history.flags import flag_all
from maintenance.signals import failure_logged
from reliability_core.models.base import User, author
from reliability_core.services import bulk
from reliability_core.signals import announce

logger = logging.getLogger(__name__)


class LineBatch(Surroundings):
    """Each line is checked against what is stored and against the lines before it.

    Those are not flagged yet, so all their meter values are believed.
    """

    def __init__(self, model: type[LogLine], external_ids: Collection[str]) -> None:
        self.model, self.lines = model, list[LogLine]()
        self._taken: set[str] = set()
        for ids in bulk.chunks(external_ids):
            stored = model._base_manager.filter(external_id__in=ids).order_by()
            self._taken.update(stored.values_list("external_id", flat=True))
        self._readings: dict[int, list[Reading]] = {}
        self._added: set[tuple[int, bool]] = set()
        self._has_stored_lines, self._holders = cache(super().has_lines), cache(super().holders)

    def contradiction(self, line: Any) -> Reading | None:
        date, meter = line.date, line.meter
        against = [(d, m) for d, m in self._readings_of(line.machine_id) if (d < date if m > meter else d > date)]
        return max((reading for reading in against if reading[1] != meter), default=None)

    def has_lines(self, machine_id: int, *, metered: bool = False) -> bool:
        return (machine_id, metered) in self._added or self._has_stored_lines(machine_id, metered=metered)

    def repeats_external_id(self, line: Any) -> bool:
        return line.external_id in self._taken

    def holders(self, part_id: int, machine_model_id: int) -> list[int]:
        return self._holders(part_id, machine_model_id)

    def _readings_of(self, machine_id: int) -> list[Reading]:
        if machine_id not in self._readings:
            believed = {"machine": machine_id, "flag": "", "date__isnull": False, "meter__isnull": False}
            self._readings[machine_id] = [
                reading
                for model in line_models()
                for reading in model.objects.filter(**believed).order_by().values_list("date", "meter")
            ]
        return self._readings[machine_id]

    def add(self, line: LogLine) -> None:
        """Raises ValidationError if the line breaks a rule."""
        line.surroundings = self
        try:
            line.full_clean()
        finally:
            del line.surroundings
        line.complete_new()
        self.lines.append(line)
        self._taken.add(line.external_id)
        self._added |= {(line.machine_id, False), (line.machine_id, line.meter is not None)}
        if line.date and line.meter is not None:
            self._readings_of(line.machine_id).append((line.date, line.meter))

    def store(self, user: User) -> Sequence[LogLine]:
        """With their history, and not yet flagged. `post_save` is not sent."""
        names = [f.attname for f in self.model._meta.concrete_fields if f.name not in ("id", "modified_at")]
        rows = [{name: getattr(line, name) for name in names} for line in self.lines]
        with transaction.atomic():
            ids = bulk.insert_rows_for_ids(self.model, rows) if rows else []
            bulk.add_versions(self.model, ids, "+", getattr(author(user), "pk", None), "")
        for line, pk in zip(self.lines, ids, strict=True):
            line.pk, line._state.adding = pk, False
        return self.lines

    def flag_and_announce(self) -> None:
        """After the commit, because screening a large log would keep others from writing."""
        try:
            flag_all(self.lines)
        except OperationalError:
            if transaction.get_connection().in_atomic_block:
                raise
            # The lines are stored, so the client must not be told to send them again. The data checks flag them later.
            logger.exception("New lines could not be screened")
        finally:
            if self.model is FailureRecord and failure_logged.has_listeners(FailureRecord):
                for line in self.lines:
                    announce(failure_logged, FailureRecord, record=line)
