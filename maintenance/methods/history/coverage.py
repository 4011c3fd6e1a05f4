"""How much of the calendar a log can be trusted to cover."""

from collections import defaultdict

from maintenance.methods.history.inactivity import has_stopped
from maintenance.methods.history.log import Kind, MachineLog, day_date
from reliability_core.i18n import Message

# What is wrong, to the machines that it is wrong with.
Notes = defaultdict[str, list[str]]


def last_days(
    machines: list[MachineLog], last_day: float | None, notes: Notes, *, cut_short: bool
) -> dict[str, float | None]:
    """How far each model's log reaches. One whose records all stop at once was exported earlier than the rest."""
    days: dict[str, list[float]] = {machine.model: [] for machine in machines}
    for machine in machines:
        days[machine.model] += machine.days()
    ends: dict[str, float | None] = dict.fromkeys(days, last_day)
    for model, own in days.items():
        if last_day and max(own, default=last_day) < last_day and has_stopped(own, last_day):
            ends[model] = max(own) if cut_short else last_day
            stop = day_date(max(own))
            note = Message("model_log_cut_short", day=stop) if cut_short else Message("model_log_stopped", day=stop)
            notes[note] += [machine.name for machine in machines if machine.model == model]
    return ends


def note_early_starts(machines: list[MachineLog], notes: Notes) -> None:
    """A start long before anyone kept records would count as service free of failures."""
    start = Kind.START
    days = [e.day for m in machines for e in m.entries if e.kind is not start and e.day is not None]
    if len(days) < 3:
        return
    first = min(days)
    earliest_plausible = first - max(365, (max(days) - first) * (0.5 + 6 / len(days)))
    for machine in machines:
        if machine.records_from is None and any(
            e.day is not None and e.day < earliest_plausible for e in machine.of_kind(start)
        ):
            note = Message("service_before_records", day=day_date(first))
            notes[note].append(machine.name)
