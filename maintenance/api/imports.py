from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import exceptions, mixins, parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.models import ImportBatch
from maintenance.services import imports
from maintenance.services.import_options import ImportOptions
from reliability_core.api.base import BaseViewSet
from reliability_core.api.results import JobSerializer
from reliability_core.api.schema import described
from reliability_core.api.uploads import TableUploadSerializer
from reliability_core.downloads import file_download
from reliability_core.jsonable import to_jsonable
from reliability_core.models import UsageUnit
from reliability_core.tables import Source


class ImportRequestSerializer(TableUploadSerializer):
    kind = serializers.ChoiceField(list(ImportBatch.KINDS), default=imports.FAILURES)
    model = serializers.CharField(default="", max_length=200, help_text="For machines whose rows name none.")
    unit = serializers.ChoiceField(UsageUnit.choices, default="", help_text="What the meter counts.")
    part = serializers.CharField(default="", max_length=200, help_text="For a log that names no part.")
    from_new = serializers.BooleanField(default=False)
    skip_bad_rows = serializers.BooleanField(default=False, help_text="Otherwise one bad row stops the import.")


class ImportSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    job = JobSerializer(read_only=True, allow_null=True)

    class Meta:
        model = ImportBatch
        fields = ["id", "kind", "file_name", "status", "job", "options", "outcome", "created_at"]
        read_only_fields = fields


class ImportViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """POST a table to queue its import, then GET it until its job is done."""

    queryset = ImportBatch.objects.select_related("job").defer("content")
    serializer_class = ImportSerializer
    parser_classes = [parsers.MultiPartParser]
    filterset_fields = ["kind", "status"]
    action_verbs = {"undo": "delete"}
    search_fields = ["file_name"]

    def _asked(self, request: Request) -> tuple[Source, ImportOptions, str]:
        form = ImportRequestSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        asked: dict[str, Any] = form.validated_data
        if asked["kind"] not in imports.importable_kinds(request.user):
            raise exceptions.PermissionDenied
        own = {name: asked[name] for name in ("model", "unit", "part", "from_new", "skip_bad_rows")}
        return form.uploaded(), ImportOptions(form.table_options(), **own), asked["kind"]

    @described(request=ImportRequestSerializer, responses={201: ImportSerializer})
    def create(self, request: Request) -> Response:
        source, options, kind = self._asked(request)
        batch = imports.start(imports.upload(source, request.user, kind), options, request.user)
        return Response(ImportSerializer(batch).data, status.HTTP_201_CREATED)

    @described(request=ImportRequestSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """The outcome that the import would have. Nothing is stored."""
        return Response(to_jsonable(imports.preview(*self._asked(request)).outcome()))

    @described(request=None)
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: str) -> Response:
        """Queue the removal of all that the import added, and put back what it changed."""
        batch = self.get_object()
        if not imports.may_undo(request.user, batch):
            raise exceptions.PermissionDenied
        imports.undo(batch, request.user)
        return Response(ImportSerializer(batch).data)

    @described(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=True, url_path="bad-rows")
    def bad_rows(self, request: Request, pk: str) -> HttpResponseBase:
        """The refused rows with their reasons, to fix and import."""
        return file_download(imports.bad_rows_csv(self.get_object()), "bad rows", "csv")
