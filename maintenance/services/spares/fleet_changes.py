"""The stored plans to buy and retire machines, in the form that the methods take."""

from maintenance.methods.history.observation import Fleet
from maintenance.methods.spares.fleet_changes import Acquisition, FleetChange, Retirement
from maintenance.models import PlannedChange
from reliability_core.i18n import Message, name_list


def planned_changes(fleet: Fleet) -> tuple[list[FleetChange], list[str]]:
    """Those that bear on the fleet's machines in service, and a warning of any that are left out."""
    running = {machine.name: machine.model for machine in fleet.machines if machine.in_service}
    changes: list[FleetChange] = []
    overdue = []
    for row in PlannedChange.objects.select_related("machine", "machine_model"):
        if row.machine and row.machine.serial in running:
            changes.append(Retirement(row.machine.serial, row.date))
        elif row.machine_model and row.machine_model.name in running.values():
            # By now the machines should be in the log, and would be counted twice.
            if fleet.as_of and row.date <= fleet.as_of:
                overdue.append(f"{row.machine_model.name} ({row.date})")
            else:
                changes.append(Acquisition(row.count, row.machine_model.name, row.date))
    return changes, [Message("purchases_overdue", purchases=name_list(overdue))] if overdue else []
