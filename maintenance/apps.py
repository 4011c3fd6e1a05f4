from typing import Any

from django.db.models.signals import post_save, pre_delete
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy

from maintenance.table_templates import TEMPLATES
from reliability_core import exports, registry
from reliability_core.app_config import TranslatedApp
from reliability_core.i18n import translatable
from reliability_core.registry import (
    ImportKind,
    JobKind,
    Panel,
    register_actions,
    register_api,
    register_import,
    register_job,
    register_panel,
    register_tick,
)

_FOLLOW_RECORD = "maintenance.services.stock.movements.follow_record"
_EXPORTS = {
    "maintenance.failurerecord": "failures",
    "maintenance.meterreading": "readings",
    "maintenance.machine": "machines",
    "reliability_core.part": "parts",
}
_IMPORTS = {
    "failures": (
        "coding.log_import.CodedLogChanges",
        "coding.imports.CodedLogPage",
        ("maintenance.add_failurerecord",),
    ),
    "readings": (
        "history.log_import.ReadingChanges",
        "history.imports.ReadingsPage",
        ("maintenance.add_meterreading",),
    ),
    "parts": (
        "stock.part_import.StockChanges",
        "spares.part_import.PartsPage",
        ("reliability_core.add_part", "reliability_core.change_part"),
    ),
    "machines": (
        "history.machine_import.MachineChanges",
        "history.imports.MachinesPage",
        ("maintenance.add_machine", "maintenance.change_machine"),
    ),
    "lives": (
        "life_data.table_import.LifeTableChanges",
        "life_data.life_tables.LifeTablePage",
        ("maintenance.add_lifestudy",),
    ),
}
_PANELS = (
    ("home", "", "own_sites", "", 9),
    ("home", "", "next_steps", "", 10),
    ("home", translatable("First steps"), "first_steps", "", 12),
    ("home", translatable("Data checks"), "data_checks", "view_checkdecision", 21),
    ("home", translatable("Repairs falling due"), "repairs_due", "view_repairplan", 22),
    ("home", translatable("Reports that were not sent"), "unsent_reports", "view_scheduledreport", 24),
    ("home", translatable("Failure trend"), "failure_trend", "view_failurerecord", 28),
    ("home", translatable("Latest records"), "latest_records", "view_failurerecord", 30),
    ("part", translatable("Spares"), "part_spares", "view_sparesplan", 20),
    ("part", translatable("Life studies"), "part_studies", "view_lifestudy", 30),
    ("part", translatable("Latest records"), "part_records", "view_failurerecord", 40),
    ("machine", "", "machine_summary", "view_machine", 10),
    ("machine", translatable("Falling due"), "machine_repairs", "view_repairplan", 15),
    ("machine", translatable("Installed parts"), "installed_parts", "view_failurerecord", 20),
    ("machine", translatable("History"), "machine_history", "view_failurerecord", 30),
)
_FLEET_PANELS = (
    ("machine", translatable("Reliability"), "history.fleet_page.machine_figures", "failurerecord", 12),
    ("machine", translatable("Problems"), "problems.panels.of_machine", "problem", 13),
    ("part", translatable("Problems"), "problems.panels.of_part", "problem", 32),
    ("home", translatable("Problems that have recurred"), "problems.panels.recurring", "problem", 15),
    ("problem", translatable("Latest records"), "problems.panels.latest_failures", "failurerecord", 30),
)


class MaintenanceConfig(TranslatedApp):
    name = "maintenance"
    verbose_name = gettext_lazy("Maintenance")

    def ready(self) -> None:
        register_api("maintenance.api.routes.register")
        services = "maintenance.services"
        plans = f"{services}.spares.plans"
        register_job(JobKind("life_study", f"{services}.life_data.studies.run"))
        register_job(JobKind("fleet_overview", f"{services}.life_data.fleet_snapshots.run"))
        register_job(JobKind("spares_plan", f"{plans}.run", run_block=f"{plans}.plan_partition"))
        register_job(JobKind("backtest", f"{plans}.run_backtest"))
        register_job(JobKind("repair_plan", f"{services}.repairs.plans.run"))
        register_job(JobKind("stock_review", f"{services}.stock.reviews.run"))
        register_job(JobKind("report", "maintenance.reports.stock.delivery.deliver"))
        for name, (changes, page, permissions) in _IMPORTS.items():
            paths = f"{services}.{changes}", f"maintenance.admin.{page}"
            register_import(ImportKind(name, "maintenance.ImportBatch", *paths, permissions))
        exports.templates.update(TEMPLATES)
        exports.exporters.update({label: f"{services}.history.exports.{name}" for label, name in _EXPORTS.items()})
        exports.exporters["maintenance.term"] = f"{services}.coding.vocabulary.export"
        register_tick(f"{services}.spares.schedules.fire_due")
        register_actions("maintenance.admin.problems.panels.open_actions")
        for page, title, blocks, viewed, order in _FLEET_PANELS:
            register_panel(Panel(page, title, f"maintenance.admin.{blocks}", f"maintenance.view_{viewed}", order))
        for page, title, blocks, permission, order in _PANELS:
            needed = permission and f"maintenance.{permission}"
            module = "home" if page == "home" else "panels"
            register_panel(Panel(page, title, f"maintenance.admin.{module}.{blocks}", needed, order))
        self._add_the_store()
        registry.site_limits[:] = ["maintenance.models.history.site_limits.site_ids_of"]

    def _add_the_store(self) -> None:
        register_api("maintenance.api.stock.routes.register")
        panels, needed = "maintenance.admin.stock.panels", "maintenance.view_stockmovement"
        register_panel(Panel("home", translatable("Order this week"), f"{panels}.order_this_week", needed, 20))
        register_panel(Panel("part", translatable("Min and max"), f"{panels}.part_stock", needed, 15))
        # Imports write in bulk and send no signal, so history never issues a spare.
        post_save.connect(_record_saved, "maintenance.FailureRecord")
        pre_delete.connect(_record_deleted, "maintenance.FailureRecord")


def _record_saved(instance: Any, raw: bool, **_: Any) -> None:
    if not raw:
        import_string(_FOLLOW_RECORD)(instance)


def _record_deleted(instance: Any, **_: Any) -> None:
    import_string(_FOLLOW_RECORD)(instance, deleted=True)
