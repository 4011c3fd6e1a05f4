from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import get_permission_codename, get_user_model
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy

from maintenance.models import SiteLimit
from reliability_core.admin.base import PagesAdmin
from reliability_core.i18n import listed
from reliability_core.services.site_limits import sites_of


@admin.register(SiteLimit)
class SiteLimitAdmin(PagesAdmin):
    about = gettext_lazy(
        "A user who is listed here sees only the machines, records, stock and reports of their own sites. "
        "Everyone else sees all sites."
    )
    list_display = ["user", "site_names"]
    list_filter = ["sites"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        users = get_user_model()._meta
        manages_users = request.user.has_perm(f"{users.app_label}.{get_permission_codename('change', users)}")
        return manages_users and sites_of(request.user) is None

    has_add_permission = has_delete_permission = has_change_permission

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_change_permission(request) or request.user.has_perm("maintenance.view_site")

    def get_model_perms(self, request: HttpRequest) -> dict[str, bool]:
        return super().get_model_perms(request) if self.has_change_permission(request) else {}

    def get_queryset(self, request: HttpRequest) -> QuerySet[SiteLimit]:
        """Whoever does not manage users sees only their own limit."""
        limits = super().get_queryset(request).select_related("user").prefetch_related("sites")
        return limits if self.has_change_permission(request) else limits.filter(user=request.user.pk)

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return db_field.formfield(widget=forms.CheckboxSelectMultiple({"class": "rel-choices"}))

    @admin.display(description=gettext_lazy("Sites"))
    def site_names(self, limit: SiteLimit) -> str:
        return listed(limit.sites.all())
