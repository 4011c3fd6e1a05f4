"""The log: failure records and meter readings."""

import datetime
from collections.abc import Collection
from typing import Any, ClassVar, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Exists, Q
from django.utils.translation import gettext_lazy

from maintenance.models.history.categories import AgeingProcess, ConsequenceCategory, RepairType
from maintenance.models.history.imports import ImportBatch
from maintenance.models.history.machines import Machine, not_before_1901, not_in_the_future
from maintenance.models.history.surroundings import Surroundings
from maintenance.signals import failure_logged
from reliability_core.i18n import NOTHING, format_number, localized, tr
from reliability_core.models import Edited, FailureMode, Item, Part, UsageUnit
from reliability_core.models.catalogue import MAX_OF_A_KIND
from reliability_core.models.site_owned import SiteOwned, VisibleRows
from reliability_core.models.validators import zero_or_more
from reliability_core.signals import announce


def hidden_batches() -> models.QuerySet[Any]:
    return ImportBatch.objects.filter(status__in=[ImportBatch.Status.WRITING, ImportBatch.Status.UNDONE]).values("pk")


class RevealedManager(VisibleRows[Any]):
    def visible(self, rows: models.QuerySet[Any]) -> models.QuerySet[Any]:
        # The database answers the first once. Usually that spares it the second for every row.
        return super().visible(rows).filter(~Exists(hidden_batches()) | ~Q(batch__in=hidden_batches()))


class LogLine(Edited, SiteOwned):
    class Flag(models.TextChoices):
        METER = "meter", gettext_lazy("Implausible meter")
        DATE = "date", gettext_lazy("Implausible date")

    date = models.DateField(null=True, blank=True, validators=[not_before_1901, not_in_the_future])
    time = models.TimeField(null=True, blank=True, help_text="On the local clock.")
    meter = models.FloatField(null=True, blank=True, validators=[zero_or_more])
    external_id = models.CharField(max_length=200, blank=True, db_index=True, help_text="Its id in another system.")
    flag = models.CharField(
        max_length=10,
        choices=Flag,
        blank=True,
        editable=False,
        help_text="The value that analyses leave out until it is corrected or confirmed.",
    )
    confirmed = models.BooleanField(
        default=False, help_text="The date and meter are right, however unlikely they look, so analyses use them."
    )
    batch = models.ForeignKey(ImportBatch, models.PROTECT, null=True, editable=False, related_name="+")
    source_row = models.PositiveIntegerField(null=True, editable=False)
    # A digest of what the file's row said, by which a later import knows it. Edits leave it alone.
    import_key = models.CharField(max_length=48, blank=True, editable=False)

    site_paths = ("machine__site",)
    surroundings = Surroundings()
    machine: Any
    machine_id: int
    objects: ClassVar[models.Manager[Self]] = RevealedManager()

    class Meta:
        abstract = True

    @property
    def moment(self) -> str:
        return str(self.date or tr("at {meter:number}", meter=format_number(self.meter, 8)))

    @property
    def meter_with_unit(self) -> str:
        if self.meter is None:
            return NOTHING
        return f"{format_number(self.meter, 8)} {localized(self.machine.machine_model.usage_unit)}"

    @classmethod
    def changed_since(cls, moment: datetime.datetime) -> Q:
        # Imported rows are written some time before they become visible.
        revealed = ImportBatch.objects.filter(job__finished_at__gte=moment).values("pk")
        return super().changed_since(moment) | Q(batch__in=revealed)

    def complete_new(self) -> None:
        """Fill in what follows from a new line's other fields."""

    def clean(self) -> None:
        if self.date is None and self.meter is None:
            raise ValidationError(tr("Give a date, a meter value or both."))
        if self.time is not None and self.date is None:
            raise ValidationError({"date": tr("A time needs a date.")})
        stored = self.stored()
        place = (self.machine_id, self.date, self.meter)
        if self.machine_id is not None and not (stored and place == (stored.machine_id, stored.date, stored.meter)):
            self._check_against_machine()
            self._check_against_other_meters()

    def _check_against_machine(self) -> None:
        machine: Machine = self.machine
        if self.date and machine.in_service_from and self.date < machine.in_service_from:
            problem = tr("{machine} entered service later, on {day}.", machine=machine, day=machine.in_service_from)
            raise ValidationError({"date": problem})
        if self.date and machine.retired_on and self.date > machine.retired_on:
            problem = tr("{machine} was retired earlier, on {day}.", machine=machine, day=machine.retired_on)
            raise ValidationError({"date": problem})
        if self.meter is None:
            return
        if self.meter < (machine.meter_when_new or 0):
            problem = tr("{machine} showed {meter:.10g} when new.", machine=machine, meter=machine.meter_when_new)
            raise ValidationError({"meter": problem})
        # One stray value would turn a calendar machine into a metered one and unseat its whole history.
        if machine.machine_model.usage_unit == UsageUnit.DAYS:
            around = self.surroundings
            if not around.has_lines(machine.pk, metered=True) and around.has_lines(machine.pk):
                raise ValidationError(
                    {"meter": tr("{machine} ages by the calendar. Leave the meter empty.", machine=machine)}
                )

    def _check_against_other_meters(self) -> None:
        if self.date is not None and self.meter is not None and (other := self.surroundings.contradiction(self)):
            problem = tr(
                "The meter would run backwards: it showed {meter:.10g} on {date}. Correct one of the "
                "two, or leave this one empty.",
                date=other[0],
                meter=other[1],
            )
            raise ValidationError({"meter": problem})

    def validate_constraints(self, exclude: Collection[str] | None = None) -> None:
        """Django asks the database about each. But the other constraints only repeat `clean` and the validators."""
        if self.external_id and "external_id" not in (exclude or ()) and self.surroundings.repeats_external_id(self):
            unique = next(rule for rule in self._meta.constraints if isinstance(rule, models.UniqueConstraint))
            raise ValidationError({"external_id": unique.get_violation_error_message()})


