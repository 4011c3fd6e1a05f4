"""A stored model as its JSON document. Export, validation and runs all go through it, so they cannot disagree."""

import json
from collections.abc import Iterator
from itertools import chain
from typing import Any

from django.utils import translation

from maintenance.models import LifeStudy
from reliability_core.errors import InputError
from reliability_core.i18n import ENGLISH, Message, name_list, tr, translatable
from simulation.methods.conditions import calibrate, spectrum_warnings
from simulation.methods.limit_states import Record
from simulation.methods.machine import SimulatedMachine
from simulation.models import Element, SimulationModel
from simulation.models.layout import Branch, Role, layout
from simulation.readers.model_file import fault_at, read_machine

_STUDY_NOTE = translatable("From the life study '{study}'.")


def document_of(model: SimulationModel) -> dict[str, Any]:
    """A life from a study is written as its fitted parameters, so the document stands alone.

    It is the same whatever the reader's language.
    """
    nodes: dict[int, dict[str, Any]] = {}
    branches = layout(model)
    for branch in reversed(branches.values()):
        if branch.takes_part:
            nodes[id(branch)] = _node(branch, [nodes[id(child)] for child in branch.children if child.takes_part])
    document: dict[str, Any] = {
        "unit": "h" if model.unit == "hours" else model.unit,
        "conditions": list(model.conditions.values("name", "share", "sd")),
        "batches": list(model.batches.values("name", "correlation")),
        "machine": nodes[id(branches[None])],
    }
    if model.description:
        document["machine"] = {"name": model.name, "note": model.description} | document["machine"]
    return {key: value for key, value in document.items() if value}


def document_text(model: SimulationModel) -> str:
    return json.dumps(document_of(model), indent=2, ensure_ascii=False) + "\n"


def machine_of(model: SimulationModel) -> SimulatedMachine:
    """Raises InputError with every fault of the model."""
    return read_machine(document_of(model))


def review(model: SimulationModel) -> tuple[list[str], list[str]]:
    """The faults that bar a run, and the warnings that one would carry."""
    try:
        machine = machine_of(model)
    except InputError as error:
        return str(error).split("\n"), []
    shares = spectrum_warnings(machine.conditions, calibrate(machine.conditions))
    return [], shares + machine.warnings() + model_warnings(model)


def _node(branch: Branch, parts: list[dict[str, Any]]) -> dict[str, Any]:
    member, element = branch.member, branch.element
    node: dict[str, Any] = {"name": member.name}
    node |= {key: value for key, value in (("type", member.type), ("quantity", member.quantity)) if value != 1}
    if element and (note := _note(element)):
        node["note"] = note
    if element is None or branch.role is Role.ASSEMBLY:
        if branch.redundancy:
            return node | _redundant(branch, branch.redundancy, parts)
        if branch.records:
            node["limit_states"] = [list(state.record) for state in branch.records]
        return node | {"parts": parts}
    if element.batch:
        node["batch"] = element.batch.name
    try:
        stated = element.stated()
    except InputError as error:
        raise InputError(fault_at(branch.path, error)) from None
    given = {"distribution": stated.distribution, **stated.values}
    if element.source != Element.Source.STRENGTH:
        return node | {"life": given}
    return node | {"strength": given, "curves": {c.condition.name: c.as_document() for c in element.curves.all()}}


def _redundant(branch: Branch, record: Record, parts: list[dict[str, Any]]) -> dict[str, Any]:
    """Its children all count alike. One with no life would never fail, and so make the assembly look too good."""
    if lifeless := [child.name for child in branch.children if not child.takes_part]:
        raise InputError(
            fault_at(branch.path, InputError(Message("redundant_without_life", items=name_list(lifeless))))
        )
    alike = [{key: value for key, value in part.items() if key != "type"} for part in parts]
    return {"limit_states": [list(record)], "parts": alike}


def _note(element: Element) -> str:
    if element.note or element.life_study is None:
        return element.note
    # A study with no name of its own names itself in the active language.
    with translation.override(ENGLISH):
        return tr(_STUDY_NOTE, study=element.life_study)


def note_words(note: str) -> str:
    """A document's note for the reader. Any but our own is users' text."""
    before, after = _STUDY_NOTE.split("{study}")
    if note.startswith(before) and note.endswith(after):
        return tr(_STUDY_NOTE, study=note.removeprefix(before).removesuffix(after))
    return note


def model_warnings(model: SimulationModel) -> list[str]:
    """What the rows show and the document no longer does."""
    branches = list(layout(model).values())
    studies = {b.element.life_study for b in branches if b.role is Role.PART and b.element and b.element.life_study}
    about_studies = (_study_warnings(study) for study in sorted(studies, key=lambda study: study.pk))
    return [*_tree_warnings(branches), *chain.from_iterable(about_studies)]


def _tree_warnings(branches: list[Branch]) -> Iterator[str]:
    if unset := [c.path for b in branches if b.role is Role.ASSEMBLY for c in b.children if c.role is Role.UNSET]:
        yield Message("items_without_life", items=Message("n_items", count=len(unset)), unset=name_list(unset))
    if covered := [b.path for b in branches if b.role is Role.COVERED and b.element]:
        yield Message("items_covered", covered=name_list(covered))
    if idle := [b.path for b in branches if b.records and b.role is not Role.ASSEMBLY]:
        yield Message("limit_states_unused", idle=name_list(idle))


def _study_warnings(study: LifeStudy) -> Iterator[str]:
    yield Message("fit_taken_as_exact", study=study, events=Message("n_events", count=study.result["events"]))
    if study.changed_sources():
        yield Message("life_study_out_of_date", study=study)
    yield from (Message("life_study_warns", study=study, warning=warning) for warning in study.result["warnings"])
