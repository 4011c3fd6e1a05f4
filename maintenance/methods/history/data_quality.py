"""A fleet as a forecast needs it, and what its log leaves in doubt."""

from dataclasses import replace

import numpy as np

from maintenance.methods.history.observation import Fleet, History
from reliability_core.i18n import listed, pluralize, tr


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
    note = tr(
        "Meters are read mostly at failures, so the usage of these since then is estimated from their rate of "
        "use. Readings would be better: {moved:listed}.",
        moved=listed(moved),
    )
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
    events = [entry for machine in fleet.machines for _, entry in machine.events]
    running = [machine for machine in fleet.machines if machine.in_service]
    warnings = []
    if unassigned := sum(not entry.part for entry in events):
        warnings.append(
            tr("{records:words} naming no part: left out of the plan.", records=pluralize(unassigned, "record"))
        )
    if assumed := sum(entry.assumed for entry in events if entry.part):
        warnings.append(
            tr(
                "{records:words} not saying whether the part was replaced: by default each replaces its part and "
                "takes a spare.",
                records=pluralize(assumed, "record"),
            )
        )
    opening = sum(m.new_at is None and usage == m.start for m in fleet.machines for usage, _ in m.events)
    if 5 * opening > len(events):
        warnings.append(
            tr(
                "{opening:,} of the {count:,} records are their machine's first, so the service before them is "
                "unknown, and machines that never failed may be missing. Do not rely on this plan until every "
                "machine has a start, or a reading from when the log began.",
                opening=opening,
                count=len(events),
            )
        )
    if events and (unseen := [machine.name for machine in running if machine.exposure == 0 and machine.new_at is None]):
        warnings.append(
            tr(
                "No span of service is known for {machines:words}: {unseen:listed}. They are planned for at the "
                "others' rate. If they ran without failing, give them a 'records from' date or a reading.",
                machines=pluralize(len(unseen), "machine"),
                unseen=listed(unseen),
            )
        )
    if 2 * len(unread := [machine.name for machine in running if machine.ends_on_event]) > len(running):
        warnings.append(
            tr(
                "The last known usage of these machines is that of their last record: {unread:listed}. What they "
                "have run since is missing, so rates are too high and ages too low. Add a reading for each.",
                unread=listed(unread),
            )
        )
    return warnings if running else [*warnings, tr("No machine is in service, so nothing is needed.")]
