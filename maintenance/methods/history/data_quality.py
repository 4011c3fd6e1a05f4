"""A fleet as a forecast needs it, and what its log leaves in doubt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maintenance.methods.history.observation import Fleet, History
from reliability_core.i18n import Message, name_list


def brought_up_to_date(fleet: Fleet) -> Fleet:
    """Carry meters on to the log's last day where they are mostly read only at failures.

    Left as they are, such machines would all seem to have just been repaired, and never to have run since.
    """
    running = [machine for machine in fleet.machines if machine.in_service and machine.events]
    if 2 * sum(machine.ends_on_event for machine in running) <= len(running):
        return fleet
    rates: dict[str, list[float]] = {}
    for machine in fleet.machines:
        if machine.usage_per_day is not None:
            rates.setdefault(machine.model, []).append(machine.usage_per_day)
    usual = {model: float(np.median(own)) for model, own in rates.items()}
    machines = [_carried_on(machine, usual.get(machine.model)) for machine in fleet.machines]
    moved = [now.name for now, then in zip(machines, fleet.machines, strict=True) if now.end > then.end]
    note = Message("usage_extrapolated", moved=name_list(moved))
    return replace(fleet, machines=machines, data_warnings=fleet.data_warnings + ([note] if moved else []))


def _carried_on(machine: History, usual_rate: float | None) -> History:
    rate = usual_rate if machine.usage_per_day is None else machine.usage_per_day
    if not (machine.in_service and machine.calendar and machine.last_day) or rate is None:
        return machine
    days, usages = machine.calendar
    end = machine.end + rate * max(machine.last_day - days[-1], 0)
    calendar = np.r_[days, max(machine.last_day, days[-1])], np.r_[usages, end]
    return replace(machine, end=float(end), calendar=calendar, ends_on_event=False)


def data_quality_warnings(fleet: Fleet) -> list[str]:
    return [*_record_warnings(fleet), *_machine_warnings(fleet)]


def _record_warnings(fleet: Fleet) -> Iterator[str]:
    # Whether a record's replacement is assumed, or None if it names no part.
    said = [entry.assumed if entry.part else None for machine in fleet.machines for _, entry in machine.events]
    if unassigned := said.count(None):
        yield Message("records_without_part", records=Message("n_records", count=unassigned))
    if assumed := said.count(True):
        yield Message("records_assumed_replaced", records=Message("n_records", count=assumed))
    opening = sum(usage == m.start for m in fleet.machines if m.new_at is None for usage, _ in m.events)
    if 5 * opening > len(said):
        yield Message("log_opens_with_failures", opening=opening, count=len(said))


def _machine_warnings(fleet: Fleet) -> Iterator[str]:
    running = [machine for machine in fleet.machines if machine.in_service]
    unseen = [machine.name for machine in running if machine.exposure == 0 and machine.new_at is None]
    if unseen and any(machine.events for machine in fleet.machines):
        machines = Message("n_machines", count=len(unseen))
        yield Message("machines_without_exposure", machines=machines, unseen=name_list(unseen))
    if 2 * len(unread := [machine.name for machine in running if machine.ends_on_event]) > len(running):
        yield Message("usage_ends_at_failure", unread=name_list(unread))
    if not running:
        yield Message("no_machine_in_service")
