from rest_framework import serializers

from reliability_core.importing.uploads import uploaded_source
from reliability_core.tables import Source, TableOptions
from reliability_core.tables.options import DATE_ORDERS, DECIMAL_MARKS


class TableUploadSerializer(serializers.Serializer):  # type: ignore[type-arg]
    """A table as a multipart upload, with the options that the file commands take."""

    file = serializers.FileField()
    sheet = serializers.CharField(default="")
    map = serializers.ListField(child=serializers.CharField(), default=list, help_text="Each is field=Heading.")
    where = serializers.ListField(child=serializers.CharField(), default=list, help_text="Each is Heading=value.")
    means = serializers.ListField(child=serializers.CharField(), default=list, help_text="Each is field:word=meaning.")
    as_above = serializers.ListField(child=serializers.CharField(), default=list, help_text="Fields to fill down.")
    date_order = serializers.ChoiceField(DATE_ORDERS, default="")
    decimal = serializers.ChoiceField(DECIMAL_MARKS, default="")
    encoding = serializers.CharField(default="")

    def uploaded(self) -> Source:
        return uploaded_source(self.validated_data["file"])

    def table_options(self) -> TableOptions:
        return TableOptions.from_flags(self.validated_data)
