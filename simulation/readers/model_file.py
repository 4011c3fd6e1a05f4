"""A model's JSON document as a checked `SimulatedMachine`. Every fault is reported with its place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined
from simulation.methods.conditions import Condition, rescaled_shares
from simulation.methods.curves import LIFE_BY_STRENGTH, Curve, Point, PowerLaw, rising_line
from simulation.methods.limit_states import MAX_RECORDS, MAX_TYPES, Record, check_record
from simulation.methods.machine import MAX_COPIES, MAX_LEVELS, PATH_MARK, Node, SimulatedMachine, check_correlation
from simulation.methods.stated import PARAMETERS, Stated
from simulation.readers.json_values import as_list, as_name, as_number, as_object, as_text, as_whole, suggestion

_PART_KEYS = ("life", "strength", "curves", "batch")
_NODE_KEYS = ("name", "quantity", "type", "note", "parts", "limit_states", *_PART_KEYS)
_POWER_LAW_KEYS = ("strength", "life", "exponent")
_MAX_FAULTS_SHOWN = 20
_LONGEST_NOTE = 2000


def read_machine(document: object) -> SimulatedMachine:
    """Read a simulation model.

    Args:
        document: The parsed JSON of a model file. Every life is in its `unit`.

    Raises:
        InputError: The message gives each fault with its place.
    """
    reader = _Reader()
    machine = reader.machine(
        as_object(document, Message("json_the_model"), ("unit", "conditions", "batches", "machine"))
    )
    if not reader.faults:
        with reader.at(machine.root.name):
            machine.check_size()
    if reader.faults:
        more = len(reader.faults) - _MAX_FAULTS_SHOWN
        raise InputError(
            joined(reader.faults[:_MAX_FAULTS_SHOWN] + [Message("more_lines", count=more)] * (more > 0), "\n")
        )
    return machine


def fault_at(place: str, error: InputError) -> str:
    return Message("fault_at_place", place=place, error=error)


class _Reader:
    def __init__(self) -> None:
        self.faults: list[str] = []
        # A name stays known when its row has a fault, so that the fault is reported once.
        self.conditions: dict[str, Condition | None] = {}
        self.batches: dict[str, float] = {}

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Note a fault and go on, so that the user learns of all of them at once."""
        try:
            yield
        except InputError as error:
            self.faults.append(fault_at(place, error))

    def machine(self, top: dict[str, Any]) -> SimulatedMachine:
        if "machine" not in top:
            raise InputError(Message("model_without_machine"))
        unit = as_text(top.get("unit", ""), Message("json_the_unit"), 40)
        for name, row in self._named_rows(top, "conditions", _nth_condition, ("name", "share", "sd")):
            self.conditions[name] = None
            with self.at(Message("named_condition", name=name)):
                share, sd = (
                    as_number(row.get("share"), Message("json_the_share")),
                    as_number(row.get("sd", 0), Message("json_the_deviation_sd")),
                )
                self.conditions[name] = Condition(name, share, sd)
        conditions = tuple(filter(None, self.conditions.values()))
        if not self.faults:
            with self.at(Message("json_conditions")):
                rescaled_shares(conditions)
        for name, row in self._named_rows(top, "batches", _nth_batch, ("name", "correlation")):
            self.batches[name] = 0.0
            with self.at(Message("named_batch", name=name)):
                self.batches[name] = as_number(row.get("correlation"), Message("json_the_correlation"))
                check_correlation(self.batches[name])
        root = self._node(top["machine"], "", Message("json_the_machine"), 0)
        if not root.children:
            root = Node(root.name, children=(root,))
        elif root.quantity != 1:
            self.faults.append(Message("machine_with_quantity", name=root.name))
        return SimulatedMachine(root, unit, conditions, self.batches)

    def _named_rows(
        self, top: dict[str, Any], key: str, nth: Callable[[int], str], keys: tuple[str, ...]
    ) -> list[tuple[str, dict[str, Any]]]:
        rows: dict[str, dict[str, Any]] = {}
        for number, value in enumerate(as_list(top.get(key, []), f"'{key}'"), start=1):
            with self.at(nth(number)):
                row = as_object(value, Message("json_it"), keys)
                if (name := as_name(row.get("name"))) in rows:
                    raise InputError(Message("name_repeated", name=name))
                rows[name] = row
        return list(rows.items())

    def _node(self, value: object, above: str, unnamed: str, depth: int) -> Node:
        node, row = Node(unnamed), None
        with self.at(joined([above, unnamed], "")):
            named = {key.strip().lower(): item for key, item in as_object(value, Message("json_it")).items()}
            node = Node(as_name(named.get("name")))
        place = joined([above, node.name], "")
        if isinstance(value, dict):
            with self.at(place):
                row = as_object(value, Message("json_it"), _NODE_KEYS)
        if row is None:
            return node
        with self.at(place):
            node = replace(
                node,
                quantity=as_whole(row.get("quantity", 1), Message("json_the_quantity"), 1, MAX_COPIES),
                type=as_whole(row.get("type", 1), Message("json_the_type"), 1, MAX_TYPES),
                note=as_text(row.get("note", ""), Message("json_the_note"), _LONGEST_NOTE),
            )
        with self.at(place):
            node = self._assembly(node, row, place, depth) if "parts" in row else self._part(node, row, place)
        return node

    def _assembly(self, node: Node, row: dict[str, Any], place: str, depth: int) -> Node:
        if extra := [key for key in _PART_KEYS if key in row]:
            raise InputError(Message("assembly_with_life", key=extra[0]))
        if depth >= MAX_LEVELS:
            raise InputError(Message("assemblies_too_deep", most=MAX_LEVELS))
        if not (parts := as_list(row["parts"], "'parts'")):
            raise InputError(Message("assembly_empty"))
        known_faults = len(self.faults)
        children = [
            self._node(part, joined([place, PATH_MARK], ""), Message("json_part_number", number=n), depth + 1)
            for n, part in enumerate(parts, start=1)
        ]
        node = replace(node, children=tuple(children))
        # A faulty child may have lost its type and quantity, and the records would be blamed for it.
        children_sound = len(self.faults) == known_faults
        listed = as_list(row.get("limit_states", []), "'limit_states'")
        if len(listed) > MAX_RECORDS:
            raise InputError(Message("too_many_records", count=len(listed), most=MAX_RECORDS))
        records = []
        for number, value in enumerate(listed, start=1):
            with self.at(Message("json_place_limit_state_number", place=place, number=number)):
                records.append(_record(value))
                if children_sound:
                    check_record(records[-1], node.members)
        return replace(node, records=tuple(records))

    def _part(self, node: Node, row: dict[str, Any], place: str) -> Node:
        if row.get("limit_states"):
            raise InputError(Message("limit_states_on_part"))
        if ("life" in row) == ("strength" in row):
            both = "life" in row
            raise InputError(Message("life_and_strength") if both else Message("life_missing"))
        if "life" in row and row.get("curves"):
            raise InputError(Message("curves_without_strength"))
        if "strength" in row and "curves" not in row:
            raise InputError(Message("strength_without_curves", example='"curves": {}'))
        if row.get("batch", "") != "":
            with self.at(place):
                node = replace(node, batch=self._batch(row["batch"]))
        if "life" in row:
            with self.at(Message("json_place_life", place=place)):
                node = replace(node, life=_stated(row["life"]))
        else:
            with self.at(Message("json_place_strength", place=place)):
                node = replace(node, strength=_stated(row["strength"]))
        curves: dict[str, Curve] = {}
        for name, value in as_object(row.get("curves", {}), "'curves'").items():
            # Half a character could be neither stored nor sent in the fault's message.
            printable = name.encode(errors="replace").decode().replace("\0", "?")
            with self.at(Message("json_place_curve_for_name", place=place, name=printable)):
                if (condition := self._condition(name)) in curves:
                    raise InputError(Message("curve_repeated"))
                curves[condition] = _curve(value)
        return replace(node, curves={name: curves[name] for name in self.conditions if name in curves})

    def _batch(self, value: object) -> str:
        if (name := as_name(value, Message("json_the_batch"))) not in self.batches:
            fault = Message("unknown_batch", name=name)
            raise InputError(joined([fault, suggestion(name, self.batches)]))
        return name

    def _condition(self, value: object) -> str:
        if (name := as_name(value, Message("json_the_condition"))) not in self.conditions:
            fault = Message("unknown_condition", name=name)
            raise InputError(joined([fault, suggestion(name, self.conditions)]))
        return name


