from typing import Any

from reliability_core.i18n import tr
from simulation.methods.coupled import LoadedPart
from simulation.methods.coupled_outcome import coupled_outcome
from simulation.models import CoupledUnit


def analyse(unit: CoupledUnit, usage: float | None = None) -> dict[str, Any]:
    """Computed on request: it takes no sampling, so it can never be out of date. Raises InputError."""
    rows = list(unit.parts.all())
    parts = [
        LoadedPart(
            row.name, row.law_of("strength"), row.law_of("damage"), unit.reference_usage, row.growth(), row.quantity
        )
        for row in rows
    ]
    outcome = coupled_outcome(parts, unit.reference_usage if usage is None else usage)
    for row, part, entry in zip(rows, parts, outcome["parts"], strict=True):
        growth = str(part.growth) if row.exponent is None else tr("usage ^ {exponent:g}", exponent=row.exponent)
        entry |= {"strength": str(row.stated("strength")), "damage": str(row.stated("damage")), "growth": growth}
    return {"unit": unit.usage_unit, "reference_usage": unit.reference_usage, **outcome}
