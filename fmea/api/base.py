"""What the FMEA endpoints share: rights that follow from a place in a session, and versions."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError as ModelValidationError
from django.db import transaction
from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request

from fmea.models.guards import conflict_in
from fmea.services import access
from reliability_core.api.base import Conflict, EditedViewSet, ModelPermission, ValidatedSerializer


class TakesPart(ModelPermission):
    """Lets in anyone with something to see. What they may do to it is checked row by row."""

    def has_permission(self, request: Request, view: Any) -> bool:
        return request.user.is_authenticated and access.sees_actions(request.user)


class VersionedSerializer(ValidatedSerializer):
    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if self.instance is None:
            attrs.pop("version", None)
        elif "version" not in attrs:
            raise serializers.ValidationError({"version": "Send the version that you read, so that no change is lost."})
        return attrs


class GuardedViewSet(EditedViewSet):
    permission_classes = [TakesPart]
    visible_to: Callable[[Any], QuerySet[Any]]

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows.none()
        return rows & self.visible_to(self.request.user)

    def check_writer(self, instance: Any) -> None:
        raise NotImplementedError

    def perform_update(self, serializer: Any) -> None:
        self.check_writer(serializer.instance)
        serializer.save()

    @transaction.atomic
    def perform_destroy(self, instance: Any) -> None:
        self.check_writer(instance)
        super().perform_destroy(instance)

    def handle_exception(self, exc: Exception) -> Any:
        if isinstance(exc, ModelValidationError) and (conflict := conflict_in(exc)):
            exc = Conflict(" ".join(conflict.messages), conflict.code)
        return super().handle_exception(exc)
