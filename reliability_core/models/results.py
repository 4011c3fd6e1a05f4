from collections.abc import Mapping
from typing import Any, ClassVar

from django.conf import settings
from django.db import models
from django.db.models import Count, Max, QuerySet

from reliability_core.jsonable import to_jsonable
from reliability_core.models.fields import MessageJSONField
from reliability_core.models.jobs import Job


def state_of(rows: QuerySet[Any]) -> list[object]:
    """It differs after any of these `Edited` rows is added, changed or deleted."""
    latest = Max("pk"), Max("modified_at")
    if rows.query.has_filters():
        return list(rows.aggregate(Count("pk"), *latest).values())
    # Asked one at a time of a whole table, each comes straight from an index.
    return [rows.count(), *(rows.aggregate(value=one)["value"] for one in latest)]


class StoredResult(models.Model):
    """Settings, and what a job made of them. It is never recomputed in place: a new run is a new row."""

    job_kind: ClassVar[str]
    # Of the structure in `result`. Raise it when a key changes its meaning. Version 1 held sentences for messages.
    FORMAT_VERSION: ClassVar[int] = 2

    name = models.CharField(max_length=200, blank=True, help_text="Optional.")
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, editable=False, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, editable=False, related_name="+")
    computed_at = models.DateTimeField(null=True, editable=False)
    inputs = MessageJSONField(default=dict, editable=False)
    result = MessageJSONField(default=dict, editable=False)
    version = models.CharField(max_length=40, blank=True, editable=False)
    fingerprint = models.JSONField(default=dict, editable=False)

    class Meta:
        abstract = True
        ordering = ["-id"]

    @property
    def format_version(self) -> int:
        return int(self.result.get("format_version", 1))

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        """The `Edited` rows that the result is based on, under the words that a user would call them."""
        raise NotImplementedError

    def current_fingerprint(self) -> dict[str, Any]:
        return {label: to_jsonable(state_of(rows.order_by())) for label, rows in self.sources().items()}

    def changed_sources(self) -> list[str]:
        """Which inputs have changed since the result was computed."""
        if self.computed_at is None:
            return []
        now = self.current_fingerprint()
        # A source that a later version began to watch says nothing about an older result.
        return [label for label, state in now.items() if self.fingerprint.get(label, state) != state]
