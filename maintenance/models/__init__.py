from maintenance.models.coding.terms import Term
from maintenance.models.history.categories import AgeingProcess, ConsequenceCategory, RepairType
from maintenance.models.history.checks import CheckDecision
from maintenance.models.history.imports import ImportBatch
from maintenance.models.history.machines import Machine
from maintenance.models.history.photos import RecordPhoto
from maintenance.models.history.records import FailureRecord, MeterReading
from maintenance.models.history.site_limits import SiteLimit
from maintenance.models.life_data.snapshots import FleetSnapshot
from maintenance.models.life_data.studies import LifeStudy
from maintenance.models.problems.problems import Problem, ProblemAction
from maintenance.models.repairs.plans import RepairPlan
from maintenance.models.repairs.policies import PartProcess, ReplacementPolicy
from maintenance.models.spares.fleet_changes import PlannedChange
from maintenance.models.spares.plans import Backtest, PlanLine, SparesPlan
from maintenance.models.spares.schedules import ReportSchedule, ScheduledReport
from maintenance.models.stock.movements import OrderChange, StockMovement
from maintenance.models.stock.reviews import ReviewLine, StockReview
from maintenance.models.stock.stores import Site, SiteStock, StoreSettings

__all__ = [
    "AgeingProcess",
    "Backtest",
    "CheckDecision",
    "ConsequenceCategory",
    "FailureRecord",
    "FleetSnapshot",
    "ImportBatch",
    "LifeStudy",
    "Machine",
    "MeterReading",
    "OrderChange",
    "PartProcess",
    "PlanLine",
    "PlannedChange",
    "Problem",
    "ProblemAction",
    "RecordPhoto",
    "RepairPlan",
    "RepairType",
    "ReplacementPolicy",
    "ReportSchedule",
    "ReviewLine",
    "ScheduledReport",
    "Site",
    "SiteLimit",
    "SiteStock",
    "SparesPlan",
    "StockMovement",
    "StockReview",
    "StoreSettings",
    "Term",
]
