from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy, pgettext_lazy

from maintenance.models.history.machines import Machine, not_before_1901, not_in_the_future
from maintenance.models.history.records import FailureRecord
from maintenance.models.stock.stores import Site
from reliability_core.i18n import tr
from reliability_core.models import Edited, Part
from reliability_core.models.site_owned import SiteOwned
from reliability_core.models.stock_levels import MAX_STOCK


class StockMovement(Edited, SiteOwned):
    """One line of the stock ledger. It is never changed: a mistake is put right by another movement."""

    class Kind(models.TextChoices):
        ISSUED = "issued", pgettext_lazy("stock", "Issued")
        RETURNED = "returned", pgettext_lazy("stock", "Returned unused")
        ORDERED = "ordered", pgettext_lazy("stock", "Ordered")
        RECEIVED = "received", pgettext_lazy("stock", "Received")
        CANCELLED = "cancelled", pgettext_lazy("stock", "Order cancelled")
        COUNTED = "counted", pgettext_lazy("stock", "Counted")
        MOVED = "moved", pgettext_lazy("stock", "Moved")
        DISPATCHED = "dispatched", pgettext_lazy("stock", "Dispatched, not yet received")
        SENT_TO_REPAIR = "sent to repair", gettext_lazy("Removed unit sent to repair")
        REPAIRED = "repaired", gettext_lazy("Back from repair")
        SCRAPPED = "scrapped", gettext_lazy("Scrapped in repair")

    site_paths = ("site", "to_site")

    part = models.ForeignKey(Part, models.PROTECT, related_name="movements")
    kind = models.CharField(max_length=16, choices=Kind)
    quantity = models.PositiveIntegerField(
        validators=[MaxValueValidator(MAX_STOCK)], help_text="For a count, how many are on the shelf now."
    )
    site = models.ForeignKey(
        Site, models.PROTECT, null=True, blank=True, related_name="+", help_text="Empty for the main store."
    )
    to_site = models.ForeignKey(
        Site,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Where stock is moved or dispatched to. Empty for the main store.",
    )
    date = models.DateField(default=timezone.localdate, validators=[not_before_1901, not_in_the_future])
    note = models.CharField(max_length=200, blank=True)
    record = models.ForeignKey(FailureRecord, models.SET_NULL, null=True, editable=False, related_name="movements")
    machine = models.ForeignKey(Machine, models.SET_NULL, null=True, editable=False, related_name="+")
    changed_stock = models.BooleanField(
        default=True, editable=False, help_text="No if a later count already allows for it, or none was ever made."
    )
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, editable=False, related_name="+"
    )

    class Meta:
        ordering = ["-id"]
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return f"{self.part}: {self.get_kind_display()}, {self.quantity}"

    @property
    def is_transfer(self) -> bool:
        return self.kind in (self.Kind.MOVED, self.Kind.DISPATCHED)

    def clean(self) -> None:
        if self.quantity == 0 and self.kind != self.Kind.COUNTED:
            raise ValidationError({"quantity": tr("Only a count can be 0.")})
        if self.is_transfer and self.site_id == self.to_site_id:
            raise ValidationError({"to_site": tr("Choose another store than the one that it leaves.")})
        if not self.is_transfer and self.to_site_id:
            raise ValidationError({"to_site": tr("This is only for stock that is moved or dispatched.")})


class OrderChange(models.Model):
    """A quantity that someone put in place of the order list's. It lapses when the position moves, or in a week."""

    part = models.ForeignKey(Part, models.CASCADE, related_name="+")
    site = models.ForeignKey(Site, models.CASCADE, null=True, related_name="+")
    quantity = models.PositiveIntegerField()
    position = models.BigIntegerField()
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.part}: {self.quantity}"
