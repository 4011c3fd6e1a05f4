"""The job that runs an allocation study."""

import math
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.utils import translation

from allocation.methods.faults import refuse_each
from allocation.methods.inputs import INPUT_NAMES, own_cost
from allocation.methods.lives import FieldLife
from allocation.methods.study import run_study
from allocation.methods.tree import Tree, TreeItem, labels_of
from allocation.models import AllocationStudy
from allocation.models.inputs import field_life
from allocation.services import lines
from maintenance.methods.life_data.criteria import By
from maintenance.models import LifeStudy
from reliability_core.errors import InputError
from reliability_core.i18n import ENGLISH, Message
from reliability_core.jobs.runner import JobContext
from reliability_core.models import Item
from reliability_core.services import results

_ITEM_FIELDS = ("pk", "parent_id", "code", "name", "position", "quantity", "part_id", "part__cost")


@dataclass
class _StoredTree:
    entries: list[TreeItem]
    origins: list[lines.Origin]
    warnings: list[str]


def run(context: JobContext) -> None:
    study = results.subject_of(context, AllocationStudy)
    try:
        study.full_clean(exclude=[field.name for field in study._meta.fields if not field.editable])
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from None
    context.progress(0.05, Message("reading_tree"))
    stored = _read_tree(study)
    tree = Tree(stored.entries, study.machine_model.name)
    origins: list[lines.Origin] = [(None, None, {}), *(stored.origins[index] for index in tree.order)]
    field, life_studies, warnings = _field_lives(study, tree, origins)
    warnings += _other_times(study, tree)
    context.progress(0.3, Message("allocating"))
    outcome = run_study(tree, study.goal(), field)
    lines.write(context, outcome.lines, origins)
    summary = outcome.summary | {"warnings": stored.warnings + outcome.summary["warnings"] + warnings}
    fits = [
        {"id": used.pk, "name": str(used), "distribution": used.life().name, "parameters": used.life().parameters}
        for used in life_studies
    ]
    with results.storing(context, study, summary, {"life_studies": fits}):
        pass


def _read_tree(study: AllocationStudy) -> _StoredTree:
    names = [*INPUT_NAMES, *(["life_study"] if study.use_field_data else [])]
    # One query, so that the items and their inputs are of the same moment.
    items = Item.objects.filter(machine_model_id=study.machine_model_id)
    rows = list(items.values_list(*_ITEM_FIELDS, *(f"allocation_inputs__{name}" for name in names)))
    index_of = {row[0]: index for index, row in enumerate(rows)}
    assemblies = {row[1] for row in rows}
    stored, priced = _StoredTree([], [], []), []
    for pk, parent, code, name, position, quantity, part, price, *values in rows:
        inputs = {key: value for key, value in zip(names, values, strict=True) if value is not None and value != ""}
        entry = TreeItem(code, f"{name}, {position}" if position else name, index_of.get(parent), quantity, inputs)
        if study.use_part_prices and price is not None and pk not in assemblies and math.isnan(own_cost(inputs)):
            inputs["cost"] = float(price)
            priced.append(entry)
        stored.entries.append(entry)
        stored.origins.append((pk, part, inputs))
    if priced:
        stored.warnings.append(Message("price_stands_for_cost", items=labels_of(priced, 5)))
    return stored


def _other_times(study: AllocationStudy, tree: Tree) -> list[str]:
    """A probability holds for one time only, and the inputs do not say which."""
    stated = [place for name in ("pinned", "estimate", "present_reliability") for place, _ in tree.words(name)]
    earlier = study.machine_model.allocation_studies.exclude(computed_at=None).first()
    if not stated or earlier is None or math.isclose(earlier.result["time"], study.time() or 0):
        return []
    return [
        Message(
            "required_time_changed",
            time=earlier.result["time"],
            unit=earlier.result["unit"],
            items=tree.labels(sorted(set(stated)), 5),
        )
    ]


def _field_lives(
    study: AllocationStudy, tree: Tree, origins: list[lines.Origin]
) -> tuple[dict[int, FieldLife], list[LifeStudy], list[str]]:
    wanted = {place: int(pk) for place, pk in tree.words("life_study")}
    life_studies = LifeStudy.objects.defer("inputs").select_related("part").in_bulk(set(wanted.values()))
    field, faults, borrowed = {}, {}, []
    for place, pk in wanted.items():
        used = life_studies[pk]
        try:
            field[place] = FieldLife(field_life(used, study.machine_model.usage_unit), str(used))
        except InputError as refusal:
            faults[place] = refusal
        if origins[place][1] not in (None, used.part_id):
            borrowed.append(place)
    refuse_each(
        faults,
        lambda place: Message("field_data_unusable", item=tree.label(place), cause=faults[place]),
    )
    warnings: list[str] = []
    if borrowed:
        warnings.append(Message("life_study_of_other_part", items=tree.labels(borrowed)))
    for used in life_studies.values():
        warnings += _life_study_warnings(used)
    return field, list(life_studies.values()), warnings


def _life_study_warnings(used: LifeStudy) -> list[str]:
    warnings = [Message("life_study_warning", study=used, warning=warning) for warning in used.result["warnings"]]
    if used.criterion == By.SPARE:
        warnings.append(Message("life_study_counts_preventive", study=used))
    elif used.criterion != By.REPLACEMENT:
        warnings.append(Message("life_study_counts_one_group", study=used, criterion=used.criterion_message))
    if used.site_id:
        warnings.append(Message("life_study_of_one_site", study=used))
    return warnings + ([_behind_the_log(used)] if used.changed_sources() else [])


def _behind_the_log(used: LifeStudy) -> str:
    return Message("life_study_needs_rerun", study=used)


def warnings_today(study: AllocationStudy) -> list[str]:
    """The stored warnings, and one for each life study that has gone out of date since."""
    used = LifeStudy.objects.filter(pk__in=[fit["id"] for fit in study.inputs["life_studies"]]).defer("inputs")
    # A study with no name of its own must name itself as it did in the stored warning, or that would be given twice.
    with translation.override(ENGLISH):
        stale = [_behind_the_log(life_study) for life_study in used if life_study.changed_sources()]
    return list(dict.fromkeys([*study.result["warnings"], *stale]))
