"""A model's JSON document as a checked `Machine`. Every fault is reported with its place."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from reliability_core.errors import InputError
from simulation.methods.conditions import Condition, rescaled_shares
from simulation.methods.curves import Curve, Point, PowerLaw, rising_line
from simulation.methods.limit_states import MOST_RECORDS, MOST_TYPES, Record, check_record
from simulation.methods.machine import MOST_COPIES, MOST_LEVELS, PATH_MARK, Machine, Node, check_correlation
from simulation.methods.stated import PARAMETERS, Stated
from simulation.readers.json_values import as_list, as_name, as_number, as_object, as_text, as_whole, suggestion

_PART_KEYS = ("life", "strength", "curves", "batch")
_NODE_KEYS = ("name", "quantity", "type", "note", "parts", "limit_states", *_PART_KEYS)
_POWER_LAW_KEYS = ("strength", "life", "exponent")
_MOST_FAULTS_SHOWN = 20
_LONGEST_NOTE = 2000


def read_machine(document: object) -> Machine:
    reader = _Reader()
    machine = reader.machine(as_object(document, "The model", ("unit", "conditions", "batches", "machine")))
    if not reader.faults:
        with reader.at(machine.root.name):
            machine.check_size()
    if reader.faults:
        more = len(reader.faults) - _MOST_FAULTS_SHOWN
        raise InputError("\n".join(reader.faults[:_MOST_FAULTS_SHOWN] + [f"… and {more:,} more."] * (more > 0)))
    return machine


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
            self.faults.append(f"{place}: {error}")

    def machine(self, top: dict[str, Any]) -> Machine:
        if "machine" not in top:
            raise InputError("The model has no 'machine'.")
        unit = as_text(top.get("unit", ""), "The unit", 40)
        for name, row in self._named_rows(top, "conditions", "Condition", ("name", "share", "sd")):
            self.conditions[name] = None
            with self.at(f"Condition '{name}'"):
                share, sd = as_number(row.get("share"), "The share"), as_number(row.get("sd", 0), "The deviation (sd)")
                self.conditions[name] = Condition(name, share, sd)
        conditions = tuple(filter(None, self.conditions.values()))
        if not self.faults:
            with self.at("Conditions"):
                rescaled_shares(conditions)
        for name, row in self._named_rows(top, "batches", "Batch", ("name", "correlation")):
            self.batches[name] = 0.0
            with self.at(f"Batch '{name}'"):
                self.batches[name] = as_number(row.get("correlation"), "The correlation")
                check_correlation(self.batches[name])
        root = self._node(top["machine"], "", "The machine", 0)
        if not root.children:
            root = Node(root.name, children=(root,))
        elif root.quantity != 1:
            self.faults.append(f"{root.name}: The machine itself has no quantity; one trial is one machine.")
        return Machine(root, unit, conditions, self.batches)

    def _named_rows(
        self, top: dict[str, Any], key: str, noun: str, keys: tuple[str, ...]
    ) -> list[tuple[str, dict[str, Any]]]:
        rows: dict[str, dict[str, Any]] = {}
        for number, value in enumerate(as_list(top.get(key, []), f"'{key}'"), start=1):
            with self.at(f"{noun} {number}"):
                row = as_object(value, "It", keys)
                if (name := as_name(row.get("name"))) in rows:
                    raise InputError(f"The name '{name}' is used twice.")
                rows[name] = row
        return list(rows.items())

    def _node(self, value: object, above: str, unnamed: str, depth: int) -> Node:
        node, row = Node(unnamed), None
        with self.at(above + unnamed):
            named = {key.strip().lower(): item for key, item in as_object(value, "It").items()}
            node = Node(as_name(named.get("name")))
        place = above + node.name
        if isinstance(value, dict):
            with self.at(place):
                row = as_object(value, "It", _NODE_KEYS)
        if row is None:
            return node
        with self.at(place):
            node = replace(
                node,
                quantity=as_whole(row.get("quantity", 1), "The quantity", 1, MOST_COPIES),
                type=as_whole(row.get("type", 1), "The type", 1, MOST_TYPES),
                note=as_text(row.get("note", ""), "The note", _LONGEST_NOTE),
            )
        with self.at(place):
            node = self._assembly(node, row, place, depth) if "parts" in row else self._part(node, row, place)
        return node

    def _assembly(self, node: Node, row: dict[str, Any], place: str, depth: int) -> Node:
        if extra := [key for key in _PART_KEYS if key in row]:
            raise InputError(f"An assembly takes its life from its parts, so it cannot have '{extra[0]}' as well.")
        if depth >= MOST_LEVELS:
            raise InputError(f"Assemblies nest deeper than the limit of {MOST_LEVELS} levels.")
        if not (parts := as_list(row["parts"], "'parts'")):
            raise InputError("It has no part with a life or a strength.")
        known_faults = len(self.faults)
        children = [
            self._node(part, place + PATH_MARK, f"part {n}", depth + 1) for n, part in enumerate(parts, start=1)
        ]
        node = replace(node, children=tuple(children))
        # A faulty child may have lost its type and quantity, and the records would be blamed for it.
        children_sound = len(self.faults) == known_faults
        listed = as_list(row.get("limit_states", []), "'limit_states'")
        if len(listed) > MOST_RECORDS:
            raise InputError(f"It has {len(listed)} limit-state records; the limit is {MOST_RECORDS}.")
        records = []
        for number, value in enumerate(listed, start=1):
            with self.at(f"{place}, limit state {number}"):
                records.append(_record(value))
                if children_sound:
                    check_record(records[-1], node.members)
        return replace(node, records=tuple(records))

    def _part(self, node: Node, row: dict[str, Any], place: str) -> Node:
        if row.get("limit_states"):
            raise InputError("Only an assembly with 'parts' can have limit states.")
        if ("life" in row) == ("strength" in row):
            both = "life" in row
            raise InputError(
                "It has both a life and a strength; give one." if both else "It needs a life, a strength or parts."
            )
        if "life" in row and row.get("curves"):
            raise InputError("Curves need a strength, but this part has a life of its own.")
        if "strength" in row and "curves" not in row:
            raise InputError("A strength needs 'curves'. For a part that takes no damage, write \"curves\": {}.")
        if row.get("batch", "") != "":
            with self.at(place):
                node = replace(node, batch=_known(row["batch"], "batch", self.batches))
        with self.at(f"{place}, {'life' if 'life' in row else 'strength'}"):
            node = (
                replace(node, life=_stated(row["life"]))
                if "life" in row
                else replace(node, strength=_stated(row["strength"]))
            )
        curves: dict[str, Curve] = {}
        for name, value in as_object(row.get("curves", {}), "'curves'").items():
            with self.at(f"{place}, curve for '{name}'"):
                if (condition := _known(name, "condition", self.conditions)) in curves:
                    raise InputError("This condition has two curves.")
                curves[condition] = _curve(value)
        return replace(node, curves={name: curves[name] for name in self.conditions if name in curves})


def _known(value: object, noun: str, known: dict[str, Any]) -> str:
    name = as_name(value, f"The {noun}")
    if name not in known:
        raise InputError(f"There is no {noun} '{name}'.{suggestion(name, known)}")
    return name


def _record(value: object) -> Record:
    counts = as_list(value, "A record, such as the inner [1, 0] of [[1, 0], [0, 2]],")
    if len(counts) > MOST_TYPES:
        raise InputError(f"The record names {len(counts)} types; the limit is {MOST_TYPES}.")
    return tuple(as_whole(count, f"The count of type {n}", 0, MOST_COPIES) for n, count in enumerate(counts, start=1))


def _stated(value: object) -> Stated:
    row = as_object(value, "It", ("distribution", *PARAMETERS))
    distribution = as_text(row.get("distribution"), "The distribution").lower()
    stated = Stated(distribution, {key: as_number(row[key], f"The {key}") for key in PARAMETERS if key in row})
    stated.law()
    return stated


def _curve(value: object) -> Curve:
    row = as_object(value, "It", ("points", *_POWER_LAW_KEYS))
    if "points" not in row:
        return PowerLaw(*(as_number(row.get(key), f"The {key}") for key in _POWER_LAW_KEYS))
    if len(row) > 1:
        raise InputError("Give either points, or strength, life and exponent.")
    points = [_point(point, n) for n, point in enumerate(as_list(row["points"], "'points'"), start=1)]
    return rising_line(points, "strength", "life")


def _point(value: object, number: int) -> Point:
    pair = as_list(value, f"Point {number}")
    if len(pair) != 2:
        raise InputError(f"Point {number} must be two numbers: [strength, life].")
    return as_number(pair[0], f"The strength of point {number}"), as_number(pair[1], f"The life of point {number}")
