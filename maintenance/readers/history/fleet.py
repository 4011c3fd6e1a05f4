"""A failure log, as read from a file, in the form that the methods take."""

from maintenance.methods.history.issues import ISSUE
from maintenance.methods.history.log import (
    EVENT_KINDS,
    STANDARD_REPAIRS,
    FleetLog,
    Kind,
    LogEntry,
    MachineLog,
    StandardRepair,
    day_number,
    positions_named,
    repair_effect,
)
from maintenance.readers.history.failure_log import FailureLog, LogRow
from reliability_core.i18n import translatable
from reliability_core.tables.headings import fold

UNNAMED_UNIT = translatable("meter units")
_REPAIRS = {name: repair for repair in (*STANDARD_REPAIRS, ISSUE) for name in (repair.name, *repair.other_names)}


def standard_repair(name: str) -> StandardRepair | None:
    return _REPAIRS.get(fold(name))


def fleet_log(log: FailureLog, *, part: str = "part", from_new: bool = False) -> FleetLog:
    """Arrange a log's rows by machine.

    Args:
        log: From `read_failure_log`.
        part: The name of the one part of a log that has no part column.
        from_new: Every machine was new when its log began.
    """
    entries: dict[str, list[LogEntry]] = {}
    models = {row.machine: row.model for row in log.rows}
    for row in log.rows:
        entries.setdefault(row.machine, []).append(_entry(row, part if log.single_part else row.part))
    if from_new or log.ages:
        for own in entries.values():
            if all(entry.kind is not Kind.START for entry in own):
                own.append(LogEntry(Kind.START))
    layouts = positions_named(
        (row.model, part if log.single_part else row.part if row.selected else "", row.position) for row in log.rows
    )
    return FleetLog(
        [MachineLog(name, own, models[name], log.unit or UNNAMED_UNIT) for name, own in entries.items()],
        layouts,
        inferred_layouts=not log.single_part or any(row.position for row in log.rows),
    )


def _entry(row: LogRow, part: str) -> LogEntry:
    day = day_number(row.date, row.time) if row.date else None
    if not row.is_record:
        return LogEntry(Kind.READING if row.kind in EVENT_KINDS else row.kind, day, row.meter, row.number)
    repair = standard_repair(row.repair)
    return LogEntry(
        row.kind,
        day,
        row.meter,
        row.number,
        part,
        row.position,
        row.quantity,
        *repair_effect(row.replaced, (repair.renews, repair.takes_spare) if repair else None),
        consequence=row.consequence,
        repair=repair.name if repair else row.repair,
        process=row.process,
        downtime=row.downtime,
    )
