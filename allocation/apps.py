from django.apps import AppConfig

from reliability_core.registry import JobKind, Panel, register_api, register_job, register_panel


class AllocationConfig(AppConfig):
    name = "allocation"
    verbose_name = "Reliability allocation"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        register_api("allocation.api.routes.register")
        services, panels = "allocation.services", "allocation.admin.panels"
        register_job(JobKind("allocation_study", f"{services}.studies.run", f"{services}.lines.discard"))
        register_job(JobKind("tree_import", f"{services}.imports.run"))
        may_view = "allocation.view_allocationstudy"
        register_panel(Panel("part", "Allocated reliability", f"{panels}.part_targets", may_view, 35))
        register_panel(Panel("machinemodel", "Reliability allocation", f"{panels}.model_studies", may_view, 5))
