from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from reliability_core.i18n import tr
from reliability_core.models.validators import zero_or_more

MAX_STOCK = 10**9
COUNTS = ("on_hand", "on_order", "in_repair", "backordered")


class StockLevels(models.Model):
    """What a store has of a part, and the min and max that it keeps it to."""

    on_hand = models.PositiveIntegerField(default=0, validators=[MaxValueValidator(MAX_STOCK)])
    on_order = models.PositiveIntegerField(default=0, validators=[MaxValueValidator(MAX_STOCK)])
    in_repair = models.PositiveIntegerField(default=0, blank=True, validators=[MaxValueValidator(MAX_STOCK)])
    backordered = models.PositiveIntegerField(
        default=0, blank=True, validators=[MaxValueValidator(MAX_STOCK)], help_text="Asked for and not yet issued."
    )
    bin = models.CharField(max_length=200, blank=True, help_text="Its place in the store.")
    min_stock = models.IntegerField(
        "min",
        null=True,
        blank=True,
        validators=[MinValueValidator(-1), MaxValueValidator(MAX_STOCK)],
        help_text="It is ordered at this position or below. -1 means only when needed.",
    )
    max_stock = models.PositiveIntegerField(
        "max",
        null=True,
        blank=True,
        validators=[MaxValueValidator(MAX_STOCK)],
        help_text="An order brings the position up to this.",
    )
    yearly_demand = models.FloatField(
        null=True,
        blank=True,
        validators=[zero_or_more],
        help_text="Units a year. If given, it is used instead of the history.",
    )
    repair_time_days = models.FloatField(
        "repair time (days)", null=True, blank=True, validators=[zero_or_more], help_text="For a part that is repaired."
    )

    class Meta:
        abstract = True

    def clean(self) -> None:
        # A form may leave these empty, as those of the first release do.
        for field in self._meta.fields:
            if field.name in ("in_repair", "backordered", "pack", "scrap_share") and getattr(self, field.name) is None:
                setattr(self, field.name, field.get_default())
        if (self.min_stock is None) != (self.max_stock is None):
            raise ValidationError(tr("Give both a min and a max, or neither."))
        if self.min_stock is not None and self.max_stock is not None and self.max_stock <= self.min_stock:
            raise ValidationError(tr("The max must be above the min."))
