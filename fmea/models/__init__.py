from fmea.models.actions import Action
from fmea.models.guards import Status
from fmea.models.imports import WorksheetImport
from fmea.models.rows import Consensus, Rescore, Row, Score
from fmea.models.sessions import Approval, Expert, Session

__all__ = [
    "Action",
    "Approval",
    "Consensus",
    "Expert",
    "Rescore",
    "Row",
    "Score",
    "Session",
    "Status",
    "WorksheetImport",
]
