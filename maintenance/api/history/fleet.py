"""The fleet page's figures, and the screen of the stored log."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.methods.life_data.fleet_screen import screen_fleet
from maintenance.models import Site
from maintenance.services.life_data.fleet_overview import Scope, fleet_overview, machine_overview, observed_machines
from reliability_core.api.base import BaseViewSet
from reliability_core.api.schema import described
from reliability_core.jsonable import to_jsonable
from reliability_core.models import MachineModel


class ScopeSerializer(serializers.Serializer):  # type: ignore[type-arg]
    machine_model = serializers.PrimaryKeyRelatedField(queryset=MachineModel.objects.all(), required=False)
    site = serializers.PrimaryKeyRelatedField(queryset=Site.objects.all(), required=False)

    @classmethod
    def asked(cls, request: Request) -> tuple[Scope, dict[str, Any]]:
        """The scope, and the rest of the query. A misspelt name would otherwise give the whole fleet's answer."""
        require_log(request)
        query = cls(data=request.query_params)
        if unknown := set(request.query_params) - set(query.fields):
            raise serializers.ValidationError({name: ["There is no such field."] for name in sorted(unknown)})
        query.is_valid(raise_exception=True)
        values = dict(query.validated_data)
        return Scope(*(values.pop(name, None) for name in ("machine_model", "site", "first", "last"))), values


class PeriodSerializer(ScopeSerializer):
    first = serializers.DateField(required=False, help_text="The first day. If absent, the log's first.")
    last = serializers.DateField(required=False, help_text="The last day. If absent, the log's last.")


class ScreenSerializer(ScopeSerializer):
    change_date = serializers.DateField(required=False, help_text="Compare the rates before and after this date.")
    change_usage = serializers.FloatField(required=False, help_text="Or before and after this age of each machine.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "change_date" in attrs and "change_usage" in attrs:
            raise serializers.ValidationError("Give change_date or change_usage, not both.")
        return attrs


def require_log(request: Request) -> None:
    if not request.user.has_perm("maintenance.view_failurerecord"):
        raise exceptions.PermissionDenied


class FleetActions(BaseViewSet):
    @described(parameters=[PeriodSerializer], responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=False)
    def fleet(self, request: Request) -> Response:
        """Cost, downtime, rate, MTBF, MTTR and availability by machine, part and mode; bad actors; and the trend."""
        return Response(to_jsonable(fleet_overview(PeriodSerializer.asked(request)[0])))

    @described(parameters=[ScreenSerializer], responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=False)
    def screen(self, request: Request) -> Response:
        """What the command screen_fleet gives, for the stored log."""
        scope, change = ScreenSerializer.asked(request)
        return Response(to_jsonable(screen_fleet(observed_machines(scope.machines()), *change.values())))

    @described(responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=True)
    def figures(self, request: Request, pk: str) -> Response:
        """The fleet's figures for this machine alone, over its whole log."""
        require_log(request)
        overview = vars(machine_overview(self.get_object()))
        return Response(
            to_jsonable({n: own for n, own in overview.items() if n not in ("machines", "bad_actors", "trends")})
        )
