from django.utils.translation import gettext_lazy

from reliability_core import exports, registry
from reliability_core.app_config import TranslatedApp
from reliability_core.i18n import translatable
from reliability_core.registry import (
    ImportKind,
    JobKind,
    Panel,
    register_api,
    register_import,
    register_job,
    register_panel,
)

_TEMPLATE = exports.TableTemplate(
    translatable("Bill of materials"),
    [
        ("code", "name", "parent", "cost", "quantity"),
        ("A", "Drive", "", 3000, 1),
        ("A1", "Motor", "A", 2000, 1),
        ("A2", "Bearing", "A", 500, 2),
        ("B", "Frame", "", 1000, 1),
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
        register_job(JobKind("tree_import", "reliability_core.importing.jobs.run"))
        paths = f"{services}.imports.TreeChanges", "allocation.admin.imports.TreePage"
        register_import(ImportKind("tree", "allocation.TreeImport", *paths))
        registry.allocations[:] = [f"{services}.designs.Studies"]
        may_view = "allocation.view_allocationstudy"
        register_panel(Panel("part", translatable("Allocated reliability"), f"{panels}.part_targets", may_view, 35))
        register_panel(
            Panel("machinemodel", translatable("Reliability allocation"), f"{panels}.model_studies", may_view, 5)
        )
