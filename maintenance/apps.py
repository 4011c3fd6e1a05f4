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
# By page: each panel's place, its title, its function in `maintenance.admin`, and the model that the user must see.
_PANELS = {
    "home": (
        (9, "", "home.own_sites", ""),
        (10, "", "home.next_steps", ""),
        (12, translatable("First steps"), "home.first_steps", ""),
        (15, translatable("Problems that have recurred"), "problems.panels.recurring", "problem"),
        (20, translatable("Order this week"), "stock.panels.order_this_week", "stockmovement"),
        (21, translatable("Data checks"), "home.data_checks", "checkdecision"),
        (22, translatable("Repairs falling due"), "home.repairs_due", "repairplan"),
        (24, translatable("Reports that were not sent"), "home.unsent_reports", "scheduledreport"),
        (28, translatable("Failure trend"), "home.failure_trend", "failurerecord"),
        (30, translatable("Latest records"), "home.latest_records", "failurerecord"),
    ),
    "part": (
        (15, translatable("Min and max"), "stock.panels.part_stock", "stockmovement"),
        (20, translatable("Spares"), "panels.part_spares", "sparesplan"),
        (30, translatable("Life studies"), "panels.part_studies", "lifestudy"),
        (32, translatable("Problems"), "problems.panels.of_part", "problem"),
        (40, translatable("Latest records"), "panels.part_records", "failurerecord"),
    ),
    "machine": (
        (10, "", "panels.machine_summary", "machine"),
        (12, translatable("Reliability"), "history.fleet_page.machine_figures", "failurerecord"),
        (13, translatable("Problems"), "problems.panels.of_machine", "problem"),
        (15, translatable("Falling due"), "panels.machine_repairs", "repairplan"),
        (20, translatable("Installed parts"), "panels.installed_parts", "failurerecord"),
        (30, translatable("History"), "panels.machine_history", "failurerecord"),
    ),
    "problem": ((30, translatable("Latest records"), "problems.panels.latest_failures", "failurerecord"),),
}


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
        for page, panels in _PANELS.items():
            for order, title, blocks, viewed in panels:
                permission = viewed and f"maintenance.view_{viewed}"
                register_panel(Panel(page, title, f"maintenance.admin.{blocks}", permission, order))
        registry.site_limits[:] = ["maintenance.models.history.site_limits.site_ids_of"]
        # Imports write in bulk and send no signal, so history never issues a spare.
        post_save.connect(_record_saved, "maintenance.FailureRecord")
        pre_delete.connect(_record_deleted, "maintenance.FailureRecord")


def _record_saved(instance: Any, raw: bool, **_: Any) -> None:
    if not raw:
        import_string(_FOLLOW_RECORD)(instance)


def _record_deleted(instance: Any, **_: Any) -> None:
    import_string(_FOLLOW_RECORD)(instance, deleted=True)
