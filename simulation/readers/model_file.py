"""A model's JSON document as a checked `Machine`. Every fault is reported with its place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from reliability_core.errors import InputError
from reliability_core.i18n import tr, tr_as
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
    reader = _Reader()
    machine = reader.machine(
        as_object(document, tr_as("model file", "The model"), ("unit", "conditions", "batches", "machine"))
    )
    if not reader.faults:
        with reader.at(machine.root.name):
            machine.check_size()
    if reader.faults:
        more = len(reader.faults) - _MAX_FAULTS_SHOWN
        raise InputError(
            "\n".join(reader.faults[:_MAX_FAULTS_SHOWN] + [tr("… and {count:,} more.", count=more)] * (more > 0))
        )
    return machine


def fault_at(place: str, error: InputError) -> str:
    return tr("{place}: {error:words}", place=place, error=error)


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
            raise InputError(tr("The model has no 'machine'."))
        unit = as_text(top.get("unit", ""), tr_as("model file", "The unit"), 40)
        for name, row in self._named_rows(top, "conditions", _nth_condition, ("name", "share", "sd")):
            self.conditions[name] = None
            with self.at(tr("Condition '{name}'", name=name)):
                share, sd = (
                    as_number(row.get("share"), tr_as("model file", "The share")),
                    as_number(row.get("sd", 0), tr_as("model file", "The deviation (sd)")),
                )
                self.conditions[name] = Condition(name, share, sd)
        conditions = tuple(filter(None, self.conditions.values()))
        if not self.faults:
            with self.at(tr_as("model file", "Conditions")):
                rescaled_shares(conditions)
        for name, row in self._named_rows(top, "batches", _nth_batch, ("name", "correlation")):
            self.batches[name] = 0.0
            with self.at(tr("Batch '{name}'", name=name)):
                self.batches[name] = as_number(row.get("correlation"), tr_as("model file", "The correlation"))
                check_correlation(self.batches[name])
        root = self._node(top["machine"], "", tr_as("simulation", "The machine"), 0)
        if not root.children:
            root = Node(root.name, children=(root,))
        elif root.quantity != 1:
            self.faults.append(
                tr("{name}: The machine itself has no quantity; one trial is one machine.", name=root.name)
            )
        return SimulatedMachine(root, unit, conditions, self.batches)

    def _named_rows(
        self, top: dict[str, Any], key: str, nth: Callable[[int], str], keys: tuple[str, ...]
    ) -> list[tuple[str, dict[str, Any]]]:
        rows: dict[str, dict[str, Any]] = {}
        for number, value in enumerate(as_list(top.get(key, []), f"'{key}'"), start=1):
            with self.at(nth(number)):
                row = as_object(value, tr_as("model file", "It"), keys)
                if (name := as_name(row.get("name"))) in rows:
                    raise InputError(tr("The name '{name}' is used twice.", name=name))
                rows[name] = row
        return list(rows.items())

    def _node(self, value: object, above: str, unnamed: str, depth: int) -> Node:
        node, row = Node(unnamed), None
        with self.at(above + unnamed):
            named = {key.strip().lower(): item for key, item in as_object(value, tr_as("model file", "It")).items()}
            node = Node(as_name(named.get("name")))
        place = above + node.name
        if isinstance(value, dict):
            with self.at(place):
                row = as_object(value, tr_as("model file", "It"), _NODE_KEYS)
        if row is None:
            return node
        with self.at(place):
            node = replace(
                node,
                quantity=as_whole(row.get("quantity", 1), tr_as("model file", "The quantity"), 1, MAX_COPIES),
                type=as_whole(row.get("type", 1), tr_as("model file", "The type"), 1, MAX_TYPES),
                note=as_text(row.get("note", ""), tr_as("model file", "The note"), _LONGEST_NOTE),
            )
        with self.at(place):
            node = self._assembly(node, row, place, depth) if "parts" in row else self._part(node, row, place)
        return node

    def _assembly(self, node: Node, row: dict[str, Any], place: str, depth: int) -> Node:
        if extra := [key for key in _PART_KEYS if key in row]:
            raise InputError(
                tr("An assembly takes its life from its parts, so it cannot have '{key}' as well.", key=extra[0])
            )
        if depth >= MAX_LEVELS:
            raise InputError(tr("Assemblies nest deeper than the limit of {most:,} levels.", most=MAX_LEVELS))
        if not (parts := as_list(row["parts"], "'parts'")):
            raise InputError(tr("It has no part with a life or a strength."))
        known_faults = len(self.faults)
        children = [
            self._node(part, place + PATH_MARK, tr_as("model file", "part {number}", number=n), depth + 1)
            for n, part in enumerate(parts, start=1)
        ]
        node = replace(node, children=tuple(children))
        # A faulty child may have lost its type and quantity, and the records would be blamed for it.
        children_sound = len(self.faults) == known_faults
        listed = as_list(row.get("limit_states", []), "'limit_states'")
        if len(listed) > MAX_RECORDS:
            raise InputError(
                tr(
                    "It has {count:,} limit-state records; the limit is {most:,}.",
                    count=len(listed),
                    most=MAX_RECORDS,
                )
            )
        records = []
        for number, value in enumerate(listed, start=1):
            with self.at(tr_as("model file", "{place}, limit state {number}", place=place, number=number)):
                records.append(_record(value))
                if children_sound:
                    check_record(records[-1], node.members)
        return replace(node, records=tuple(records))

    def _part(self, node: Node, row: dict[str, Any], place: str) -> Node:
        if row.get("limit_states"):
            raise InputError(tr("Only an assembly with 'parts' can have limit states."))
        if ("life" in row) == ("strength" in row):
            both = "life" in row
            raise InputError(
                tr("It has both a life and a strength; give one.")
                if both
                else tr("It needs a life, a strength or parts.")
            )
        if "life" in row and row.get("curves"):
            raise InputError(tr("Curves need a strength, but this part has a life of its own."))
        if "strength" in row and "curves" not in row:
            raise InputError(
                tr(
                    "A strength needs 'curves'. For a part that takes no damage, write {example}.",
                    example='"curves": {}',
                )
            )
        if row.get("batch", "") != "":
            with self.at(place):
                node = replace(node, batch=self._batch(row["batch"]))
        if "life" in row:
            with self.at(tr_as("model file", "{place}, life", place=place)):
                node = replace(node, life=_stated(row["life"]))
        else:
            with self.at(tr_as("model file", "{place}, strength", place=place)):
                node = replace(node, strength=_stated(row["strength"]))
        curves: dict[str, Curve] = {}
        for name, value in as_object(row.get("curves", {}), "'curves'").items():
            with self.at(tr_as("model file", "{place}, curve for '{name}'", place=place, name=name)):
                if (condition := self._condition(name)) in curves:
                    raise InputError(tr("This condition has two curves."))
                curves[condition] = _curve(value)
        return replace(node, curves={name: curves[name] for name in self.conditions if name in curves})

    def _batch(self, value: object) -> str:
        if (name := as_name(value, tr_as("model file", "The batch"))) not in self.batches:
            fault = tr("There is no batch '{name}'.", name=name)
            raise InputError(f"{fault} {suggestion(name, self.batches)}")
        return name

    def _condition(self, value: object) -> str:
        if (name := as_name(value, tr_as("model file", "The condition"))) not in self.conditions:
            fault = tr("There is no condition '{name}'.", name=name)
            raise InputError(f"{fault} {suggestion(name, self.conditions)}")
        return name


def _nth_condition(number: int) -> str:
    return tr_as("model file", "Condition {number}", number=number)


def _nth_batch(number: int) -> str:
    return tr_as("model file", "Batch {number}", number=number)


def _number(row: dict[str, Any], key: str) -> float:
    return as_number(row.get(key), tr_as("model file", "The {key}", key=key))


def _record(value: object) -> Record:
    counts = as_list(value, tr_as("model file", "A record, such as the inner [1, 0] of [[1, 0], [0, 2]],"))
    if len(counts) > MAX_TYPES:
        raise InputError(
            tr("The record names {count:,} types; the limit is {most:,}.", count=len(counts), most=MAX_TYPES)
        )
    return tuple(
        as_whole(count, tr_as("model file", "The count of type {kind}", kind=n), 0, MAX_COPIES)
        for n, count in enumerate(counts, start=1)
    )


def _stated(value: object) -> Stated:
    row = as_object(value, tr_as("model file", "It"), ("distribution", *PARAMETERS))
    distribution = as_text(row.get("distribution"), tr_as("model file", "The distribution")).lower()
    stated = Stated(distribution, {key: _number(row, key) for key in PARAMETERS if key in row})
    stated.law()
    return stated


def _curve(value: object) -> Curve:
    row = as_object(value, tr_as("model file", "It"), ("points", *_POWER_LAW_KEYS))
    if "points" not in row:
        return PowerLaw(*(_number(row, key) for key in _POWER_LAW_KEYS))
    if len(row) > 1:
        raise InputError(tr("Give either points, or strength, life and exponent."))
    points = [_point(point, n) for n, point in enumerate(as_list(row["points"], "'points'"), start=1)]
    return rising_line(points, *LIFE_BY_STRENGTH)


def _point(value: object, number: int) -> Point:
    pair = as_list(value, tr_as("model file", "Point {number}", number=number))
    if len(pair) != 2:
        raise InputError(tr("Point {number} must be two numbers: [strength, life].", number=number))
    strength = as_number(pair[0], tr_as("model file", "The strength of point {number}", number=number))
    return strength, as_number(pair[1], tr_as("model file", "The life of point {number}", number=number))
