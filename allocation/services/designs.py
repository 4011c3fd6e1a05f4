"""A study as other apps see it: each item's target, and the best life that is known for it."""

import math
from collections.abc import Mapping
from typing import Any

from django.db.models import Q, QuerySet

from allocation.methods.achievement import BY_CHILDREN, BY_ESTIMATE, BY_PIN
from allocation.methods.inputs import PARALLEL
from allocation.methods.lives import STATED, assumed_scatter, required_lives, stated_scatter
from allocation.models import AllocationLine, AllocationStudy, ItemInputs
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import floats
from reliability_core.methods.distributions import FAMILIES, Life
from reliability_core.services.designs import Allocations, Basis, Design, DesignItem

_BASES = {"": Basis.REQUIRED, BY_PIN: Basis.PIN, BY_ESTIMATE: Basis.ESTIMATE}


class Studies(Allocations):
    view_permission = "allocation.view_allocationstudy"

    def studies(self, machine_model_id: int | None = None) -> QuerySet[Any]:
        done = AllocationStudy.objects.exclude(computed_at=None).select_related("machine_model")
        return (done.filter(machine_model=machine_model_id) if machine_model_id else done).defer("inputs", "result")

    def design(self, study_id: int, most_items: int) -> Design:
        study = self.studies().defer(None).filter(pk=study_id).first()
        if study is None:
            return super().design(study_id, most_items)
        if (count := study.result["item_count"]) > most_items:
            raise InputError(Message("allocation_too_large", count=count, most=most_items))
        fits = {fit["id"]: FAMILIES[fit["distribution"]](**fit["parameters"]) for fit in study.inputs["life_studies"]}
        items = {line.item_id: _item(study, line, fits) for line in study.lines.all()}
        stale = bool(study.changed_sources())
        return Design(study.pk, str(study), study.machine_model_id, study.result["time"], stale, items)

    def redundancy(self, machine_model_id: int) -> Mapping[int, int]:
        rows = self.redundancy_rows(machine_model_id).values_list("item", "required")
        return {item: required or 1 for item, required in rows}

    def redundancy_rows(self, machine_model_id: int) -> QuerySet[Any]:
        redundant = Q(structure=PARALLEL) | Q(required__isnull=False)
        return ItemInputs.objects.filter(redundant, item__machine_model=machine_model_id)


def _item(study: AllocationStudy, line: AllocationLine, fits: Mapping[int, Life]) -> DesignItem:
    if line.evidence == BY_CHILDREN or (line.units and not line.evidence):
        return DesignItem(line.reliability)
    basis, fit_id = _BASES.get(line.evidence, Basis.FIELD), line.inputs.get("life_study")
    if basis is not Basis.FIELD:
        return DesignItem(line.reliability, _life_with_its_reliability(study, line), basis)
    # An item that runs for only part of the time lasts that much longer in the machine's usage.
    stretch = study.result["time"] / line.time
    return DesignItem(line.reliability, fits[fit_id].scaled(stretch), basis, fit_id if stretch == 1 else None)


def _life_with_its_reliability(study: AllocationStudy, line: AllocationLine) -> Life | None:
    """None where it is sure to fail, or sure not to."""
    failure = line.achieved_failure_probability if line.evidence else line.failure_probability
    if not failure or failure >= 1:
        return None
    stated = line.inputs.get("distribution")
    scatter = (
        stated_scatter(stated, line.inputs.get("cv"), STATED)
        if stated
        else assumed_scatter(study.distribution, study.cv)
    )
    [mean], _ = required_lives(scatter.life, floats([-math.log1p(-failure)]), floats([study.result["time"]]))
    return scatter.life.scaled(float(mean) / scatter.life.mean()) if math.isfinite(mean) else None
