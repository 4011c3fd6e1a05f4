from maintenance.models.categories import AgeingProcess, ConsequenceCategory, RepairType
from maintenance.models.imports import ImportBatch
from maintenance.models.machines import Machine
from maintenance.models.plans import Backtest, PlanLine, SparesPlan
from maintenance.models.policies import PartProcess, ReplacementPolicy
from maintenance.models.records import FailureRecord, MeterReading
from maintenance.models.repairs import RepairPlan
from maintenance.models.schedules import ReportSchedule, ScheduledReport
from maintenance.models.studies import LifeStudy

__all__ = [
    "AgeingProcess",
    "Backtest",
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
]
