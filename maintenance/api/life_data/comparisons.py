from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.api.history.fleet import ScopeSerializer
from maintenance.services.life_data.comparisons import Factor, Question, compare, compare_table, fit_part
from reliability_core.api.base import BaseViewSet
from reliability_core.api.imports import TableUploadSerializer
from reliability_core.api.schema import described
from reliability_core.importing.uploads import uploaded_source
from reliability_core.jsonable import to_jsonable
from reliability_core.methods.distributions import FAMILIES
from reliability_core.methods.life_models import COMPOUND_MODELS, FitSettings
from reliability_core.methods.priors import Prior
from reliability_core.models import FailureMode, Part
from reliability_core.tables import TableOptions

_FACTORS = [factor.value for factor in Factor]


class QuestionSerializer(ScopeSerializer):
    by = serializers.ChoiceField(_FACTORS)
    part = serializers.PrimaryKeyRelatedField(queryset=Part.objects.all(), required=False)
    mode = serializers.PrimaryKeyRelatedField(queryset=FailureMode.objects.all(), required=False)
    held_equal = serializers.ChoiceField(_FACTORS, required=False)
    date = serializers.DateField(required=False, help_text="Of the change, for a comparison by date.")


class PartFitSerializer(ScopeSerializer):
    part = serializers.PrimaryKeyRelatedField(queryset=Part.objects.all())
    distribution = serializers.ChoiceField([*FAMILIES, *COMPOUND_MODELS], required=False)
    shape = serializers.FloatField(required=False, help_text="A fixed Weibull shape.")
    prior_scale = serializers.FloatField(required=False)
    prior_failures = serializers.FloatField(required=False, help_text="How many failures the prior scale is worth.")


class TableComparisonSerializer(TableUploadSerializer):
    by = serializers.ListField(child=serializers.CharField(), min_length=1, help_text="Headings; repeat it for more.")


class ComparisonActions(BaseViewSet):
    @described(parameters=[QuestionSerializer], responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=False)
    def compare(self, request: Request) -> Response:
        """Compare suppliers, batches, sites or models, or before and after a date. Nothing is stored."""
        scope, asked = QuestionSerializer.asked(request)
        held = Factor(asked["held_equal"]) if asked.get("held_equal") else None
        question = Question(Factor(asked["by"]), scope, asked.get("part"), asked.get("mode"), held, asked.get("date"))
        return Response(to_jsonable(compare(question)))

    @described(request=TableComparisonSerializer, responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=False, methods=["post"], url_path="compare-table")
    def compare_table(self, request: Request) -> Response:
        """Compare the lives in a file, as the command compare_lives does. Nothing is stored."""
        query = TableComparisonSerializer(data=request.data)
        query.is_valid(raise_exception=True)
        asked = query.validated_data
        source = uploaded_source(asked["file"])
        return Response(to_jsonable(compare_table(source, asked["by"], TableOptions.from_flags(asked))))

    @described(parameters=[PartFitSerializer], responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=False)
    def fit(self, request: Request) -> Response:
        """Fit a part's lives by competing modes, as a weak sub-population, or with a prior. Nothing is stored."""
        scope, asked = PartFitSerializer.asked(request)
        prior = Prior.stated(asked.get("prior_scale"), asked.get("prior_failures"))
        settings = FitSettings(asked.get("distribution") or None, asked.get("shape"), prior=prior)
        return Response(to_jsonable(fit_part(asked["part"], scope, settings)))
