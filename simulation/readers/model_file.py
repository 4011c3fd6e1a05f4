"""A model's JSON document as a checked `Machine`. Every fault is reported with its place."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from reliability_core.errors import InputError
from reliability_core.language import tr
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
    machine = reader.machine(as_object(document, tr("The model"), ("unit", "conditions", "batches", "machine")))
    if not reader.faults:
        with reader.at(machine.root.name):
            machine.check_size()
    if reader.faults:
        more = len(reader.faults) - _MOST_FAULTS_SHOWN
        raise InputError(
            "\n".join(reader.faults[:_MOST_FAULTS_SHOWN] + [tr("… and {more:,} more.", more=more)] * (more > 0))
        )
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
            raise InputError(tr("The model has no 'machine'."))
        unit = as_text(top.get("unit", ""), tr("The unit"), 40)
        for name, row in self._named_rows(top, "conditions", tr("Condition"), ("name", "share", "sd")):
            self.conditions[name] = None
            with self.at(tr("Condition '{name}'", name=name)):
                share, sd = (
                    as_number(row.get("share"), tr("The share")),
                    as_number(row.get("sd", 0), tr("The deviation (sd)")),
                )
                self.conditions[name] = Condition(name, share, sd)
        conditions = tuple(filter(None, self.conditions.values()))
        if not self.faults:
            with self.at(tr("Conditions")):
                rescaled_shares(conditions)
        for name, row in self._named_rows(top, "batches", tr("Batch"), ("name", "correlation")):
            self.batches[name] = 0.0
            with self.at(tr("Batch '{name}'", name=name)):
                self.batches[name] = as_number(row.get("correlation"), tr("The correlation"))
                check_correlation(self.batches[name])
        root = self._node(top["machine"], "", tr("The machine"), 0)
        if not root.children:
            root = Node(root.name, children=(root,))
        elif root.quantity != 1:
            self.faults.append(
                tr("{name}: The machine itself has no quantity; one trial is one machine.", name=root.name)
            )
        return Machine(root, unit, conditions, self.batches)

    def _named_rows(
        self, top: dict[str, Any], key: str, noun: str, keys: tuple[str, ...]
    ) -> list[tuple[str, dict[str, Any]]]:
        rows: dict[str, dict[str, Any]] = {}
        for number, value in enumerate(as_list(top.get(key, []), f"'{key}'"), start=1):
            with self.at(f"{noun} {number}"):
                row = as_object(value, "It", keys)
                if (name := as_name(row.get("name"))) in rows:
                    raise InputError(tr("The name '{name}' is used twice.", name=name))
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
                quantity=as_whole(row.get("quantity", 1), tr("The quantity"), 1, MOST_COPIES),
                type=as_whole(row.get("type", 1), tr("The type"), 1, MOST_TYPES),
                note=as_text(row.get("note", ""), tr("The note"), _LONGEST_NOTE),
            )
        with self.at(place):
            node = self._assembly(node, row, place, depth) if "parts" in row else self._part(node, row, place)
        return node

    def _assembly(self, node: Node, row: dict[str, Any], place: str, depth: int) -> Node:
        if extra := [key for key in _PART_KEYS if key in row]:
            raise InputError(
                tr("An assembly takes its life from its parts, so it cannot have '{extra}' as well.", extra=extra[0])
            )
        if depth >= MOST_LEVELS:
            raise InputError(
                tr("Assemblies nest deeper than the limit of {most_levels} levels.", most_levels=MOST_LEVELS)
            )
        if not (parts := as_list(row["parts"], "'parts'")):
            raise InputError(tr("It has no part with a life or a strength."))
        known_faults = len(self.faults)
        children = [
            self._node(part, place + PATH_MARK, tr("part {n}", n=n), depth + 1) for n, part in enumerate(parts, start=1)
        ]
        node = replace(node, children=tuple(children))
        # A faulty child may have lost its type and quantity, and the records would be blamed for it.
        children_sound = len(self.faults) == known_faults
        listed = as_list(row.get("limit_states", []), "'limit_states'")
        if len(listed) > MOST_RECORDS:
            raise InputError(
                tr(
                    "It has {count} limit-state records; the limit is {most_records}.",
                    count=len(listed),
                    most_records=MOST_RECORDS,
                )
            )
        records = []
        for number, value in enumerate(listed, start=1):
            with self.at(tr("{place}, limit state {number}", place=place, number=number)):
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
            raise InputError(tr("A strength needs 'curves'. For a part that takes no damage, write \"curves\": {}."))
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
            with self.at(tr("{place}, curve for '{name}'", place=place, name=name)):
                if (condition := _known(name, "condition", self.conditions)) in curves:
                    raise InputError(tr("This condition has two curves."))
                curves[condition] = _curve(value)
        return replace(node, curves={name: curves[name] for name in self.conditions if name in curves})


def _known(value: object, noun: str, known: dict[str, Any]) -> str:
    name = as_name(value, tr("The {noun}", noun=noun))
    if name not in known:
        raise InputError(tr("There is no {noun} '{name}'.{name2}", noun=noun, name=name, name2=suggestion(name, known)))
    return name


def _record(value: object) -> Record:
    counts = as_list(value, tr("A record, such as the inner [1, 0] of [[1, 0], [0, 2]],"))
    if len(counts) > MOST_TYPES:
        raise InputError(
            tr("The record names {count} types; the limit is {most_types}.", count=len(counts), most_types=MOST_TYPES)
        )
    return tuple(
        as_whole(count, tr("The count of type {n}", n=n), 0, MOST_COPIES) for n, count in enumerate(counts, start=1)
    )


def _stated(value: object) -> Stated:
    row = as_object(value, "It", ("distribution", *PARAMETERS))
    distribution = as_text(row.get("distribution"), tr("The distribution")).lower()
    stated = Stated(
        distribution, {key: as_number(row[key], tr("The {key}", key=key)) for key in PARAMETERS if key in row}
    )
    stated.law()
    return stated


def _curve(value: object) -> Curve:
    row = as_object(value, "It", ("points", *_POWER_LAW_KEYS))
    if "points" not in row:
        return PowerLaw(*(as_number(row.get(key), tr("The {key}", key=key)) for key in _POWER_LAW_KEYS))
    if len(row) > 1:
        raise InputError(tr("Give either points, or strength, life and exponent."))
    points = [_point(point, n) for n, point in enumerate(as_list(row["points"], "'points'"), start=1)]
    return rising_line(points, "strength", "life")


def _point(value: object, number: int) -> Point:
    pair = as_list(value, tr("Point {number}", number=number))
    if len(pair) != 2:
        raise InputError(tr("Point {number} must be two numbers: [strength, life].", number=number))
    return as_number(pair[0], tr("The strength of point {number}", number=number)), as_number(
        pair[1], tr("The life of point {number}", number=number)
    )
