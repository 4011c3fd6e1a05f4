from typing import Any

from django.contrib.auth import get_user_model
from django.db import transaction
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from rest_framework import exceptions, parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.fields import empty
from rest_framework.request import Request
from rest_framework.response import Response

from fmea.api.base import GuardedViewSet, VersionedSerializer
from fmea.models import Session, WorksheetImport
from fmea.readers.columns import FIELDS
from fmea.reports.documents import session_report
from fmea.reports.field_data import log_warnings
from fmea.reports.form import form_xlsx
from fmea.services import access, copying, panel, scoring, workflow
from fmea.services.analysis import analysis_of, compare_revisions
from fmea.services.follow_up import follow_up, revise_from_field
from fmea.services.importing import import_at_once
from reliability_core.api.imports import TableUploadSerializer
from reliability_core.api.schema import described
from reliability_core.downloads import MEDIA_TYPES, file_download, report_download
from reliability_core.importing.uploads import source_of
from reliability_core.jsonable import to_jsonable
from reliability_core.models import Item, MachineModel
from reliability_core.tables import read_table


class _Experts(serializers.ManyRelatedField):
    def get_attribute(self, instance: Session) -> Any:
        return [member.user for member in instance.experts.all() if member.user]


class _Boolean(serializers.BooleanField):
    default_empty_html: Any = empty


class FmeaSessionSerializer(VersionedSerializer):
    experts = _Experts(
        child_relation=serializers.PrimaryKeyRelatedField(queryset=get_user_model()._default_manager.all()),
        required=False,
        help_text="The ids of the users on the panel.",
    )
    # Left out of a form, a plain boolean field would be read as false.
    rates_detection = _Boolean(required=False, help_text="If false, only severity and occurrence are rated.")
    warnings = serializers.SerializerMethodField()

    class Meta:
        model = Session
        fields = [
            *("id", "name", "machine_model", "facilitator", "experts", "status", "revision", "previous", "lineage"),
            *("scale", "threshold", "confidence", "fixed_t", "weights", "mission_time", "occurrence_bands"),
            *("severity_descriptions", "occurrence_descriptions", "detection_descriptions"),
            *("points", "rates_detection", "warnings", "version", "modified_at"),
        ]
        extra_kwargs = {"facilitator": {"required": False}}

    def get_warnings(self, session: Session) -> list[str]:
        return list(filter(None, [session.rules.warning]))

    def create(self, validated_data: dict[str, Any]) -> Any:
        return super().create({"facilitator": self.context["request"].user, **validated_data})

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        experts = validated_data.pop("experts", None)
        with transaction.atomic():
            super().update(instance, validated_data)
            if experts is not None:
                panel.set_experts(Session.objects.get(pk=instance.pk), experts, self.context["request"].user)
        return instance


class FmeaApprovalSerializer(serializers.Serializer):  # type: ignore[type-arg]
    note = serializers.CharField(default="", allow_blank=True)
    digest = serializers.CharField(default="", help_text="The worksheet's, to approve only the figures that you read.")


class FmeaComparisonSerializer(serializers.Serializer):  # type: ignore[type-arg]
    other = serializers.IntegerField(
        required=False, min_value=1, max_value=2**62, help_text="A revision's id. By default the one before."
    )


class FmeaRevisionSerializer(serializers.Serializer):  # type: ignore[type-arg]
    from_field = serializers.BooleanField(
        default=False, help_text="Add the logged modes that have no row, and mark the rows that fail more than rated."
    )


