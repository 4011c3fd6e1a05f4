from django.apps import AppConfig

from reliability_core.registry import Panel, register_api, register_panel

# No permission is named: experts and owners see their own work without one.
_PANELS = (
    ("home", "FMEA sessions waiting for your scores", "waiting_for_scores", 12),
    ("home", "Overdue FMEA actions", "overdue_actions", 14),
    ("part", "FMEA rows", "part_rows", 35),
)


class FmeaConfig(AppConfig):
    name = "fmea"
    verbose_name = "FMEA"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        register_api("fmea.api.routes.register")
        for page, title, blocks, order in _PANELS:
            register_panel(Panel(page, title, f"fmea.admin.panels.{blocks}", order=order))
