from django.db import models

from reliability_core.models.imports import Importable
from reliability_core.models.validators import fill_target, percentage, zero_or_more


class ConsequenceCategory(Importable):
    name = models.CharField(max_length=200, unique=True)
    description = models.TextField(blank=True)
    order = models.PositiveSmallIntegerField(default=100, help_text="Lists show the lowest first.")
    downtime_cost = models.FloatField(
        null=True,
        blank=True,
        validators=[zero_or_more],
        help_text="Of a day's wait for a spare. Parts with none of their own take the mean over their records.",
    )
    fill_rate = models.FloatField(
        "fill target",
        null=True,
        blank=True,
        validators=[fill_target],
        help_text="Such as 0.99. Parts with none of their own take the highest among their records.",
    )

    class Meta:
        ordering = ["order", "name"]
        verbose_name_plural = "consequence categories"

    def __str__(self) -> str:
        return self.name


class RepairType(Importable):
    name = models.CharField(max_length=200, unique=True)
    labour_hours = models.FloatField(null=True, blank=True, validators=[zero_or_more])
    renews_item = models.BooleanField(
        null=True, default=True, help_text="The item is as good as new afterwards. Unknown counts as yes."
    )
    takes_spare = models.BooleanField(
        null=True, default=True, help_text="A spare leaves the shelf. Unknown counts as yes."
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def effect(self) -> tuple[bool, bool] | None:
        """Whether it renews and takes a spare, or None where neither is known."""
        if self.renews_item is None and self.takes_spare is None:
            return None
        return self.renews_item is not False, self.takes_spare is not False


class AgeingProcess(Importable):
    name = models.CharField(max_length=200, unique=True, help_text="Such as wear, fatigue or corrosion.")
    allowed_gamma = models.FloatField(
        "allowed γ (%)",
        default=90,
        validators=[percentage],
        help_text="The share of parts that must reach a planned repair with this process within its limit.",
    )
    description = models.TextField(blank=True)

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "ageing processes"

    def __str__(self) -> str:
        return self.name
