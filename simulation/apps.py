from django.utils.translation import gettext_lazy

from reliability_core.app_config import TranslatedApp
from reliability_core.i18n import translatable
from reliability_core.registry import JobKind, Panel, register_api, register_job, register_panel


class SimulationConfig(TranslatedApp):
    name = "simulation"
    verbose_name = gettext_lazy("Simulation")

    def ready(self) -> None:
        register_api("simulation.api.routes.register")
        runs, panels = "simulation.services.runs", "simulation.admin.panels"
        register_job(JobKind("simulation", f"{runs}.run", run_block=f"{runs}.compute_block"))
        register_panel(
            Panel("home", translatable("Machine life"), f"{panels}.latest_runs", "simulation.view_simulationrun", 60)
        )
        register_panel(
            Panel(
                "machinemodel",
                translatable("Simulation models"),
                f"{panels}.models_of",
                "simulation.view_simulationmodel",
                60,
            )
        )