def _nth_condition(number: int) -> str:
    return Message("json_condition_number", number=number)


def _nth_batch(number: int) -> str:
    return Message("json_batch_number", number=number)


def _number(row: dict[str, Any], key: str) -> float:
    return as_number(row.get(key), Message("json_the_key", key=key))


def _record(value: object) -> Record:
    counts = as_list(value, Message("json_a_record"))
    if len(counts) > MAX_TYPES:
        raise InputError(Message("too_many_types", count=len(counts), most=MAX_TYPES))
    return tuple(
        as_whole(count, Message("json_the_count_of_type_kind", kind=n), 0, MAX_COPIES)
        for n, count in enumerate(counts, start=1)
    )


def _stated(value: object) -> Stated:
    row = as_object(value, Message("json_it"), ("distribution", *PARAMETERS))
    distribution = as_text(row.get("distribution"), Message("json_the_distribution")).lower()
    stated = Stated(distribution, {key: _number(row, key) for key in PARAMETERS if key in row})
    stated.law()
    return stated


def _curve(value: object) -> Curve:
    row = as_object(value, Message("json_it"), ("points", *_POWER_LAW_KEYS))
    if "points" not in row:
        return PowerLaw(*(_number(row, key) for key in _POWER_LAW_KEYS))
    if len(row) > 1:
        raise InputError(Message("curve_given_twice"))
    points = [_point(point, n) for n, point in enumerate(as_list(row["points"], "'points'"), start=1)]
    return rising_line(points, *LIFE_BY_STRENGTH)


def _point(value: object, number: int) -> Point:
    pair = as_list(value, Message("json_point_number", number=number))
    if len(pair) != 2:
        raise InputError(Message("point_malformed", number=number))
    strength = as_number(pair[0], Message("json_the_strength_of_point_number", number=number))
    return strength, as_number(pair[1], Message("json_the_life_of_point_number", number=number))
