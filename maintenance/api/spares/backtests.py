from maintenance.api.history.fleet_results import HORIZON_FIELDS, FleetResultSerializer
from maintenance.models import (
    Backtest,
)
from maintenance.reports.spares.plans import backtest_report
from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    ResultDetailMixin,
    ResultViewSet,
)
from reliability_core.reports import Report


class BacktestSerializer(FleetResultSerializer):
    class Meta:
        model = Backtest
        fields = [*RESULT_FIELDS, *HORIZON_FIELDS, "cuts", "as_of"]


class BacktestDetailSerializer(ResultDetailMixin, BacktestSerializer):
    class Meta(BacktestSerializer.Meta):
        fields = [*BacktestSerializer.Meta.fields, *RESULT_DETAIL_FIELDS]


class BacktestViewSet(ResultViewSet):
    """How spares plans would have done on the log's own history."""

    queryset = Backtest.objects.prefetch_related("machine_models")
    serializer_class = BacktestSerializer
    detail_serializer_class = BacktestDetailSerializer

    def report(self, result: Backtest) -> Report:
        return backtest_report(result)
