from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from fmea.api.base import GuardedViewSet, VersionedSerializer
from fmea.methods.ratings import FACTORS
from fmea.models import Action, Consensus, Rescore, Row, Score
from fmea.services import access, rescoring, scoring

_RATINGS = (*FACTORS, "compatibility")
_BOOKKEEPING = ("version", "modified_at")


class FmeaRowSerializer(VersionedSerializer):
    class Meta:
        model = Row
        fields = [
            *("id", "session", "number", "item", "function", "failure_mode", "effect", "cause", "controls"),
            "detection_controls",
            *("failure_rate", "mode_ratio", "effect_probability", "lineage", *_BOOKKEEPING),
        ]


class FmeaScoreSerializer(VersionedSerializer):
    expert = serializers.CharField(source="expert.name", read_only=True)

    class Meta:
        model = Score
        fields = ["id", "row", "expert", *_RATINGS, "carried", *_BOOKKEEPING]


class FmeaRescoreSerializer(VersionedSerializer):
    expert = serializers.CharField(source="expert.name", read_only=True)

    class Meta:
        model = Rescore
        fields = ["id", "row", "expert", *_RATINGS, *_BOOKKEEPING]


class FmeaConsensusSerializer(VersionedSerializer):
    class Meta:
        model = Consensus
        fields = ["id", "row", *_RATINGS, "reason", "recorded_by", *_BOOKKEEPING]
        # Checked by the model, after the user's rights: until review its very existence is not told.
        extra_kwargs: dict[str, Any] = {"row": {"validators": []}}


class FmeaActionSerializer(VersionedSerializer):
    class Meta:
        model = Action
        fields = ["id", "row", "description", "owner", "due_date", "status", *_RATINGS, *_BOOKKEEPING]


class RowViewSet(GuardedViewSet):
    """The rows of FMEA sessions. Their figures are in the session's worksheet."""

    queryset = Row.objects.all()
    visible_to = staticmethod(access.rows_for)
    serializer_class = FmeaRowSerializer
    filterset_fields = ["session", "item", "item__part", "failure_mode"]
    search_fields = ["item__name", "failure_mode__name", "function", "effect", "cause"]
    ordering_fields = ["id", "number"]

    def check_writer(self, instance: Row) -> None:
        access.require_editor(self.request.user, instance.session)

    def perform_create(self, serializer: Any) -> None:
        access.require_editor(self.request.user, serializer.validated_data["session"])
        serializer.save()


class ScoreViewSet(GuardedViewSet):
    """Your own scores; from the review on, everyone's."""

    queryset = Score.objects.select_related("expert")
    visible_to = staticmethod(access.scores_for)
    serializer_class = FmeaScoreSerializer
    filterset_fields = ["row", "row__session"]

    def check_writer(self, instance: Score) -> None:
        scoring.require_author(instance, self.request.user)

    def perform_create(self, serializer: Any) -> None:
        values = dict(serializer.validated_data)
        serializer.instance = scoring.add_score(values.pop("row"), self.request.user, values)

    def perform_destroy(self, instance: Any) -> None:
        scoring.withdraw_score(instance, self.request.user)


class RescoreViewSet(GuardedViewSet):
    """Your own ratings of rows whose actions are done. The panel's figures are in the session's follow-up."""

    queryset = Rescore.objects.select_related("expert")
    visible_to = staticmethod(access.rescores_for)
    serializer_class = FmeaRescoreSerializer
    filterset_fields = ["row", "row__session"]
    http_method_names = ["get", "post", "put", "patch", "head", "options"]

    def check_writer(self, instance: Rescore) -> None:
        access.require_panel_member(self.request.user, instance.row.session)

    def perform_create(self, serializer: Any) -> None:
        values = dict(serializer.validated_data)
        serializer.instance = rescoring.put_rescore(values.pop("row"), self.request.user, values, 0)


class ConsensusViewSet(GuardedViewSet):
    """The facilitator's record of what the panel agreed on. It decides the row."""

    queryset = Consensus.objects.all()
    visible_to = staticmethod(access.consensuses_for)
    serializer_class = FmeaConsensusSerializer
    filterset_fields = ["row", "row__session"]

    def perform_create(self, serializer: Any) -> None:
        values = dict(serializer.validated_data)
        serializer.instance = scoring.add_consensus(values.pop("row"), self.request.user, values)

    def perform_update(self, serializer: Any) -> None:
        access.require_leader(self.request.user, serializer.instance.row.session)
        serializer.save(recorded_by=self.request.user)

    def perform_destroy(self, instance: Any) -> None:
        scoring.withdraw_consensus(instance, self.request.user)


class ActionFilter(django_filters.FilterSet):
    overdue = django_filters.BooleanFilter(method="filter_overdue")
    current = django_filters.BooleanFilter(
        "row__session__successor", "isnull", label="Only the copy in the latest revision, so that each is listed once."
    )

    class Meta:
        model = Action
        fields = ["row", "row__session", "owner", "status"]

    def filter_overdue(self, actions: QuerySet[Action], name: str, overdue: bool) -> QuerySet[Action]:
        late = Action.objects.filter(Action.overdue_condition())
        return actions.filter(pk__in=late) if overdue else actions.exclude(pk__in=late)


class ActionViewSet(GuardedViewSet):
    """Actions, whose ratings are the re-score. After approval only the status can change."""

    queryset = Action.objects.all()
    visible_to = staticmethod(access.actions_for)
    serializer_class = FmeaActionSerializer
    filterset_class = ActionFilter
    search_fields = ["description"]
    ordering_fields = ["id", "due_date"]

    def check_writer(self, instance: Action) -> None:
        if self.action == "destroy" or not access.may_edit_action(self.request.user, instance):
            access.require_editor(self.request.user, instance.row.session)

    def perform_create(self, serializer: Any) -> None:
        access.require_editor(self.request.user, serializer.validated_data["row"].session)
        serializer.save()
