"""The import flow in the API."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import exceptions, mixins, parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reliability_core.api.base import BaseViewSet
from reliability_core.api.results import JobSerializer
from reliability_core.api.schema import described
from reliability_core.downloads import file_download
from reliability_core.importing import flow
from reliability_core.importing.changes import changes_class
from reliability_core.importing.flow import Upload
from reliability_core.importing.uploads import uploaded_source
from reliability_core.tables import TableOptions
from reliability_core.tables.options import DATE_ORDERS, DECIMAL_MARKS


class TableUploadSerializer(serializers.Serializer):  # type: ignore[type-arg]
    """A table as a multipart upload, with the options that the file commands take."""

    file = serializers.FileField()
    sheet = serializers.CharField(default="")
    map = serializers.ListField(child=serializers.CharField(), default=list, help_text="Each is field=Heading.")
    where = serializers.ListField(child=serializers.CharField(), default=list, help_text="Each is Heading=value.")
    means = serializers.ListField(child=serializers.CharField(), default=list, help_text="Each is field:word=meaning.")
    as_above = serializers.ListField(child=serializers.CharField(), default=list, help_text="Fields to fill down.")
    date_order = serializers.ChoiceField(DATE_ORDERS, default="")
    decimal = serializers.ChoiceField(DECIMAL_MARKS, default="")
    encoding = serializers.CharField(default="")
    skip_bad_rows = serializers.BooleanField(default=False, help_text="Otherwise one bad row stops the import.")

    def asked(self, model: type[Upload], user: Any, **fields: object) -> tuple[Upload, Any]:
        """The upload, not yet saved, and its options. `fields` are further fields of the upload."""
        self.is_valid(raise_exception=True)
        values = self.validated_data
        upload = model.of(uploaded_source(values["file"]), user, **fields)
        upload.kind = values.get("kind", upload.kind)
        if not flow.may_run(user, upload):
            raise exceptions.PermissionDenied
        return upload, changes_class(upload).options_class.choosing(TableOptions.from_flags(values), values)


IMPORT_FIELDS = ["id", "file_name", "status", "job", "options", "outcome", "undo_outcome", "created_at"]


class UploadSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    job = JobSerializer(read_only=True, allow_null=True)


class ImportViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    parser_classes = [parsers.MultiPartParser]
    action_verbs = {"undo": "delete"}
    search_fields = ["file_name"]

    def queued(self, form: TableUploadSerializer) -> Response:
        upload, options = form.asked(self.get_queryset().model, self.request.user)
        return Response(
            self.get_serializer(flow.start(upload, options, self.request.user)).data, status.HTTP_201_CREATED
        )

    @described(request=None)
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: str) -> Response:
        """Queue the removal of what the import added, and restore what it changed. `undo_outcome` says what stays."""
        upload = self.get_object()
        if not flow.may_undo(request.user, upload):
            raise exceptions.PermissionDenied
        flow.undo(upload, request.user)
        return Response(self.get_serializer(upload).data)

    @described(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=True, url_path="bad-rows")
    def bad_rows(self, request: Request, pk: str) -> HttpResponseBase:
        """The refused rows with their reasons, to fix and import."""
        return file_download(flow.bad_rows_csv(self.get_object()), "bad rows", "csv")
