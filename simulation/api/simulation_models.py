from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework import exceptions, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reliability_core.api.base import EditedViewSet, ValidatedSerializer
from reliability_core.api.schema import described
from reliability_core.importing.uploads import uploaded_source
from reliability_core.models import MachineModel
from simulation.models import SimulationModel
from simulation.readers.json_values import parse_json
from simulation.services import documents, imports


class SimulationModelSerializer(ValidatedSerializer):
    class Meta:
        model = SimulationModel
        fields = ["id", "name", "machine_model", "description", "modified_at"]


class ImportedSimulationModelSerializer(SimulationModelSerializer):
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta(SimulationModelSerializer.Meta):
        fields = [*SimulationModelSerializer.Meta.fields, "warnings"]


class SimulationImportSerializer(serializers.Serializer):  # type: ignore[type-arg]
    document = serializers.JSONField(required=False, help_text="The model, in a JSON request.")
    file = serializers.FileField(required=False, help_text="The model, in a multipart request.")
    name = serializers.CharField(max_length=200, default="", allow_blank=True)
    machine_model = serializers.PrimaryKeyRelatedField(
        queryset=MachineModel.objects.all(), default=None, allow_null=True, help_text="If null, a new tree is made."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("document" in attrs) == ("file" in attrs):
            raise serializers.ValidationError("Send the model either as 'document' or as 'file'.")
        if unknown := set(self.initial_data) - set(self.fields) - {"csrfmiddlewaretoken"}:
            raise serializers.ValidationError({name: ["There is no such field."] for name in sorted(unknown)})
        return attrs


class SimulationReviewSerializer(serializers.Serializer):  # type: ignore[type-arg]
    faults = serializers.ListField(child=serializers.CharField(), help_text="Any of these bars a run.")
    warnings = serializers.ListField(child=serializers.CharField())


class SimulationModelViewSet(EditedViewSet):
    """Models of a machine's life, each on a product tree."""

    queryset = SimulationModel.objects.all()
    serializer_class = SimulationModelSerializer
    filterset_fields = ["name", "machine_model"]
    search_fields = ["name", "description"]
    ordering_fields = ["id", "name"]

    @described(request=SimulationImportSerializer, responses={201: ImportedSimulationModelSerializer})
    @action(detail=False, methods=["post"], url_path="import")
    def upload(self, request: Request) -> Response:
        """Store a whole model from its JSON document."""
        sent = SimulationImportSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        given = sent.validated_data
        if not request.user.has_perms(imports.needed_permissions(new_tree=given["machine_model"] is None)):
            raise exceptions.PermissionDenied
        document, warnings = parse_json(uploaded_source(given["file"])) if "file" in given else (given["document"], [])
        model = imports.import_document(
            document, request.user, name=given["name"], machine_model=given["machine_model"]
        )
        return Response({**self.get_serializer(model).data, "warnings": warnings}, status.HTTP_201_CREATED)

    @described(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def export(self, request: Request, pk: str) -> Response:
        """The model as its JSON document."""
        return Response(documents.document_of(self.get_object()))

    @described(responses=SimulationReviewSerializer)
    @action(detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """Whether the model can be run."""
        faults, warnings = documents.review(self.get_object())
        return Response({"faults": faults, "warnings": warnings})
