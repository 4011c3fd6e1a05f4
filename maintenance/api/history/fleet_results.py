"""What the endpoints that choose a fleet share."""

from typing import Any

from django.db import models, transaction

from reliability_core.api.base import ValidatedSerializer
from reliability_core.api.results import (
    ResultSerializer,
)

HORIZON_FIELDS = ["site", "machine_models", "horizon", "horizon_unit", "confidence"]


class FleetChoiceSerializer(ValidatedSerializer):
    def update(self, instance: Any, validated_data: dict[str, Any]) -> models.Model:
        with transaction.atomic():
            saved = super().update(instance, validated_data)
            with instance.at_own_site():
                instance.check_scope(instance.machine_models.all())
        return saved


class FleetResultSerializer(FleetChoiceSerializer, ResultSerializer):
    pass
