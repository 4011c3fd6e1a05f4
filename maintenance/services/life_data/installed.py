"""The parts that a machine holds now, and their ages."""

import datetime
from dataclasses import dataclass

from maintenance.methods.history.observation import observe
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import Position, group
from maintenance.models import Machine
from maintenance.services.history.fleets import ItemPositions, stored_log
from reliability_core.models.product_tree import product_tree


@dataclass(frozen=True)
class MachineState:
    installed: list[Position]
    warnings: list[str]


def machine_state(machine: Machine, today: datetime.date) -> MachineState:
    log = stored_log(Machine.objects.filter(pk=machine.pk))
    # A machine with no meter ages up to today.
    days = [int(entry.day) for entry in log.machines[0].entries if entry.day is not None]
    fleet = observe(log, datetime.date.fromordinal(max([today.toordinal(), *days])) if days else None)
    installed = group(fleet, fleet.parts, Criterion(By.REPLACEMENT)).positions
    return MachineState(installed, fleet.data_warnings)


def installed_by_item(machine: Machine, today: datetime.date) -> dict[int, Position]:
    tree = ItemPositions(product_tree([machine.machine_model_id]))
    installed = {(position.part, position.name): position for position in machine_state(machine, today).installed}
    items = {pk: tree.rows[pk].item for pk in tree.positions}
    return {pk: installed[item.part.number, tree.positions[pk]] for pk, item in items.items() if item.part}
