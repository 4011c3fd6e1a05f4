from rest_framework.routers import BaseRouter

from simulation.api import coupled, rows, runs, simulation_models


def register(router: BaseRouter) -> None:
    router.register("simulation-models", simulation_models.SimulationModelViewSet)
    router.register("simulation-conditions", rows.ConditionViewSet)
    router.register("simulation-batches", rows.BatchViewSet)
    router.register("simulation-elements", rows.ElementViewSet)
    router.register("simulation-curves", rows.CurveViewSet)
    router.register("simulation-limit-states", rows.LimitStateViewSet)
    router.register("simulation-runs", runs.SimulationRunViewSet)
    router.register("coupled-units", coupled.CoupledUnitViewSet)
    router.register("coupled-parts", coupled.CoupledPartViewSet)
