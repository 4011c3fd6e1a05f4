from maintenance.models.analyses import LifeStudy, PlanLine, SparesPlan
from maintenance.models.categories import AgeingProcess, ConsequenceCategory, RepairType
from maintenance.models.imports import ImportBatch
from maintenance.models.machines import Machine
from maintenance.models.records import FailureRecord, MeterReading

__all__ = [
    "AgeingProcess",
    "ConsequenceCategory",
    "FailureRecord",
    "ImportBatch",
    "LifeStudy",
    "Machine",
    "MeterReading",
    "PlanLine",
    "RepairType",
    "SparesPlan",
]
