"""The rows of a simulation model."""

from rest_framework import serializers

from reliability_core.api.base import EditedViewSet, ValidatedSerializer
from simulation.api.fields import PointsField
from simulation.methods.limit_states import MAX_TYPES
from simulation.methods.machine import MAX_COPIES
from simulation.methods.stated import PARAMETERS
from simulation.models import Batch, Condition, Curve, Element, LimitState


class SimulationConditionSerializer(ValidatedSerializer):
    class Meta:
        model = Condition
        fields = ["id", "model", "name", "share", "sd", "modified_at"]


class SimulationBatchSerializer(ValidatedSerializer):
    class Meta:
        model = Batch
        fields = ["id", "model", "name", "correlation", "modified_at"]


class SimulationElementSerializer(ValidatedSerializer):
    class Meta:
        model = Element
        fields = [
            *("id", "model", "item", "source", "type", "batch", "life_study", "distribution"),
            *(*PARAMETERS, "note", "modified_at"),
        ]


class SimulationCurveSerializer(ValidatedSerializer):
    points = PointsField(required=False, help_text="Pairs of strength and life, instead of a power law.")

    class Meta:
        model = Curve
        fields = ["id", "element", "condition", "strength", "life", "exponent", "points", "modified_at"]


class LimitStateSerializer(ValidatedSerializer):
    record = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=MAX_COPIES),
        min_length=1,
        max_length=MAX_TYPES,
        help_text="How many children of type 1, of type 2 and so on must all be spent.",
    )

    class Meta:
        model = LimitState
        fields = ["id", "model", "assembly", "record", "modified_at"]


class ConditionViewSet(EditedViewSet):
    """Operating conditions, with their shares of the usage."""

    queryset = Condition.objects.all()
    serializer_class = SimulationConditionSerializer
    filterset_fields = ["model"]
    search_fields = ["name"]


class BatchViewSet(EditedViewSet):
    """Batches, within which parts' strengths or lives are correlated."""

    queryset = Batch.objects.all()
    serializer_class = SimulationBatchSerializer
    filterset_fields = ["model"]
    search_fields = ["name"]


class ElementViewSet(EditedViewSet):
    """An item's type, and its life or strength, in one model."""

    queryset = Element.objects.all()
    serializer_class = SimulationElementSerializer
    filterset_fields = ["model", "item", "source"]
    search_fields = ["item__name"]


class CurveViewSet(EditedViewSet):
    """Life–strength curves."""

    queryset = Curve.objects.all()
    serializer_class = SimulationCurveSerializer
    filterset_fields = ["element", "element__model", "condition"]


class LimitStateViewSet(EditedViewSet):
    """Limit-state records. One with no assembly belongs to the machine."""

    queryset = LimitState.objects.all()
    serializer_class = LimitStateSerializer
    filterset_fields = ["model", "assembly"]
