from django.db import models

from fmea.models.sessions import Session
from reliability_core.models import TableImport


class WorksheetImport(TableImport):
    """One worksheet, and what it added to a session."""

    kind = "fmea"

    session = models.ForeignKey(Session, models.CASCADE, related_name="imports")
