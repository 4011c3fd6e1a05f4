from typing import Any

from django.apps import apps
from django.contrib import admin
from django.contrib.admin.apps import SimpleAdminConfig
from django.http import HttpRequest

_FIRST_MODELS = ["FailureRecord", "Machine", "MeterReading", "ImportBatch", "SparesPlan", "Backtest"]
_FIRST_MODELS += ["LifeStudy", "RepairPlan", "ReportSchedule", "ScheduledReport", "Session"]


class Site(admin.AdminSite):
    site_header = site_title = "Reliability"
    index_title = "Home"
    site_url = None
    index_template = "reliability_site/home.html"

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Daily work first: apps in the order of INSTALLED_APPS, and the log before its look-up tables."""
        labels = [config.label for config in apps.get_app_configs()]
        listed = sorted(super().get_app_list(request, app_label), key=lambda app: labels.index(app["app_label"]))
        for app in listed:
            app["models"].sort(key=lambda model: [*_FIRST_MODELS, model["object_name"]].index(model["object_name"]))
        return listed


class SiteAdminConfig(SimpleAdminConfig):
    """The URLs discover the admin modules, so that commands start without loading them."""

    default_site = "reliability_site.admin_site.Site"
