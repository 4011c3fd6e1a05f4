from rest_framework.routers import BaseRouter

from maintenance.api import analyses, imports, log, planning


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
    router.register("backtests", planning.BacktestViewSet)
    router.register("repair-plans", planning.RepairPlanViewSet)
    router.register("replacement-policies", planning.ReplacementPolicyViewSet)
    router.register("part-processes", planning.PartProcessViewSet)
    router.register("report-schedules", planning.ScheduleViewSet)
    router.register("reports", planning.ReportViewSet)
