from contextlib import AbstractContextManager

from django.db import models

from reliability_core.models.site_owned import SiteOwned
from reliability_core.site_limit import limited_to


class ForSite(SiteOwned):
    """An analysis, a schedule or a problem that covers either one site or the whole fleet."""

    site = models.ForeignKey(
        "maintenance.Site",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Only this site's machines. If empty, the whole fleet.",
    )

    class Meta:
        abstract = True

    def at_own_site(self) -> AbstractContextManager[None]:
        """Its figures must be the same for everyone who may see them."""
        return limited_to(None if self.site_id is None else [self.site_id])

    def with_site(self, title: object) -> str:
        return f"{title} ({self.site})" if self.site_id else str(title)
