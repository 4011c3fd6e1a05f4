"""The headings of a failure log, and the units that they name."""

import re

from maintenance.methods.history.log import DAYS
from maintenance.readers.history.log_words import EVENT_WORDS as EVENT_WORDS
from maintenance.readers.history.log_words import REPLACEMENT_WORDS as REPLACEMENT_WORDS
from reliability_core.i18n import translatable
from reliability_core.tables import Field

# These are found by their values, as their headings mean too many things.
ORDER_FIELDS = (
    Field("status", help=translatable("Shows which orders were cancelled."), by_values=True),
    Field("movement", help=translatable("Removal or fitting, issue or return."), by_values=True),
    Field("quantity_unit", help=translatable("Pieces, litres and so on."), by_values=True),
)
# Read only where the parts are coded from text.
TEXT_FIELDS = (
    Field("problem", help=translatable("Free text on what was wrong."), by_values=True),
    Field("work_done", help=translatable("Free text on what was done."), by_values=True),
    Field("order_type", help=translatable("Planned or corrective, for a log that is coded from text."), by_values=True),
)
FIELDS = (
    Field(
        "machine",
        (
            "asset",
            "equipment",
            "serial",
            "vehicle",
            "assetnum",
            "машина",
            "оборудование",
            "единица оборудования",
            "functional loc",
        ),
        "(machine|asset|equipment|serial|unit|engine|turbine|vehicle|truck|system|tag)(id|no|nr|num|number|name)"
        "|functionallocation|(инвентарный|гаражный|заводской)номер",
        help=translatable("Which machine. Without this column the log is about one."),
        last_resorts=("unit", "engine", "turbine", "truck"),
    ),
    Field(
        "part",
        (
            "part number",
            "part no",
            "part id",
            "part name",
            "component",
            "comp",
            "spare part",
            "objpartcodetext",
        ),
        "(failed|replaced)(part|component)|component(id|name)|деталь|узел|запчасть|элемент",
        help=translatable("Which part. Without this column, parts are read from the description."),
        last_resorts=("item", "failure"),
    ),
    Field(
        "date",
        (
            "failure date",
            "event date",
            "datetime",
            "timestamp",
            "when",
            "date of failure",
            "occurred",
            "malfunct start",
            "дата",
            "дата отказа",
        ),
        "(bsc|bas|basic)?startdate|(report|reported|repair|replacement|service|work)date",
        help=translatable("When it happened. A date or a meter is required."),
    ),
    Field(
        "meter",
        (
            "meter reading",
            "hour meter",
            "odometer",
            "mileage",
            "usage",
            "age",
            "days",
            "smu",
            "reading",
            "наработка",
            "пробег",
            "моточасы",
        ),
        "(meter|age|usage|operating|engine|machine|running)?(in)?(hours|hrs|km|kilomet(er|re)s|miles|cycles)"
        "|age(in)?days",
        help=translatable("The machine's total usage at the time."),
    ),
    Field("meter_unit", help=translatable("What the meter counts, where that differs between models.")),
    Field(
        "id",
        ("record id", "external id", "event id", "work order", "wonum", "notification", "order", "номер заявки"),
        help=translatable("The record's own number."),
    ),
    Field(
        "model",
        ("machine model", "asset model", "equipment model", "модель"),
        help=translatable("The machine's model."),
    ),
    Field("position", ("slot", "позиция"), help=translatable("Which of a machine's several like parts.")),
    Field(
        "event",
        ("kind", "event type", "record type", "worktype", "событие", "вид события"),
        help=translatable("Failure, preventive, reading and so on."),
    ),
    Field("consequence", ("consequence category", "последствие"), help=translatable("The consequence category.")),
    Field("repair", ("repair type", "ремонт", "вид ремонта"), help=translatable("The repair type.")),
    Field("replaced", ("part replaced", "заменена"), help=translatable("Yes or no.")),
    Field("process", ("ageing process", "aging process", "процесс"), help=translatable("The ageing process.")),
    Field(
        "mode",
        ("failure mode", "fm", "problem code", "damage code", "вид отказа"),
        help=translatable("The failure mode."),
    ),
    Field("quantity", ("qty", "количество"), help=translatable("Spares taken; 1 if empty.")),
    Field(
        "downtime",
        ("down time", "breakdown dur", "простой"),
        "downtime(in)?(h|hrs|hours|min|minutes|days)",
        help=translatable("Hours, unless the heading says minutes or days."),
    ),
    Field(
        "cost",
        ("total cost", "repair cost", "acttotalcost", "total act costs", "стоимость", "затраты"),
        help=translatable("What the repair cost."),
    ),
    Field(
        "description",
        ("short text", "original short text", "remarks", "notes", "note", "comments", "comment", "описание"),
        help=translatable("Free text."),
    ),
    Field(
        "supplier",
        ("part supplier", "vendor", "поставщик"),
        help=translatable("Who supplied the part that was fitted."),
    ),
    Field(
        "batch",
        ("part batch", "lot", "партия"),
        "(batch|lot)(id|no|nr|number)",
        help=translatable("The batch or lot of the part that was fitted."),
    ),
    *ORDER_FIELDS,
    *TEXT_FIELDS,
)

READING_FIELDS = tuple(
    field for field in FIELDS if field.name in ("machine", "date", "meter", "meter_unit", "model", "event")
)

_UNITS = {
    "hours": r"hour|hrs|\bh\b|smu|час|\bч\b",
    "km": r"km|kilomet|км",
    "miles": r"miles|\bmi\b",
    "cycles": r"cycle",
    DAYS: r"\bdays?\b|agedays|indays",
}


def _words(heading: str) -> str:
    return heading.casefold().replace("_", " ")


def meter_unit(heading: str) -> tuple[str | None, bool]:
    """The unit that a meter's heading names, if any, and whether the column is an age since new."""
    words = _words(heading)
    unit = next((name for name, pattern in _UNITS.items() if re.search(pattern, words)), None)
    return unit, unit == DAYS or bool(re.match(r"age(\b|in|hours|km|days|cycles|miles)", words))


_HOURS_IN = {
    r"min(ute)?s?\b|\bмин": 1 / 60,
    r"days?\b|\bd\b|\bсут|\bдн": 24.0,
    r"weeks?\b|\bwks?\b|\bнед": 168.0,
    r"months?\b|\bмес": 730.5,
    r"hours?\b|\bhrs?\b|\bh\b|\bч(ас\w*)?\b": 1.0,
}


def hours_in(unit: str) -> float | None:
    """Hours in the unit of time that a heading or a cell names, if it names one."""
    return next((hours for pattern, hours in _HOURS_IN.items() if re.search(pattern, _words(unit))), None)
