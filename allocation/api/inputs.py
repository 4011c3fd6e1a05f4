from allocation.methods.inputs import INPUT_NAMES
from allocation.models import ItemInputs
from reliability_core.api.base import EditedViewSet, ValidatedSerializer


class ItemInputsSerializer(ValidatedSerializer):
    class Meta:
        model = ItemInputs
        fields = ["id", "item", *INPUT_NAMES, "life_study", "modified_at"]


class ItemInputsViewSet(EditedViewSet):
    """What allocation knows about each item: its cost, redundancy, pin, estimate and the other rules' figures."""

    queryset = ItemInputs.objects.all()
    serializer_class = ItemInputsSerializer
    filterset_fields = ["item", "item__machine_model", "item__code"]
    search_fields = ["item__name", "item__code"]
    ordering_fields = ["id", "cost"]
