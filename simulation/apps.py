from reliability_core.app_config import TranslatedApp
from reliability_core.language import tr
from reliability_core.registry import JobKind, Panel, register_api, register_job, register_panel


class SimulationConfig(TranslatedApp):
    name = "simulation"

    def ready(self) -> None:
        register_api("simulation.api.routes.register")
        runs, panels = "simulation.services.runs", "simulation.admin.panels"
        register_job(JobKind("simulation", f"{runs}.run", run_block=f"{runs}.compute_block"))
        register_panel(Panel("home", tr("Machine life"), f"{panels}.latest_runs", "simulation.view_simulationrun", 60))
        register_panel(
            Panel("machinemodel", tr("Simulation models"), f"{panels}.models_of", "simulation.view_simulationmodel", 60)
        )
