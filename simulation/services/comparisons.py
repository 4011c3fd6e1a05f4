"""Finished runs side by side."""

import math
from collections.abc import Sequence
from typing import Any

from reliability_core.errors import InputError
from reliability_core.i18n import listed, tr
from simulation.methods.figures import MARGIN
from simulation.methods.inputs import differences
from simulation.methods.words import unit_words
from simulation.models import SimulationRun
from simulation.readers.model_file import read_machine

MAX_COMPARED = 6


def runs_to_compare(ids: Sequence[int]) -> list[SimulationRun]:
    """In the order given; the first is the baseline."""
    found = SimulationRun.objects.select_related("model").in_bulk(ids)
    if missing := [number for number in ids if number not in found]:
        raise InputError(tr("There is no run {missing:listed}.", missing=listed(missing)))
    runs = [found[number] for number in dict.fromkeys(ids)]
    if not 2 <= len(runs) <= MAX_COMPARED:
        raise InputError(tr("Choose from 2 to {most:,} runs to compare.", most=MAX_COMPARED))
    if waiting := [run for run in runs if run.computed_at is None]:
        raise InputError(tr("These runs have no result: {waiting:listed}.", waiting=listed(waiting)))
    if len(units := {unit_words(run.result["unit"]) for run in runs}) > 1:
        raise InputError(tr("These runs count life in different units: {units:listed}.", units=listed(sorted(units))))
    return runs


def compare(runs: Sequence[SimulationRun]) -> dict[str, Any]:
    tables = [{row["gamma"]: row for row in run.result["machine"]["gamma_lives"]} for run in runs]
    # The baseline's own γ where every run has it. All runs have the 80% life.
    gamma = next(percent for percent in (runs[0].result["gamma"], 80.0) if all(percent in table for table in tables))
    means = [(run.result["machine"]["mean"], run.result["machine"]["mean_se"]) for run in runs]
    lives = [(table[gamma]["life"], table[gamma]["se"]) for table in tables]
    return {
        "unit": runs[0].result["unit"],
        "gamma": gamma,
        "runs": [
            {
                "id": run.pk,
                "name": str(run),
                "trials": run.result["trials"],
                "out_of_date": bool(run.changed_sources()),
                "cv": run.result["machine"]["cv"],
                "mean": _against(means[n], means[0] if n else None),
                "gamma_life": _against(lives[n], lives[0] if n else None),
            }
            for n, run in enumerate(runs)
        ],
        "differences": differences([read_machine(run.inputs["model"]) for run in runs]),
    }


def _against(own: tuple[Any, Any], baseline: tuple[Any, Any] | None) -> dict[str, Any]:
    figure = {"value": own[0], "se": own[1], "change": None, "beyond_error": None}
    if baseline is None or None in (*own, *baseline):
        return figure
    beyond = abs(own[0] - baseline[0]) > MARGIN * math.hypot(own[1], baseline[1])
    return figure | {"change": own[0] / baseline[0] - 1, "beyond_error": beyond}
