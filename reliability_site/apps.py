from importlib import import_module

from reliability_core.app_config import TranslatedApp
from reliability_core.registry import Panel, register_panel


class SiteConfig(TranslatedApp):
    name = "reliability_site"

    def ready(self) -> None:
        import_module("reliability_site.celery")
        import_module("reliability_site.lookups").register()
        register_panel(Panel("home", "", "reliability_site.demo.notice", order=11))
