from rest_framework.routers import BaseRouter

from maintenance.api import analyses, imports, log


def register(router: BaseRouter) -> None:
    router.register("failures", log.FailureViewSet)
    router.register("machines", log.MachineViewSet)
    router.register("readings", log.ReadingViewSet)
    router.register("consequences", log.ConsequenceViewSet)
    router.register("repair-types", log.RepairTypeViewSet)
    router.register("processes", log.ProcessViewSet)
    router.register("imports", imports.ImportViewSet)
    router.register("life-studies", analyses.LifeStudyViewSet)
    router.register("spares-plans", analyses.SparesPlanViewSet)
    router.register("plan-lines", analyses.PlanLineViewSet)
