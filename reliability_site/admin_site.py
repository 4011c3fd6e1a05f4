from typing import Any

from django.contrib import admin
from django.contrib.admin.apps import SimpleAdminConfig
from django.http import HttpRequest
from django.utils.translation import gettext_lazy, pgettext_lazy

from reliability_site.navigation import grouped, tasks_for


class Site(admin.AdminSite):
    site_header = site_title = pgettext_lazy("site", "Reliability")
    index_title = gettext_lazy("What needs me today")
    site_url = None
    enable_nav_sidebar = False
    index_template = "reliability_site/home.html"

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        # This module is loaded before the models are.
        from reliability_core.services.site_limits import acting_as

        with acting_as(request.user):
            context = super().each_context(request)
            groups, tasks = grouped(context["available_apps"], request), tasks_for(request)
        section = next((group["title"] for group in groups if group["current"]), "")
        return context | {"work_groups": groups, "work_tasks": tasks, "work_section": section}


class SiteAdminConfig(SimpleAdminConfig):
    """The URLs discover the admin modules, so that commands start without loading them."""

    default_site = "reliability_site.admin_site.Site"