class MeterReading(LogLine):
    """A machine seen in service. With no meter value it still shows that the machine was there."""

    machine = models.ForeignKey(Machine, models.PROTECT, related_name="readings")
    inspection = models.BooleanField(default=False, help_text="The machine was opened and its parts examined.")

    class Meta:
        ordering = ["-date", "-meter", "-id"]
        indexes = [
            models.Index(fields=["machine", "date"]),
            models.Index(fields=["flag"], condition=Q(flag__gt=""), name="reading_flagged"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(date__isnull=False) | Q(meter__isnull=False), name="reading_has_date_or_meter"
            ),
            models.CheckConstraint(condition=Q(meter__gte=0), name="reading_meter_not_negative"),
            models.UniqueConstraint(
                fields=["external_id"],
                condition=~Q(external_id=""),
                name="reading_external_id_unique",
                violation_error_message=gettext_lazy("Another reading has this external id."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.machine}, {self.moment}"


class FailureRecord(LogLine):
    class Kind(models.TextChoices):
        FAILURE = "failure", gettext_lazy("Actual failure")
        POTENTIAL = "potential", gettext_lazy("Potential failure")
        PREVENTIVE = "preventive", gettext_lazy("Preventive")

    class CodedBy(models.TextChoices):
        PERSON = "person", gettext_lazy("A person")
        FILE = "file", gettext_lazy("The file's own columns")
        CATALOGUE = "catalogue", gettext_lazy("A catalogue number or name in the text")
        TERM = "term", gettext_lazy("A confirmed term")
        CLASSIFIER = "classifier", gettext_lazy("The classifier")
        BUILT_IN = "built_in", gettext_lazy("The built-in vocabulary")
        REJECTED = "rejected", gettext_lazy("Nobody: its term is rejected")
        NOBODY = "uncoded", gettext_lazy("Nobody: its text is unclear")

    # Whoever changes one of these has coded the record.
    CODED_FIELDS = ("item_id", "part_id", "kind", "repair_type_id", "replaced", "quantity", "mode_id")

    machine = models.ForeignKey(Machine, models.PROTECT, related_name="records")
    item = models.ForeignKey(Item, models.PROTECT, null=True, blank=True, related_name="records")
    part = models.ForeignKey(
        Part,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="records",
        help_text="Follows the item. Give it alone where the machine holds several and it is not known which.",
    )
    kind = models.CharField(
        max_length=10,
        choices=Kind,
        default=Kind.FAILURE,
        help_text="Actual: it failed in service. Potential: damage or wear found at a planned repair. "
        "Preventive: a sound part was removed.",
    )
    consequence = models.ForeignKey(ConsequenceCategory, models.PROTECT, null=True, blank=True, related_name="records")
    repair_type = models.ForeignKey(
        RepairType, models.PROTECT, null=True, blank=True, related_name="records", verbose_name="repair"
    )
    replaced = models.BooleanField(null=True, blank=True, help_text="If unknown, the repair type decides.")
    quantity = models.PositiveIntegerField(
        default=1, validators=[MinValueValidator(1), MaxValueValidator(MAX_OF_A_KIND)]
    )
    mode = models.ForeignKey(
        FailureMode,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="records",
        verbose_name="failure mode",
    )
    process = models.ForeignKey(
        AgeingProcess,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="records",
        verbose_name="ageing process",
    )
    downtime = models.FloatField("downtime (hours)", null=True, blank=True, validators=[zero_or_more])
    cost = models.DecimalField(max_digits=14, decimal_places=2, null=True, blank=True)
    description = models.TextField(blank=True)
    supplier = models.CharField(max_length=200, blank=True, help_text="Of the part that was fitted.")
    part_batch = models.CharField(max_length=200, blank=True, help_text="The batch or lot of the part that was fitted.")
    coded_by = models.CharField(max_length=10, choices=CodedBy, blank=True, editable=False)
    # What the coder read in the description, which of its parts that was, and the position that it gave.
    term = models.CharField(max_length=200, blank=True, editable=False)
    mention = models.PositiveSmallIntegerField(default=0, editable=False)
    named_position = models.CharField(max_length=200, blank=True, editable=False)
    counted_with_repair = models.BooleanField(
        default=False, editable=False, help_text="It reports a fault, and analyses count only the repair that followed."
    )

    class Meta:
        ordering = ["-date", "-id"]
        # The later fields let counts, and the check for changes since a result, leave the table itself unread.
        indexes = [
            models.Index(fields=["machine", "date", "batch", "modified_at", "id"], name="record_by_machine"),
            models.Index(fields=["date", "id", "kind", "batch"], name="record_by_date"),
            models.Index(fields=["flag"], condition=Q(flag__gt=""), name="record_flagged"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(date__isnull=False) | Q(meter__isnull=False), name="record_has_date_or_meter"
            ),
            models.CheckConstraint(
                condition=Q(meter__gte=0) & Q(downtime__gte=0) & Q(quantity__gte=1),
                name="record_amounts_in_range",
            ),
            models.UniqueConstraint(
                fields=["external_id"],
                condition=~Q(external_id=""),
                name="record_external_id_unique",
                violation_error_message=gettext_lazy("Another record has this external id."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.machine}: {self.subject}, {self.moment}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        new = self.pk is None
        if new:
            self.complete_new()
        elif self._coded_by_hand():
            self.coded_by, self.counted_with_repair = self.CodedBy.PERSON, False
            if kwargs.get("update_fields"):
                kwargs["update_fields"] = {*kwargs["update_fields"], "coded_by", "counted_with_repair"}
        super().save(*args, **kwargs)
        if new:
            announce(failure_logged, FailureRecord, record=self)

    def complete_new(self) -> None:
        if self.part_id is None and self.item:
            self.part_id = self.item.part_id
        if self._coded_by_hand():
            self.coded_by, self.counted_with_repair = self.CodedBy.PERSON, False

    def _coded_by_hand(self) -> bool:
        """Imports and the coder write in bulk, so whatever comes through `save` is a person's doing."""
        if stored := self.stored():
            return any(getattr(stored, name) != getattr(self, name) for name in self.CODED_FIELDS)
        return not self.coded_by and bool(self.item_id or self.part_id)

    @property
    def subject(self) -> str:
        return str(self.item or self.part or tr("unassigned"))

    def clean(self) -> None:
        super().clean()
        if self.machine_id is not None:
            self._settle_item_and_part()

    def _settle_item_and_part(self) -> None:
        if self.part and self.part.merged_into:
            self.part = self.part.merged_into
        stored = self.stored()
        moved = stored is None or (stored.item_id, stored.machine_id) != (self.item_id, self.machine_id)
        if stored and not moved and stored.part_id == self.part_id:
            return
        if stored and stored.part_id == self.part_id and stored.item_id != self.item_id:
            self.part = None
        machine = self.machine
        if self.item:
            if self.item.machine_model_id != machine.machine_model_id:
                raise ValidationError(
                    {
                        "item": tr(
                            "'{item}' is not in the product tree of {machine_model}.",
                            item=self.item,
                            machine_model=machine.machine_model,
                        )
                    }
                )
            if self.part_id not in (None, self.item.part_id):
                raise ValidationError(
                    tr("'{item}' does not hold the part {part}. Give one of the two.", item=self.item, part=self.part)
                )
            self.part_id = self.item.part_id
        elif self.part:
            holders = self.surroundings.holders(self.part.pk, machine.machine_model_id)
            if not holders:
                raise ValidationError(
                    tr(
                        "The product tree of {model} does not hold the part {part}.",
                        model=machine.machine_model,
                        part=self.part,
                    )
                )
            self.item_id = holders[0] if len(holders) == 1 else None
