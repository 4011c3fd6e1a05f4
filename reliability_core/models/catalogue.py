from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.db.models import F, Q
from django.utils.translation import gettext_lazy
from tree_queries.models import TreeNode
from tree_queries.query import TreeQuerySet

from reliability_core.i18n import tr
from reliability_core.methods.outline import MAX_LEVELS, Outline
from reliability_core.models.imports import Importable, WithoutPendingRows
from reliability_core.models.stock_levels import MAX_STOCK, StockLevels
from reliability_core.models.validators import fill_target, share, zero_or_more

MAX_OF_A_KIND = 100_000


class UsageUnit(models.TextChoices):
    HOURS = "hours", gettext_lazy("hours")
    KM = "km", gettext_lazy("km")
    MILES = "miles", gettext_lazy("miles")
    CYCLES = "cycles", gettext_lazy("cycles")
    DAYS = "days", gettext_lazy("days")


class MachineModel(Importable):
    name = models.CharField(max_length=200, unique=True)
    usage_unit = models.CharField(
        max_length=10,
        choices=UsageUnit,
        default=UsageUnit.HOURS,
        help_text="What the machines' meters count. Choose days for machines that age by the calendar.",
    )
    description = models.TextField(blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def outline(self) -> Outline:
        """The shape of its product tree, by item id."""
        return Outline(self.items.values_list("pk", "parent_id"))


class Part(Importable, StockLevels):
    """Its counts are the totals of all stores. Its bin, min, max and yearly demand are the main store's."""

    number = models.CharField("part number", max_length=200, unique=True)
    name = models.CharField(max_length=200, blank=True)
    cost = models.DecimalField(
        "unit cost", max_digits=14, decimal_places=2, null=True, blank=True, validators=[MinValueValidator(0)]
    )
    lead_time_days = models.FloatField("lead time (days)", null=True, blank=True, validators=[zero_or_more])
    counted = models.BooleanField(
        "stock counted", default=False, help_text="Tick it if the shelf was checked and is empty."
    )
    not_stocked = models.BooleanField(default=False, help_text="It is bought when needed, so plans order none.")
    supplier = models.CharField(max_length=200, blank=True)
    pack = models.PositiveIntegerField(
        default=1,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_STOCK)],
        help_text="It is ordered in multiples of this.",
    )
    unit = models.CharField(
        "unit of issue", max_length=20, blank=True, help_text="What it is counted in, such as each or litre."
    )
    order_cost = models.FloatField(null=True, blank=True, validators=[zero_or_more], help_text="Of placing one order.")
    downtime_cost = models.FloatField(
        null=True, blank=True, validators=[zero_or_more], help_text="Of one missing unit for one day."
    )
    fill_rate = models.FloatField(
        "fill target", null=True, blank=True, validators=[fill_target], help_text="The target, such as 0.98."
    )
    scrap_share = models.FloatField(
        default=0, blank=True, validators=[share], help_text="The share of removals that cannot be repaired."
    )
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, editable=False, related_name="merged_parts")

    class Meta:
        ordering = ["number"]
        constraints = [
            models.CheckConstraint(
                condition=Q(cost__gte=0) & Q(lead_time_days__gte=0),
                name="part_cost_and_lead_time_not_negative",
            )
        ]

    def __str__(self) -> str:
        return self.number if self.name in ("", self.number) else f"{self.name} ({self.number})"

    def save(self, *args: Any, **kwargs: Any) -> None:
        # A shelf that held some and now holds none is known to be empty.
        if not self.counted and (self.on_hand or ((stored := self.stored()) and stored.on_hand)):
            self.counted = True
            if kwargs.get("update_fields"):
                kwargs["update_fields"] = {*kwargs["update_fields"], "counted"}
        super().save(*args, **kwargs)

    @property
    def is_counted(self) -> bool:
        """If not, `on_hand` is 0 only because nobody has said what it is."""
        return self.counted or self.on_hand > 0


ItemManager = WithoutPendingRows.from_queryset(TreeQuerySet)


class Item(Importable, TreeNode):
    """A node of a machine model's product tree."""

    machine_model = models.ForeignKey(MachineModel, models.CASCADE, related_name="items")
    code = models.CharField(max_length=200, blank=True, help_text="Optional, such as 4.2.1.")
    name = models.CharField(max_length=200)
    position = models.CharField(max_length=200, blank=True, help_text="Tells like items apart, such as left or right.")
    part = models.ForeignKey(
        Part,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="items",
        help_text="The spare that fits here.",
    )
    quantity = models.PositiveIntegerField(
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_OF_A_KIND)],
        help_text="How many its parent holds. To follow each one's age, add an item per position instead.",
    )
    order = models.PositiveIntegerField(default=0, help_text="Its place among its siblings.")

    objects = ItemManager()  # type: ignore[misc]

    class Meta:
        ordering = ["machine_model_id", "order", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["machine_model", "code"],
                condition=~Q(code=""),
                name="item_code_unique_in_model",
                violation_error_message=gettext_lazy("Another item of this machine model has this code."),
            ),
            models.CheckConstraint(condition=Q(quantity__gte=1), name="item_quantity_positive"),
            models.CheckConstraint(condition=~Q(parent=F("id")), name="item_not_its_own_parent"),
        ]

    def __str__(self) -> str:
        return f"{self.name}, {self.position}" if self.position else self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        # A cycle would make its whole subtree vanish from every tree query.
        with transaction.atomic():
            self._check_place()
            super().save(*args, **kwargs)

    def clean(self) -> None:
        stored = self.stored()
        if stored and stored.machine_model_id != self.machine_model_id:
            raise ValidationError({"machine_model": tr("An item cannot move to another machine model.")})
        self._check_place()

    @transaction.atomic
    def _check_place(self) -> None:
        parent_id: int | None = self.parent_id
        if parent_id is None or self.machine_model_id is None:
            return
        # Two moves that are each sound could together close a cycle.
        list(MachineModel.objects.select_for_update(no_key=True).filter(pk=self.machine_model_id).values_list("pk"))
        if not Item.objects.filter(pk=parent_id, machine_model_id=self.machine_model_id).exists():
            raise ValidationError({"parent": tr("The parent belongs to another machine model.")})
        passed, new_parent_id = {self.pk}, parent_id
        while parent_id is not None:
            if parent_id in passed:
                raise ValidationError({"parent": tr("'{item}' cannot be placed inside itself.", item=self)})
            passed.add(parent_id)
            parent_id = Item.objects.values_list("parent_id", flat=True).get(pk=parent_id)
        moves = Item.objects.filter(pk=self.pk).exclude(parent_id=new_parent_id).exists() if self.pk else False
        below = self.machine_model.outline().walk(self.pk) if moves else ()
        if len(passed) + max((depth + 1 for _, depth in below), default=0) > MAX_LEVELS:
            message = tr("With '{item}' there, the tree would exceed {most:d} levels.", item=self, most=MAX_LEVELS)
            raise ValidationError({"parent": message})


class FailureMode(Importable):
    name = models.CharField(max_length=200, unique=True, help_text="How an item fails, such as 'Seal leaks'.")
    description = models.TextField(blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name
