"""Sites and their stock. A part's own counts are its totals, so the main store holds whatever no site does."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models, transaction
from django.db.models import Max
from django.utils.translation import gettext_lazy

from maintenance.methods.stock.items import DEPOT
from maintenance.models.history.records import FailureRecord
from reliability_core.i18n import tr
from reliability_core.models import Edited, Part
from reliability_core.models.imports import Importable
from reliability_core.models.prepared import Prepared
from reliability_core.models.site_owned import SiteOwned
from reliability_core.models.stock_levels import COUNTS, StockLevels
from reliability_core.models.validators import share, zero_or_more


class StoreSettings(Edited):
    """There is one row at most."""

    currency = models.CharField(
        max_length=3,
        blank=True,
        validators=[RegexValidator("^[A-Z]{3}$", gettext_lazy("Enter three capital letters, such as EUR."))],
        help_text="Of every cost, such as EUR. Changing it converts nothing.",
    )
    keeps_stock = models.BooleanField(
        "stock is kept here",
        default=False,
        help_text="Logging a replacement then issues its spare. Leave it off if another system keeps the stock.",
    )
    # Records up to this id were logged while the stock was kept elsewhere.
    last_earlier_record = models.BigIntegerField(default=0, editable=False)

    class Meta:
        ordering = ["id"]
        verbose_name = verbose_name_plural = "store settings"

    def __str__(self) -> str:
        return tr("Store settings")

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.keeps_stock and not ((stored := self.stored()) and stored.keeps_stock):
            self.last_earlier_record = FailureRecord._base_manager.aggregate(last=Max("pk"))["last"] or 0
        super().save(*args, **kwargs)

    @classmethod
    def current(cls) -> "StoreSettings":
        """Unsaved defaults until someone changes them."""
        return cls._default_manager.first() or cls()

    def clean(self) -> None:
        if StoreSettings.objects.exclude(pk=self.pk).exists():
            raise ValidationError(tr("The store already has its settings. Change those."))


@Prepared
def _stock_keeping() -> models.QuerySet[Any]:
    return StoreSettings.objects.filter(keeps_stock=True).values_list("last_earlier_record")


def issues_spares(record_id: int | None = None) -> bool:
    """Whether the stock is kept here, and was when that record was logged."""
    return any(record_id is None or record_id > last for (last,) in _stock_keeping())


class Site(Importable, SiteOwned):
    site_paths = ("pk",)

    name = models.CharField(max_length=200, unique=True)
    transit_days = models.FloatField(
        "days from the main store",
        null=True,
        blank=True,
        validators=[zero_or_more],
        help_text="If the main store supplies it. Leave it empty for a site that orders from suppliers itself.",
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.name.casefold() == DEPOT:
            raise ValidationError({"name": tr("That is the name of the main store, which needs no site.")})


class SiteStock(Importable, StockLevels, SiteOwned):
    """A site's share of a part's stock. Saving it keeps the part's totals in step."""

    part = models.ForeignKey(Part, models.PROTECT, related_name="site_stocks")
    site = models.ForeignKey(Site, models.PROTECT, related_name="stocks")
    local_share = models.FloatField(
        "share repaired here", default=0, validators=[share], help_text="Of the removals, from 0 to 1."
    )

    class Meta:
        ordering = ["part_id", "site_id"]
        verbose_name, verbose_name_plural = "stock at a site", "stock at sites"
        constraints = [
            models.UniqueConstraint(
                fields=["part", "site"],
                name="one_stock_a_site",
                violation_error_message=gettext_lazy("This site already stocks this part."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.part}, {self.site}"

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        part = Part._base_manager.select_for_update().get(pk=self.part_id)
        stored = self.stored()
        self._add_to(part, {name: getattr(self, name) - getattr(stored, name, 0) for name in COUNTS})
        super().save(*args, **kwargs)

    def _add_to(self, part: Part, changes: dict[str, int]) -> None:
        if any(changes.values()):
            for name, change in changes.items():
                setattr(part, name, max(getattr(part, name) + change, 0))
            part._history_user = getattr(self, "_history_user", None)  # type: ignore[attr-defined]
            part.save(update_fields=COUNTS)

    def clean(self) -> None:
        super().clean()
        if (stored := self.stored()) and stored.part_id != self.part_id:
            raise ValidationError({"part": tr("Stock cannot become another part's. Add a row for that part.")})
