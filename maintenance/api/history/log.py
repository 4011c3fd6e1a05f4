"""Machines, their log, and its categories."""

from typing import Any

from django.db import transaction
from django.utils import timezone
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.api.history.entries import LineViewSet, PhotosViewSet
from maintenance.api.history.fleet import FleetActions
from maintenance.models import (
    AgeingProcess,
    ConsequenceCategory,
    FailureRecord,
    Machine,
    MeterReading,
    RepairType,
)
from maintenance.services.history import flags, fleets
from maintenance.services.life_data.installed import machine_state
from reliability_core.api.base import NamedViewSet, ValidatedSerializer
from reliability_core.api.schema import described
from reliability_core.api.upsert import UpsertViewSet
from reliability_core.models import MachineModel

_BY_MACHINE = {"machine_external_id": ("machine", "external_id"), "machine_serial": ("machine", "serial")}
_LINE_OPTIONS: dict[str, Any] = {
    # The model checks that it is unique, across all sites.
    "external_id": {"validators": []},
    "machine": {"queryset": Machine.objects.select_related("machine_model")},
}
_RANGE = ["exact", "gte", "lte"]


class MachineSerializer(ValidatedSerializer):
    class Meta:
        model = Machine
        fields = [
            *("id", "machine_model", "serial", "external_id", "in_service_from", "meter_when_new"),
            *(
                "records_from",
                "original_parts",
                "planned_usage",
                "retired",
                "retired_on",
                "dates_confirmed",
                "site",
                "modified_at",
            ),
        ]


class InstalledPartSerializer(serializers.Serializer):  # type: ignore[type-arg]
    part = serializers.CharField(help_text="The part number.")
    position = serializers.CharField(source="name")
    quantity = serializers.IntegerField()
    age = serializers.FloatField(allow_null=True, help_text="In the model's unit; null if unknown.")
    age_at_least = serializers.FloatField(source="watched")


class InactiveMachineSerializer(serializers.Serializer):  # type: ignore[type-arg]
    serial = serializers.CharField(source="machine")
    last_record = serializers.DateField()
    days = serializers.IntegerField()
    usual_gap_days = serializers.FloatField()


class LineSerializer(ValidatedSerializer):
    """An implausible date or meter value is stored with a `flag`, and left out of analyses until `confirmed`."""

    reuses_fields = True

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        place = {name: validated_data[name] for name in ("machine", "date", "meter") if name in validated_data}
        if instance.pk and any(getattr(instance, name) != value for name, value in place.items()):
            instance.confirmed = False
        new = instance.pk is None
        with transaction.atomic():
            super().update(instance, validated_data)
            flags.flag_saved(instance, new=new)
        return instance


class ReadingSerializer(LineSerializer):
    class Meta:
        model = MeterReading
        extra_kwargs = _LINE_OPTIONS
        fields = [
            *("id", "machine", "date", "time", "meter", "inspection", "flag", "confirmed"),
            *("external_id", "batch", "modified_at"),
        ]


class FailureSerializer(LineSerializer):
    machine_serial = serializers.CharField(source="machine.serial", read_only=True)
    part_number = serializers.CharField(source="part.number", read_only=True, allow_null=True)

    class Meta:
        model = FailureRecord
        extra_kwargs = _LINE_OPTIONS
        fields = [
            *(
                "id",
                "machine",
                "machine_serial",
                "item",
                "part",
                "part_number",
                "date",
                "time",
                "meter",
                "kind",
            ),
            *("consequence", "repair_type", "replaced", "quantity", "mode", "process", "downtime", "cost"),
            *("supplier", "part_batch"),
            *(
                "description",
                "flag",
                "confirmed",
                "external_id",
                "coded_by",
                "term",
                "counted_with_repair",
                "batch",
                "source_row",
                "modified_at",
            ),
        ]


class ConsequenceSerializer(ValidatedSerializer):
    class Meta:
        model = ConsequenceCategory
        fields = ["id", "name", "description", "order", "downtime_cost", "fill_rate", "modified_at"]


class RepairTypeSerializer(ValidatedSerializer):
    class Meta:
        model = RepairType
        fields = ["id", "name", "labour_hours", "renews_item", "takes_spare", "modified_at"]


class ProcessSerializer(ValidatedSerializer):
    class Meta:
        model = AgeingProcess
        fields = ["id", "name", "allowed_gamma", "description", "modified_at"]


class MachineViewSet(UpsertViewSet, FleetActions):
    """The fleet."""

    queryset = Machine.objects.all()
    serializer_class = MachineSerializer
    upsert_references = {"model_name": ("machine_model", "name")}
    filterset_fields = ["machine_model", "site", "serial", "external_id", "retired"]
    search_fields = ["serial", "external_id"]
    ordering_fields = ["id", "serial", "in_service_from"]

    @described(responses=InstalledPartSerializer(many=True), filters=False)
    @action(detail=True, url_path="installed-parts")
    def installed_parts(self, request: Request, pk: str) -> Response:
        """What is fitted to the machine, and how old each part is."""
        installed = machine_state(self.get_object(), timezone.localdate()).installed
        return self.paginated(installed, InstalledPartSerializer)

    @described(responses=InactiveMachineSerializer(many=True), filters=False)
    @action(detail=False)
    def silent(self, request: Request) -> Response:
        """Machines in service whose records stopped implausibly long before their model's log ends."""
        return self.paginated(fleets.inactive_machines(MachineModel.objects.all()), InactiveMachineSerializer)


class ReadingViewSet(LineViewSet):
    """Meter readings and inspections."""

    queryset = MeterReading.objects.all()
    serializer_class = ReadingSerializer
    upsert_references = _BY_MACHINE
    filterset_fields = {
        "machine": ["exact"],
        "inspection": ["exact"],
        "flag": ["exact"],
        "date": _RANGE,
        "meter": _RANGE,
    }
    search_fields = ["machine__serial"]
    ordering_fields = ["id", "date", "meter"]


class FailureViewSet(PhotosViewSet):
    """The failure log. A record needs a machine, and a date or a meter value."""

    queryset = FailureRecord.objects.select_related("machine", "part")
    serializer_class = FailureSerializer
    upsert_references = {
        **_BY_MACHINE,
        "part_number": ("part", "number"),
        **{f"{field}_name": (field, "name") for field in ("consequence", "repair_type", "mode", "process")},
    }
    filterset_fields = {
        **{name: ["exact"] for name in ("machine", "machine__serial", "machine__machine_model", "item", "kind")},
        **{name: ["exact"] for name in ("consequence", "repair_type", "mode", "process", "external_id", "batch")},
        "coded_by": ["exact"],
        "part": ["exact", "isnull"],
        **{name: ["exact"] for name in ("part__number", "supplier", "part_batch")},
        "flag": ["exact"],
        "date": _RANGE,
        "meter": _RANGE,
    }
    search_fields = ["machine__serial", "item__name", "part__number", "description", "external_id"]
    ordering_fields = ["id", "date", "meter", "cost", "downtime"]


class ConsequenceViewSet(NamedViewSet):
    """What a failure does to the machine's work."""

    queryset = ConsequenceCategory.objects.all()
    serializer_class = ConsequenceSerializer


class RepairTypeViewSet(NamedViewSet):
    """Kinds of repair, and whether each renews the item and takes a spare."""

    queryset = RepairType.objects.all()
    serializer_class = RepairTypeSerializer


class ProcessViewSet(NamedViewSet):
    """Ageing processes."""

    queryset = AgeingProcess.objects.all()
    serializer_class = ProcessSerializer
