from drf_spectacular.types import OpenApiTypes
from rest_framework import mixins, parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.models import TreeImport
from allocation.services import imports
from allocation.services.import_changes import ImportOptions
from reliability_core.api.base import BaseViewSet
from reliability_core.api.results import JobSerializer
from reliability_core.api.schema import described
from reliability_core.api.uploads import TableUploadSerializer
from reliability_core.models import UsageUnit
from reliability_core.tables import Source


class TreeUploadSerializer(TableUploadSerializer):
    model = serializers.CharField(max_length=200, help_text="The machine model's name. A new name makes a new model.")
    unit = serializers.ChoiceField(UsageUnit.choices, default="", help_text="What a new model counts; hours if empty.")

    def asked(self) -> tuple[Source, ImportOptions]:
        self.is_valid(raise_exception=True)
        values = self.validated_data
        return self.uploaded(), ImportOptions(values["model"], values["unit"], self.table_options())


class TreeImportSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    job = JobSerializer(read_only=True, allow_null=True)

    class Meta:
        model = TreeImport
        fields = ["id", "file_name", "machine_model", "job", "options", "outcome", "created_at"]
        read_only_fields = fields


class TreeImportViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """POST a bill of materials to queue its import, then GET it until its job is done."""

    queryset = TreeImport.objects.select_related("job").defer("content")
    serializer_class = TreeImportSerializer
    parser_classes = [parsers.MultiPartParser]
    filterset_fields = ["machine_model", "job__status"]
    search_fields = ["file_name"]

    @described(request=TreeUploadSerializer, responses={201: TreeImportSerializer})
    def create(self, request: Request) -> Response:
        source, options = TreeUploadSerializer(data=request.data).asked()
        stored = imports.start(imports.upload(source, request.user), options, request.user)
        return Response(TreeImportSerializer(stored).data, status.HTTP_201_CREATED)

    @described(request=TreeUploadSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """The outcome that the import would have. Nothing is stored."""
        return Response(imports.preview(*TreeUploadSerializer(data=request.data).asked(), request.user).outcome())
