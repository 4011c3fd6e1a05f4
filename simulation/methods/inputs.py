"""A machine's inputs as labelled values, to list and to compare."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from reliability_core.i18n import local_number, tr, tr_as
from simulation.methods.limit_states import record_text
from simulation.methods.machine import PATH_MARK, SimulatedMachine
from simulation.methods.words import either


def labelled_inputs(machine: SimulatedMachine) -> dict[tuple[str, str], object]:
    """By (place, what). Places leave out the machine's name, so that variants of a model line up."""
    inputs: dict[tuple[str, str], object] = {}
    for condition in machine.conditions:
        where = tr("Condition '{name}'", name=condition.name)
        inputs[where, tr_as("simulation input", "share")] = condition.share
        inputs[where, tr_as("simulation input", "deviation")] = condition.sd
    for name, correlation in machine.batches.items():
        inputs[tr("Batch '{name}'", name=name), tr_as("simulation input", "correlation")] = correlation
    seen: Counter[str] = Counter()
    for place in machine.places:
        node = place.node
        path = (
            place.path.removeprefix(machine.root.name + PATH_MARK)
            if place.depth
            else tr_as("simulation", "The machine")
        )
        seen[path] += 1
        if seen[path] > 1:
            path = f"{path} ({seen[path]})"
        given = {
            tr_as("simulation input", "quantity"): place.depth and node.quantity,
            tr_as("simulation input", "type"): place.depth and node.type,
            tr("limit states"): either(map(record_text, node.records)),
            tr_as("simulation input", "life"): node.life,
            tr_as("simulation input", "strength"): node.strength,
            tr_as("simulation input", "batch"): node.batch,
            **{tr("life in '{name}'", name=name): curve for name, curve in node.curves.items()},
        }
        inputs |= {(path, what): value for what, value in given.items() if value}
    return inputs


def input_text(value: object) -> str:
    """A number keeps all its digits, so that two which differ never look alike."""
    return local_number(str(value)) if isinstance(value, float) else str(value)


def differences(machines: Sequence[SimulatedMachine]) -> list[dict[str, Any]]:
    """The inputs that are not the same in all, each with its value in every machine or None."""
    inputs = [labelled_inputs(machine) for machine in machines]
    rows = {label: [own.get(label) for own in inputs] for own in inputs for label in own}
    return [
        {"place": place, "input": what, "values": [None if value is None else input_text(value) for value in values]}
        for (place, what), values in rows.items()
        if any(value != values[0] for value in values)
    ]
