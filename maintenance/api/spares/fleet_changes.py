from maintenance.models import PlannedChange
from reliability_core.api.base import EditedViewSet, ValidatedSerializer


class PlannedChangeSerializer(ValidatedSerializer):
    class Meta:
        model = PlannedChange
        fields = ["id", "date", "machine_model", "count", "machine", "modified_at"]


class PlannedChangeViewSet(EditedViewSet):
    """Machines to be bought (`machine_model` and `count`) or retired (`machine`), for spares plans to count."""

    queryset = PlannedChange.objects.all()
    serializer_class = PlannedChangeSerializer
    filterset_fields = ["machine_model", "machine"]
