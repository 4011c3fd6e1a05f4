from maintenance.models.coding.terms import Term
from maintenance.models.history.categories import AgeingProcess, ConsequenceCategory, RepairType
from maintenance.models.history.checks import CheckDecision
from maintenance.models.history.imports import ImportBatch
from maintenance.models.history.machines import Machine
from maintenance.models.history.records import FailureRecord, MeterReading
from maintenance.models.life_data.studies import LifeStudy
from maintenance.models.repairs.plans import RepairPlan
from maintenance.models.repairs.policies import PartProcess, ReplacementPolicy
from maintenance.models.spares.plans import Backtest, PlanLine, SparesPlan
from maintenance.models.spares.schedules import ReportSchedule, ScheduledReport

__all__ = [
    "AgeingProcess",
    "Backtest",
    "CheckDecision",
    "ConsequenceCategory",
    "FailureRecord",
    "ImportBatch",
    "LifeStudy",
    "Machine",
    "MeterReading",
    "PartProcess",
    "PlanLine",
    "RepairPlan",
    "RepairType",
    "ReplacementPolicy",
    "ReportSchedule",
    "ScheduledReport",
    "SparesPlan",
    "Term",
]