class FmeaCopySerializer(serializers.Serializer):  # type: ignore[type-arg]
    machine_model = serializers.PrimaryKeyRelatedField(
        queryset=MachineModel.objects, required=False, help_text="The model of a new session."
    )
    name = serializers.CharField(default="", max_length=200, help_text="Of the new session.")
    session = serializers.PrimaryKeyRelatedField(
        queryset=Session.objects, required=False, help_text="Or the session to which the rows are added."
    )
    assembly = serializers.PrimaryKeyRelatedField(
        queryset=Item.objects, default=None, help_text="Copy only the rows of this item and of those inside it."
    )
    with_scores = serializers.BooleanField(default=False)
    with_actions = serializers.BooleanField(default=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("machine_model" in attrs) == ("session" in attrs):
            raise serializers.ValidationError("Give either machine_model or session.")
        return attrs


class FmeaImportSerializer(TableUploadSerializer):
    expert = serializers.CharField(default="", max_length=254, help_text="For a sheet with no expert column.")
    skip_ratings = serializers.BooleanField(default=False)
    ten_point = serializers.BooleanField(default=False, help_text="The scale is 1 to 10 though no rating passes 5.")
    points = serializers.IntegerField(
        required=False, min_value=3, max_value=10, help_text="The top of the scale, where no heading names it."
    )
    preview = serializers.BooleanField(default=False, help_text="Tell what would happen, and store nothing.")


def _valid(serializer: Any) -> Any:
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data


class SessionViewSet(GuardedViewSet):
    """FMEA sessions. Each moves from draft through scoring and review to approved."""

    queryset = Session.objects.prefetch_related("experts__user")
    visible_to = staticmethod(access.sessions_for)
    serializer_class = FmeaSessionSerializer
    filterset_fields = ["machine_model", "status", "facilitator", "lineage"]
    search_fields = ["name"]
    ordering_fields = ["id", "name"]

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        needed = {"create": "fmea.add_session", "destroy": "fmea.delete_session"}.get(self.action)
        if needed and not request.user.has_perm(needed):
            raise exceptions.PermissionDenied

    def check_writer(self, instance: Session) -> None:
        access.require_editor(self.request.user, instance)

    def perform_destroy(self, instance: Any) -> None:
        instance.guard()
        super().perform_destroy(instance)

    @described(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def worksheet(self, request: Request, pk: str) -> Response:
        """Every figure, with the field data and who is still missing. Until review it holds no score."""
        found = analysis_of(self.get_object())
        return Response({**found, "field": found["field"] | {"warnings": log_warnings(found)}})

    @described(request=None)
    @action(detail=True, methods=["post"], url_path="open-scoring")
    def open_scoring(self, request: Request, pk: str) -> Response:
        """From draft, or back from review."""
        workflow.open_scoring(self.get_object(), request.user)
        return self.retrieve(request)

    @described(request=None)
    @action(detail=True, methods=["post"], url_path="start-review")
    def start_review(self, request: Request, pk: str) -> Response:
        """Close the scoring and reveal the scores."""
        workflow.start_review(self.get_object(), request.user)
        return self.retrieve(request)

    @described(request=FmeaApprovalSerializer, responses=FmeaSessionSerializer)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Freeze the session and its figures."""
        workflow.approve(self.get_object(), request.user, **_valid(FmeaApprovalSerializer(data=request.data)))
        return self.retrieve(request)

    @described(request=FmeaRevisionSerializer, responses={201: FmeaSessionSerializer})
    @action(detail=True, methods=["post"])
    def revise(self, request: Request, pk: str) -> Response:
        """Start the next revision of an approved session."""
        from_field = _valid(FmeaRevisionSerializer(data=request.data))["from_field"]
        fresh = (revise_from_field if from_field else workflow.revise)(self.get_object(), request.user)
        return Response(self.get_serializer(fresh).data, status.HTTP_201_CREATED)

    @described(request=FmeaCopySerializer, responses={201: FmeaSessionSerializer})
    @action(detail=True, methods=["post"])
    def copy(self, request: Request, pk: str) -> Response:
        """Copy the rows to a new session on another machine model, or into a session that exists."""
        source, asked = self.get_object(), dict(_valid(FmeaCopySerializer(data=request.data)))
        if target := asked.pop("session", None):
            del asked["name"]
            copying.copy_rows(source, target, request.user, **asked)
        else:
            target = copying.copy_session(source, asked.pop("machine_model"), request.user, **asked)
        return Response(self.get_serializer(target).data, status.HTTP_201_CREATED)

    @described(responses=OpenApiTypes.OBJECT)
    @action(detail=True, url_path="follow-up")
    def follow_up(self, request: Request, pk: str) -> Response:
        """As of now: the logged modes with no row, the rows that fail more than rated, and risk after done actions."""
        return Response(follow_up(self.get_object()))

    @described(request=None)
    @action(detail=True, methods=["post"], url_path="confirm-scores")
    def confirm_scores(self, request: Request, pk: str) -> Response:
        """Stand by your copied scores of the rows on which nothing has happened since."""
        scoring.confirm_scores(self.get_object(), request.user)
        return self.retrieve(request)

    @described(parameters=[FmeaComparisonSerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def compare(self, request: Request, pk: str) -> Response:
        """What differs from another revision."""
        session = self.get_object()
        other = _valid(FmeaComparisonSerializer(data=request.query_params)).get("other", session.previous_id)
        if other is None:
            raise exceptions.ValidationError({"other": "This is the first revision. Name a later one."})
        return Response(compare_revisions(session, get_object_or_404(self.get_queryset(), pk=other)))

    @described(request=FmeaImportSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=True, methods=["post"], url_path="import", parser_classes=[parsers.MultiPartParser])
    def import_table(self, request: Request, pk: str) -> Response:
        """Add a worksheet's rows, ratings and actions. `import` is its id among the fmea-imports."""
        session = self.get_object()
        self.check_writer(session)
        form = FmeaImportSerializer(data=request.data)
        upload, options = form.asked(WorksheetImport, request.user, session=session)
        table = read_table(source_of(upload), FIELDS, options.table)
        outcome = import_at_once(upload, table, options, preview=form.validated_data["preview"])
        return Response(to_jsonable(outcome) | {"import": upload.pk})

    @described(responses={(200, MEDIA_TYPES["xlsx"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def xlsx(self, request: Request, pk: str) -> HttpResponseBase:
        return report_download(session_report(analysis_of(self.get_object()), "xlsx"), "xlsx")

    @described(responses={(200, MEDIA_TYPES["xlsx"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def form(self, request: Request, pk: str) -> HttpResponseBase:
        """The first sheet of the XLSX report alone: the whole FMEA in the AIAG & VDA layout."""
        session = self.get_object()
        return file_download(form_xlsx(analysis_of(session)), str(session), "xlsx")

    @described(responses={(200, MEDIA_TYPES["pdf"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return report_download(session_report(analysis_of(self.get_object()), "pdf"), "pdf")
