from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import connection, models

from reliability_core.i18n import tr
from reliability_core.models.prepared import Prepared, Slot


class SiteLimit(models.Model):
    """It outlives its last site, so that deleting a site never lets a user see more."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    sites = models.ManyToManyField("maintenance.Site", related_name="+")

    class Meta:
        ordering = ["id"]
        # Whoever may change users sets their limits.
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.user)

    def clean(self) -> None:
        if self.user_id and getattr(self.user, "is_superuser", False):
            raise ValidationError({"user": tr("A superuser cannot be limited. Take that status away first.")})


@Prepared
def _sites() -> models.QuerySet[Any]:
    return SiteLimit.objects.filter(user=Slot("user")).order_by().values_list("sites")


def site_ids_of(user: Any) -> list[int] | None:
    rows = _sites(user=user._meta.pk.get_db_prep_value(user.pk, connection))
    return [site for (site,) in rows if site is not None] if rows else None
