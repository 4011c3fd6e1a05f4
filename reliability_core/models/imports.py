"""What every import stores: its file, what it wrote, and the rows that are not yet to be seen."""

from typing import Any, ClassVar, Self, TypeVar

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy

from reliability_core.i18n import tr
from reliability_core.models.base import Edited, User, author
from reliability_core.models.fields import MessageJSONField
from reliability_core.models.jobs import Job
from reliability_core.models.site_owned import VisibleRows
from reliability_core.tables import Source

Row = TypeVar("Row", bound=models.Model)


class TableImport(models.Model):
    """One uploaded table, and what its import did."""

    class Status(models.TextChoices):
        WAITING = "waiting", gettext_lazy("Not imported")
        WRITING = "writing", gettext_lazy("Being written")
        DONE = "done", gettext_lazy("Imported")
        UNDONE = "undone", gettext_lazy("Undone")

    job_kind: ClassVar[str] = "import"
    # The name of a registered `ImportKind`: a field where the model serves several, and otherwise a constant.
    kind: Any

    file_name = models.CharField(max_length=255)
    # In the database, so that workers need no shared disk.
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    # Every query of the log asks for it, and without an index SQLite would page through the stored files.
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING, db_index=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    outcome = MessageJSONField(default=dict)
    # By model, how many rows an undo removed, restored or kept.
    undo_outcome = models.JSONField(default=dict)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True
        ordering = ["-id"]

    def __str__(self) -> str:
        return tr("Import of {file_name}", file_name=self.file_name)

    @classmethod
    def of(cls, source: Source, user: User = None, **values: object) -> Self:
        """Not yet saved."""
        return cls(file_name=source.name[-255:], content=source.data, created_by=author(user), **values)

    @property
    def is_busy(self) -> bool:
        return bool(self.job and self.job.is_active)

    @property
    def row(self) -> models.QuerySet[Any]:
        """For reading or changing some fields without the file."""
        return type(self)._base_manager.filter(pk=self.pk)

    @property
    def journal(self) -> "models.QuerySet[JournalEntry]":
        return JournalEntry.objects.filter(import_model=self._meta.label_lower, import_id=self.pk)

    def refused(self, rejected: list[dict[str, Any]]) -> None:
        """Called when bad rows have stopped the import."""

    def finished(self) -> None:
        """Called in the transaction that reveals the import."""


class JournalEntry(models.Model):
    """One step of an import, written with it so that it can be taken back."""

    class Action(models.TextChoices):
        # `rows` lists ranges of ids, as [first, last].
        CREATED = "created"
        # The rows are those whose `batch` is the import.
        BATCHED = "batched"
        # `rows` lists [id, values before, values after].
        EDITED = "edited"
        # The file also holds these stored rows, and states their `fields`. `rows` lists ranges of ids.
        HELD = "held"
        # The journal is whole. Without this an import cannot be undone.
        CLOSED = "closed"
        # The same, from the first release, which did not note the rows that a file held.
        CLOSED_UNREAD = "unread"

    import_model = models.CharField(max_length=100)
    import_id = models.BigIntegerField()
    action = models.CharField(max_length=10, choices=Action)
    row_model = models.CharField(max_length=100, blank=True)
    rows = models.JSONField(default=list)
    # Null stands for every field.
    fields = models.JSONField(null=True)
    written_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["written_at", "id"]
        verbose_name_plural = "journal entries"
        default_permissions = ()
        indexes = [models.Index(fields=["import_model", "import_id"], name="journal_by_import")]

    def __str__(self) -> str:
        return f"{self.action} {self.row_model}"

    @property
    def ids(self) -> list[int]:
        return [pk for first, last in self.rows for pk in range(first, last + 1)]


class ImportTurn(models.Model):
    """The one row that names the job whose turn it is. Two imports at once could not see each other's hidden rows."""

    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.job)


class PendingRow(models.Model):
    """A row that the running import has created and not yet revealed."""

    row_model = models.CharField(max_length=100)
    row_id = models.BigIntegerField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["row_model", "row_id"], name="pending_row_once")]

    def __str__(self) -> str:
        return f"{self.row_model} {self.row_id}"

    @classmethod
    def of(cls, model: type[models.Model]) -> "models.QuerySet[PendingRow]":
        return cls.objects.filter(row_model=model._meta.label_lower)


class WithoutPendingRows(VisibleRows[Row]):
    def visible(self, rows: models.QuerySet[Row]) -> models.QuerySet[Row]:
        return super().visible(rows).exclude(pk__in=PendingRow.of(self.model).values("row_id"))


class Importable(Edited):
    """A row that an import may create some time before it finishes. Until then, no list or analysis sees it."""

    objects: ClassVar[models.Manager[Self]] = WithoutPendingRows()

    class Meta:
        abstract = True

    def validate_unique(self, exclude: Any = None) -> None:
        super().validate_unique(exclude)
        pending = type(self)._base_manager.filter(pk__in=PendingRow.of(type(self)).values("row_id"))
        for field in self._meta.fields:
            checked = field.unique and not field.primary_key and field.name not in (exclude or ())
            if checked and pending.filter(**{field.attname: getattr(self, field.attname)}).exists():
                raise ValidationError({field.name: tr("A running import is adding this. Wait for it to finish.")})
