from typing import Any

from rest_framework import serializers

from simulation.methods.curves import parse_points, points_text


class PointsField(serializers.ListField):
    """Pairs of numbers, which the row keeps as lines of text."""

    child = serializers.ListField(child=serializers.FloatField(), min_length=2, max_length=2)

    def to_representation(self, data: Any) -> list[Any]:
        return [list(point) for point in parse_points(data)]

    def to_internal_value(self, data: Any) -> Any:
        return points_text(super().to_internal_value(data))
