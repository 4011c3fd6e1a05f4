from reliability_core import exports
from reliability_core.app_config import TranslatedApp
from reliability_core.i18n import translatable
from reliability_core.registry import ImportKind, Panel, register_actions, register_api, register_import, register_panel

_TEMPLATE = exports.TableTemplate(
    translatable("FMEA worksheet"),
    [
        ("item", "function", "failure mode", "effect", "cause", "controls", "severity", "occurrence", "detection"),
        ("Pump", "Moves coolant", "Seal leaks", "The engine overheats", "A worn seal", "Daily level check", 7, 4, 3),
        ("Fan", "Cools the radiator", "Belt breaks", "The machine stops", "Fatigue", "Belt check at service", 6, 3, 5),
    ],
)
# No permission is named: experts and owners see their own work without one.
_PANELS = (
    ("home", translatable("FMEA sessions waiting for your scores"), "waiting_for_scores", 12),
    ("home", translatable("Overdue FMEA actions"), "overdue_actions", 14),
    ("machinemodel", translatable("FMEA sessions"), "model_sessions", 30),
    ("part", translatable("FMEA rows"), "part_rows", 35),
)


class FmeaConfig(TranslatedApp):
    name = "fmea"
    verbose_name = "FMEA"

    def ready(self) -> None:
        exports.templates["fmea"] = _TEMPLATE
        paths = "fmea.services.importing.WorksheetChanges", "fmea.admin.importing.WorksheetPage"
        register_import(ImportKind("fmea", "fmea.WorksheetImport", *paths))
        register_api("fmea.api.routes.register")
        register_actions("fmea.admin.panels.open_actions")
        register_panel(Panel("problem", "FMEA", "fmea.admin.problem_links.problem_rows", order=20))
        for page, title, blocks, order in _PANELS:
            register_panel(Panel(page, title, f"fmea.admin.panels.{blocks}", order=order))
