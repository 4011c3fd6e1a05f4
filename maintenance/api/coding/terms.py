"""The vocabulary, and what it makes of a text."""

from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.models import Machine, Term
from maintenance.services.coding import recoding, vocabulary
from maintenance.services.coding.review import Review
from maintenance.services.coding.suggestions import suggest
from reliability_core.api.base import EditedViewSet, ValidatedSerializer
from reliability_core.api.schema import described


class TermSerializer(ValidatedSerializer):
    class Meta:
        model = Term
        fields = ["id", "text", "names", "decision", "name", "part", "mode", "modified_at"]


class OpenTermSerializer(serializers.Serializer):  # type: ignore[type-arg]
    term = serializers.CharField()
    records = serializers.IntegerField()
    cost = serializers.FloatField()


class TextSerializer(serializers.Serializer):  # type: ignore[type-arg]
    text = serializers.CharField(help_text="A line break parts a problem from the action that was taken.")
    machine = serializers.PrimaryKeyRelatedField(
        queryset=Machine.objects.all(), required=False, help_text="Needed to find the item."
    )


class SuggestionSerializer(serializers.Serializer):  # type: ignore[type-arg]
    action = serializers.CharField(source="coding.action")
    part = serializers.CharField(source="coding.part")
    named = serializers.CharField(source="coding.named")
    position = serializers.CharField(source="coding.position")
    mode = serializers.CharField(source="coding.mode")
    quantity = serializers.IntegerField(source="coding.quantity")
    coded_by = serializers.CharField(source="coding.coded_by")
    part_id = serializers.IntegerField(source="part.pk", allow_null=True)
    item_id = serializers.IntegerField(source="item.pk", allow_null=True)
    mode_id = serializers.IntegerField(source="mode.pk", allow_null=True)
    repair_type_id = serializers.IntegerField(source="repair_type.pk", allow_null=True)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return {name: value or None for name, value in super().to_representation(instance).items()}


class TermViewSet(EditedViewSet):
    """Decisions on the terms of free text. Each change recodes the stored records."""

    queryset = Term.objects.all()
    serializer_class = TermSerializer
    filterset_fields = ["text", "names", "decision", "part"]
    search_fields = ["text", "name"]
    ordering_fields = ["id", "text"]

    def perform_create(self, serializer: Any) -> None:
        with recoding.following_the_vocabulary(self.request.user):
            serializer.save()

    perform_update = perform_create

    def perform_destroy(self, instance: Any) -> None:
        vocabulary.delete([instance], self.request.user)

    @described(responses=OpenTermSerializer(many=True), filters=False)
    @action(detail=False)
    def open(self, request: Request) -> Response:
        """The terms that no decision has settled, with the most records first."""
        return self.paginated(Review(recoding.coded_from_text()).groups, OpenTermSerializer)

    @described(parameters=[TextSerializer], responses=SuggestionSerializer(many=True), filters=False)
    @action(detail=False)
    def suggest(self, request: Request) -> Response:
        """The part, position, failure mode and action that a text names. The main part is first."""
        asked = TextSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        return self.paginated(suggest(**asked.validated_data), SuggestionSerializer)
