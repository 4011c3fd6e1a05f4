from django.utils.translation import gettext_lazy

from reliability_core import exports
from reliability_core.app_config import TranslatedApp
from reliability_core.language import tr, translatable
from reliability_core.registry import JobKind, Panel, register_api, register_job, register_panel

_TEMPLATE = exports.TableTemplate(
    translatable("Bill of materials"),
    [
        ("code", "name", "parent", "cost", "quantity"),
        ("A", translatable("Drive"), "", 3000, 1),
        ("A1", translatable("Motor"), "A", 2000, 1),
        ("A2", translatable("Bearing"), "A", 500, 2),
        ("B", translatable("Frame"), "", 1000, 1),
    ],
)


class AllocationConfig(TranslatedApp):
    name = "allocation"
    verbose_name = gettext_lazy("Reliability allocation")

    def ready(self) -> None:
        exports.templates["tree"] = _TEMPLATE
        register_api("allocation.api.routes.register")
        services, panels = "allocation.services", "allocation.admin.panels"
        register_job(JobKind("allocation_study", f"{services}.studies.run", f"{services}.lines.discard"))
        register_job(JobKind("tree_import", f"{services}.imports.run"))
        may_view = "allocation.view_allocationstudy"
        register_panel(Panel("part", tr("Allocated reliability"), f"{panels}.part_targets", may_view, 35))
        register_panel(Panel("machinemodel", tr("Reliability allocation"), f"{panels}.model_studies", may_view, 5))
