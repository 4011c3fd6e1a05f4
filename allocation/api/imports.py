from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.models import TreeImport
from reliability_core.api.imports import IMPORT_FIELDS, ImportViewSet, TableUploadSerializer, UploadSerializer
from reliability_core.api.schema import described
from reliability_core.importing import flow
from reliability_core.jsonable import to_jsonable
from reliability_core.models import UsageUnit


class TreeUploadSerializer(TableUploadSerializer):
    model = serializers.CharField(max_length=200, help_text="The machine model's name. A new name makes a new model.")
    unit = serializers.ChoiceField(UsageUnit.choices, default="", help_text="What a new model counts; hours if empty.")


class TreeImportSerializer(UploadSerializer):
    class Meta:
        model = TreeImport
        fields = read_only_fields = [*IMPORT_FIELDS, "machine_model"]


class TreeImportViewSet(ImportViewSet):
    """POST a bill of materials to queue its import, then GET it until its job is done."""

    queryset = TreeImport.objects.select_related("job").defer("content")
    serializer_class = TreeImportSerializer
    filterset_fields = ["machine_model", "job__status"]

    @described(request=TreeUploadSerializer, responses={201: TreeImportSerializer})
    def create(self, request: Request) -> Response:
        return self.queued(TreeUploadSerializer(data=request.data))

    @described(request=TreeUploadSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """The outcome that the import would have. Nothing is stored."""
        upload, options = TreeUploadSerializer(data=request.data).asked(TreeImport, request.user)
        flow.require_good_rows(upload, changes := flow.preview(upload, options), options)
        return Response(to_jsonable(changes.outcome()))
