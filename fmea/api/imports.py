from typing import Any

from django.db.models import QuerySet

from fmea.api.base import TakesPart
from fmea.models import WorksheetImport
from fmea.services import access
from reliability_core.api.imports import IMPORT_FIELDS, ImportViewSet, UploadSerializer


class WorksheetImportSerializer(UploadSerializer):
    class Meta:
        model = WorksheetImport
        fields = read_only_fields = [*IMPORT_FIELDS, "session"]


class WorksheetImportViewSet(ImportViewSet):
    """Imported worksheets: your own, and those of sessions whose scoring is over."""

    queryset = WorksheetImport.objects.select_related("job").defer("content")
    serializer_class = WorksheetImportSerializer
    permission_classes = [TakesPart]
    filterset_fields = ["session", "status"]

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        return (
            rows.none() if getattr(self, "swagger_fake_view", False) else rows & access.imports_for(self.request.user)
        )
