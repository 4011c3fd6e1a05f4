from reliability_core.models.base import Edited
from reliability_core.models.catalogue import FailureMode, Item, MachineModel, Part, UsageUnit
from reliability_core.models.idempotency import IdempotencyKey
from reliability_core.models.imports import Importable, TableImport
from reliability_core.models.jobs import Job
from reliability_core.models.mappings import SavedMapping
from reliability_core.models.report_files import ReportFile
from reliability_core.models.results import StoredResult

__all__ = [
    "Edited",
    "FailureMode",
    "IdempotencyKey",
    "Importable",
    "Item",
    "Job",
    "MachineModel",
    "Part",
    "ReportFile",
    "SavedMapping",
    "StoredResult",
    "TableImport",
    "UsageUnit",
]
