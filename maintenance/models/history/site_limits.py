from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models

from reliability_core.i18n import tr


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


def site_ids_of(user: Any) -> list[int] | None:
    rows = list(SiteLimit.objects.filter(user=user.pk).order_by().values_list("sites", flat=True))
    return [site for site in rows if site is not None] if rows else None
