"""A list of machines."""

import datetime
from typing import Any, NamedTuple

from maintenance.readers.history.log_columns import FIELDS as LOG_FIELDS
from reliability_core.i18n import Message, translatable
from reliability_core.tables import Field, Table

FIELDS = (
    *(field for field in LOG_FIELDS if field.name in ("machine", "model")),
    Field("unit", ("usage unit",), help=translatable("For a new model: hours, km, miles, cycles or days.")),
    Field("external_id", help=translatable("Its id in another system.")),
    Field(
        "in_service_from",
        ("in service", "commissioned", "start up date", "installdate", "дата ввода"),
        help=translatable("A date."),
    ),
    Field("meter_when_new", help=translatable("Usually 0.")),
    Field("records_from", help=translatable("The day from which its log is complete.")),
    Field("original_parts", help=translatable("Yes if nothing had been replaced by then.")),
    Field(
        "planned_usage",
        ("planned usage a year", "annual usage"),
        help=translatable("A year, in the model's unit."),
    ),
    Field("retired", help=translatable("Yes or no.")),
    Field("retired_on", ("retirement date", "дата списания"), help=translatable("A date.")),
)
_UNITS = {unit: unit for unit in ("hours", "km", "miles", "cycles", "days")} | {"h": "hours"}


class MachineRow(NamedTuple):
    number: int
    machine: str
    model: str
    unit: str | None
    # The machine's fields that the row fills.
    values: dict[str, Any]


def parse_machines(table: Table) -> list[MachineRow]:
    """The good rows. The bad ones are left in the table's `problems`."""
    table.require("machine")

    def days(name: str) -> list[datetime.date | None]:
        return [moment.date() if moment else None for moment in table.moments(name)]

    columns: dict[str, list[Any]] = {
        "external_id": [text or None for text in table.texts("external_id", 200)],
        **{name: days(name) for name in ("in_service_from", "records_from", "retired_on")},
        **{name: table.numbers(name, least=0) for name in ("meter_when_new", "planned_usage")},
        **{name: table.flags(name) for name in ("original_parts", "retired")},
    }
    units = table.choices("unit", _UNITS, Message("expected_usage_unit"))
    named = zip(table.row_numbers, table.texts("machine", 200), table.texts("model", 200), units, strict=True)
    rows = [
        MachineRow(*names, {name: column[index] for name, column in columns.items() if column[index] is not None})
        for index, names in enumerate(named)
    ]
    table.require_distinct("machine")
    return [row for index, row in enumerate(rows) if not table.is_bad(index)]
