from allocation.models.imports import TreeImport
from allocation.models.inputs import ItemInputs
from allocation.models.studies import AllocationLine, AllocationStudy

__all__ = ["AllocationLine", "AllocationStudy", "ItemInputs", "TreeImport"]
