from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.models import ImportBatch
from reliability_core.api.imports import IMPORT_FIELDS, ImportViewSet, TableUploadSerializer, UploadSerializer
from reliability_core.api.schema import described
from reliability_core.importing import flow
from reliability_core.jsonable import to_jsonable
from reliability_core.methods.distributions import FAMILIES
from reliability_core.methods.life_models import COMPOUND_MODELS
from reliability_core.models import UsageUnit


class ImportRequestSerializer(TableUploadSerializer):
    kind = serializers.ChoiceField(list(ImportBatch.KINDS), default="failures")
    model = serializers.CharField(default="", max_length=200, help_text="For machines whose rows name none.")
    unit = serializers.ChoiceField(UsageUnit.choices, default="", help_text="What the meter counts.")
    part = serializers.CharField(default="", max_length=200, help_text="For a log that names no part.")
    from_new = serializers.BooleanField(default=False)
    update_revised = serializers.BooleanField(
        default=False, help_text="A row with no id updates the imported record that has its machine, part and date."
    )
    distribution = serializers.ChoiceField([*FAMILIES, *COMPOUND_MODELS], default="", help_text="For a table of lives.")
    shape = serializers.FloatField(required=False, help_text="For a table of lives: a fixed Weibull shape.")
    prior_scale = serializers.FloatField(
        required=False, help_text="For a table of lives: a scale known from elsewhere."
    )
    prior_failures = serializers.FloatField(required=False, help_text="How many failures that scale is worth.")
    mode = serializers.CharField(default="", help_text="For a table of lives: the failure mode to fit.")


class ImportSerializer(UploadSerializer):
    class Meta:
        model = ImportBatch
        fields = read_only_fields = [*IMPORT_FIELDS, "kind"]


class ImportBatchViewSet(ImportViewSet):
    """POST a table to queue its import, then GET it until its job is done."""

    queryset = ImportBatch.objects.select_related("job").defer("content")
    serializer_class = ImportSerializer
    filterset_fields = ["kind", "status"]

    @described(request=ImportRequestSerializer, responses={201: ImportSerializer})
    def create(self, request: Request) -> Response:
        return self.queued(ImportRequestSerializer(data=request.data))

    @described(request=ImportRequestSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """The outcome that the import would have. Nothing is stored."""
        asked = ImportRequestSerializer(data=request.data).asked(ImportBatch, request.user)
        return Response(to_jsonable(flow.preview(*asked).outcome()))
