from drf_spectacular.types import OpenApiTypes
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.api.history.fleet import require_log
from maintenance.models import Problem, ProblemAction
from maintenance.reports.problems.problems import verdict_sentence
from maintenance.services.problems.problems import check_problem
from reliability_core.api.base import EditedViewSet, ValidatedSerializer
from reliability_core.api.schema import described
from reliability_core.jsonable import to_jsonable


class ProblemSerializer(ValidatedSerializer):
    class Meta:
        model = Problem
        fields = [
            *("id", "title", "site", "machines", "machine_model", "part", "mode", "prompted_from", "prompted_to"),
            *("cause", "owner", "fixed_on", "closed_on", "fmea_row", "modified_at"),
        ]


class ProblemActionSerializer(ValidatedSerializer):
    class Meta:
        model = ProblemAction
        fields = ["id", "problem", "description", "owner", "due_date", "done_on", "modified_at"]


class ProblemViewSet(EditedViewSet):
    """Recurring failures that someone has taken on."""

    queryset = Problem.objects.prefetch_related("machines")
    serializer_class = ProblemSerializer
    filterset_fields = {
        **{name: ["exact"] for name in ("owner", "part", "machines", "machine_model", "fmea_row")},
        **{name: ["isnull"] for name in ("fixed_on", "closed_on")},
    }
    search_fields = ["title", "cause"]

    @described(responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=True)
    def verdict(self, request: Request, pk: str) -> Response:
        """Whether the fix worked, by today's log, and how often the failure has recurred."""
        require_log(request)
        check = check_problem(self.get_object())
        about = {"unit": check.unit, "recurrences": check.recurrences, "warnings": check.warnings}
        return Response({**to_jsonable(check.fix), "sentence": verdict_sentence(check.fix, check.unit), **about})


class ProblemActionViewSet(EditedViewSet):
    """What is to be done about a problem, by whom and by when."""

    queryset = ProblemAction.objects.all()
    serializer_class = ProblemActionSerializer
    filterset_fields = {"problem": ["exact"], "owner": ["exact"], "done_on": ["isnull"]}
    search_fields = ["description"]
    ordering_fields = ["id", "due_date"]
