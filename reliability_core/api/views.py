from typing import Any

from django.db.models import QuerySet
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from reliability_core.api.base import BaseViewSet, EditedViewSet, NamedViewSet, ValidatedSerializer
from reliability_core.api.results import JobSerializer
from reliability_core.api.schema import described
from reliability_core.api.upsert import UpsertViewSet
from reliability_core.jobs import queue
from reliability_core.models import FailureMode, Item, Job, MachineModel, Part
from reliability_core.services.site_limits import jobs_for


class MachineModelSerializer(ValidatedSerializer):
    class Meta:
        model = MachineModel
        fields = ["id", "name", "usage_unit", "description", "modified_at"]


class PartSerializer(ValidatedSerializer):
    class Meta:
        model = Part
        fields = ["id", "number", "name", "cost", "lead_time_days", "on_hand", "on_order", "modified_at"]
        fields += ["counted", "not_stocked", "merged_into"]
        fields += ["in_repair", "backordered", "min_stock", "max_stock", "supplier", "pack", "unit", "bin"]
        fields += ["yearly_demand", "order_cost", "downtime_cost", "fill_rate", "repair_time_days", "scrap_share"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        """A stock of 0 that is sent is a count."""
        return {"counted": True, **attrs} if "on_hand" in attrs else attrs


class ItemSerializer(ValidatedSerializer):
    class Meta:
        model = Item
        fields = [
            *("id", "machine_model", "parent", "code", "name", "position"),
            *("part", "quantity", "order", "modified_at"),
        ]


class FailureModeSerializer(ValidatedSerializer):
    class Meta:
        model = FailureMode
        fields = ["id", "name", "description", "modified_at"]


class MachineModelViewSet(EditedViewSet):
    """Kinds of machine. Each has a usage unit and a product tree."""

    queryset = MachineModel.objects.all()
    serializer_class = MachineModelSerializer
    filterset_fields = ["name", "usage_unit"]
    search_fields = ["name", "description"]
    ordering_fields = ["id", "name"]


class PartViewSet(UpsertViewSet):
    """Spare parts, with their cost and stock."""

    queryset = Part.objects.all()
    serializer_class = PartSerializer
    upsert_key = "number"
    filterset_fields = ["number", "items__machine_model"]
    search_fields = ["number", "name"]
    ordering_fields = ["id", "number", "cost", "on_hand"]


class ItemViewSet(EditedViewSet):
    """The nodes of the product trees."""

    queryset = Item.objects.all()
    serializer_class = ItemSerializer
    filterset_fields = ["machine_model", "parent", "part", "code"]
    search_fields = ["name", "code"]
    ordering_fields = ["id", "name", "order"]


class FailureModeViewSet(NamedViewSet):
    """The ways in which items fail."""

    queryset = FailureMode.objects.all()
    serializer_class = FailureModeSerializer


class JobViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """Background work and its progress."""

    queryset = Job.objects.all()
    serializer_class = JobSerializer
    filterset_fields = ["status", "kind"]
    search_fields = ["title"]
    action_verbs = {"cancel": "change"}

    def get_queryset(self) -> QuerySet[Job]:
        return jobs_for(self.request.user)

    @described(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        job = self.get_object()
        queue.cancel(job)
        return Response(self.get_serializer(job).data)


def register(router: BaseRouter) -> None:
    router.register("machine-models", MachineModelViewSet)
    router.register("parts", PartViewSet)
    router.register("items", ItemViewSet)
    router.register("failure-modes", FailureModeViewSet)
    router.register("jobs", JobViewSet)
