from rest_framework.routers import BaseRouter

from maintenance.api.coding import terms
from maintenance.api.history import imports, log
from maintenance.api.life_data import studies
from maintenance.api.problems import problems
from maintenance.api.repairs import plans as repairs
from maintenance.api.spares import backtests, fleet_changes, plans, schedules
from maintenance.api.stock import orders, reviews, stores


def register(router: BaseRouter) -> None:
    router.register("failures", log.FailureViewSet)
    router.register("machines", log.MachineViewSet)
    router.register("readings", log.ReadingViewSet)
    router.register("consequences", log.ConsequenceViewSet)
    router.register("repair-types", log.RepairTypeViewSet)
    router.register("processes", log.ProcessViewSet)
    router.register("imports", imports.ImportBatchViewSet)
    router.register("terms", terms.TermViewSet)
    router.register("life-studies", studies.LifeStudyViewSet)
    router.register("problems", problems.ProblemViewSet)
    router.register("problem-actions", problems.ProblemActionViewSet)
    router.register("spares-plans", plans.SparesPlanViewSet)
    router.register("plan-lines", plans.PlanLineViewSet)
    router.register("planned-changes", fleet_changes.PlannedChangeViewSet)
    router.register("backtests", backtests.BacktestViewSet)
    router.register("repair-plans", repairs.RepairPlanViewSet)
    router.register("replacement-policies", repairs.ReplacementPolicyViewSet)
    router.register("part-processes", repairs.PartProcessViewSet)
    router.register("report-schedules", schedules.ScheduleViewSet)
    router.register("reports", schedules.ReportViewSet)
    router.register("order-lines", orders.OrderLineViewSet, "orderline")
    router.register("stock-reviews", reviews.StockReviewViewSet)
    router.register("review-lines", reviews.ReviewLineViewSet)
    router.register("stock-movements", stores.StockMovementViewSet)
    router.register("sites", stores.SiteViewSet)
    router.register("site-stocks", stores.SiteStockViewSet)
    router.register("store-settings", stores.StoreSettingsViewSet)
