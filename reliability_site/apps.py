from importlib import import_module

from django.apps import AppConfig

from reliability_core.registry import Panel, register_panel


class SiteConfig(AppConfig):
    name = "reliability_site"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        import_module("reliability_site.celery")
        register_panel(Panel("home", "", "reliability_site.demo.notice", order=0))
