"""A list of machines."""

import datetime
import re
from typing import Any, NamedTuple

from maintenance.readers.history.log_clues import MACHINE_CLUES
from maintenance.readers.history.log_columns import FIELDS as LOG_FIELDS
from reliability_core.i18n import Message, translatable
from reliability_core.tables import Field, Table
from reliability_core.tables.cells import Cell
from reliability_core.tables.headings import plain_word
from reliability_core.tables.judging import Clue, Then, drop_misfits, follow_clues, require_settled
from reliability_core.tables.values import cell_text, parse_flag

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
    Field("site", ("площадка",), help=translatable("Where it draws its spares. Empty for the main store.")),
    Field("retired", help=translatable("Yes or no.")),
    Field("retired_on", ("retirement date", "дата списания"), help=translatable("A date.")),
)
_DATES = ("in_service_from", "records_from", "retired_on")
_UNITS = {unit: unit for unit in ("hours", "km", "miles", "cycles", "days")} | {"h": "hours"}

_OUT_OF_USE = r"retired|scrapped|decommission|disposed|\bsold\b|written off|списан|выведен|продан|verschrottet"
_CLUES = (
    *MACHINE_CLUES,
    Clue("machine", r"^(id|name|no|number|code|номер|наименование)$", lambda c: c.is_names and not c.repeats),
    Clue("model", r"model|модель|марка", lambda column: column.is_names, "year|год", Then.READ_FIRST),
    Clue(
        "retired_on", r"retire|scrap|decommission|dispos|sold|out of service|списан|вывод", lambda c: c.is_dates, "plan"
    ),
    Clue(
        "in_service_from",
        r"service|commission|install|start|inbetrieb|ввод",
        lambda column: column.is_dates,
        r"last|next|warranty|\bend\b|\bout\b",
    ),
    Clue("retired", r"stat(us|e)|статус|состояние", lambda column: column.has_word(_OUT_OF_USE)),
)


class MachineRow(NamedTuple):
    number: int
    machine: str
    model: str
    unit: str | None
    # The machine's fields that the row fills.
    values: dict[str, Any]


def choose_columns(table: Table) -> None:
    # "Unit" heads the machine's own number, or a part of the plant, as often as what its meter counts.
    misfits = {"unit": lambda column: len(column.counts) > 1 and not column.share_in(_UNITS)}
    drop_misfits(table, FIELDS, misfits)
    follow_clues(table, _CLUES)


def _retired(table: Table) -> list[bool | None]:
    """From yes and no, or from a status such as DECOMMISSIONED."""

    def is_out_of_use(cell: Cell) -> bool:
        word = plain_word(cell_text(cell))
        return bool(re.search(_OUT_OF_USE, word)) or word == "yes"

    is_status = table.has("retired") and table.contents(table.columns["retired"]).has_word(_OUT_OF_USE)
    return table.parse("retired", is_out_of_use if is_status else parse_flag)


def parse_machines(table: Table) -> list[MachineRow]:
    """The good rows. The bad ones are left in the table's `problems`."""
    choose_columns(table)
    require_settled(table, ["machine"], dates=_DATES, numbers=("meter_when_new", "planned_usage"))

    def days(name: str) -> list[datetime.date | None]:
        return [moment.date() if moment else None for moment in table.moments(name)]

    columns: dict[str, list[Any]] = {
        **{name: [text or None for text in table.texts(name, 200)] for name in ("external_id", "site")},
        **{name: days(name) for name in _DATES},
        **{name: table.numbers(name, least=0) for name in ("meter_when_new", "planned_usage")},
        "original_parts": table.flags("original_parts"),
        "retired": _retired(table),
    }
    units = table.choices("unit", _UNITS, Message("expected_usage_unit"))
    named = zip(table.row_numbers, table.texts("machine", 200), table.texts("model", 200), units, strict=True)
    rows = [
        MachineRow(*names, {name: column[index] for name, column in columns.items() if column[index] is not None})
        for index, names in enumerate(named)
    ]
    table.require_distinct("machine")
    return [row for index, row in enumerate(rows) if not table.is_bad(index)]
