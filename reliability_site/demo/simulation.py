"""The demo's simulation models. The tractor's lives are those of Algin (2011); the other figures are invented."""

from typing import Any

from maintenance.models import LifeStudy
from reliability_core.models import MachineModel
from reliability_core.services import editing, results
from reliability_site.demo import LABEL
from reliability_site.demo.analyses import CLUTCH_STUDY, WATER_PUMP_STUDY
from reliability_site.demo.story import TRACTOR
from simulation.models import CoupledPart, CoupledUnit, Element, SimulationModel, SimulationRun
from simulation.models.layout import Role, layout
from simulation.services.imports import import_document

_TRIALS = 50_000
_CONDITIONS = {
    "Transport": (0.50, 0.037),
    "Cultivation": (0.35, 0.026),
    "Ploughing": (0.12, 0.009),
    "Loader work": (0.02, 0.002),
}


def _part(name: str, distribution: str, mean: float, cv: float, **more: object) -> dict[str, Any]:
    return {"name": name, "life": {"distribution": distribution, "mean": mean, "cv": cv}, **more}


def _tractor(**batch: str) -> dict[str, Any]:
    parts = [
        _part("Engine", "lognormal", 15700, 0.45, type=1, **batch),
        _part("Gearbox", "lognormal", 17300, 0.55, type=2, **batch),
        _part("Front axle", "lognormal", 15500, 0.45, type=2, **batch),
        _part("Rear axle", "lognormal", 15800, 0.45, type=2, **batch),
        _part("Cab", "lognormal", 17000, 0.5, type=3, **batch),
    ]
    note = "The units' lives and the limit state are those of V. B. Algin's example (2011)."
    return {"unit": "h", "machine": {"name": "Tractor", "note": note, "limit_states": [[1, 1, 1]], "parts": parts}}


def _gearbox() -> dict[str, Any]:
    parts = [
        _part("Housing", "lognormal", 40000, 0.5),
        _part("Shaft", "lognormal", 30000, 0.45, quantity=2),
        _part("Constant-mesh gear", "weibull", 16000, 0.4, type=2, quantity=6),
        _part("Output gear", "weibull", 14000, 0.4, type=3),
        _part("Output bearing", "weibull", 12000, 0.6, type=4, quantity=2),
    ]
    records = [[1, 0, 0, 0], [0, 3, 0, 0], [0, 0, 1, 2]]
    return {"unit": "h", "machine": {"name": "Gearbox", "limit_states": records, "parts": parts}}


def _loaded(name: str, cv: float, exponent: float, lives: list[int], **more: object) -> dict[str, Any]:
    """`lives` are those at the nominal strength, in the order of the conditions."""
    curves = {
        c: {"strength": 100, "life": life, "exponent": exponent} for c, life in zip(_CONDITIONS, lives, strict=True)
    }
    return {"name": name, "strength": {"distribution": "lognormal", "mean": 100, "cv": cv}, "curves": curves, **more}


def _drive_axle() -> dict[str, Any]:
    hub_gear = [
        _loaded("Sun gear", 0.06, 6, [90000, 24000, 7000, 3000], batch="Gear steel"),
        _loaded("Planet gear", 0.06, 6, [120000, 30000, 9000, 3500], type=2, quantity=3, batch="Gear steel"),
        _loaded("Planet bearing", 0.15, 3, [40000, 17000, 8000, 4000], type=3, quantity=3, batch="Bearing lot"),
    ]
    parts = [
        _part("Axle housing", "weibull", 45000, 0.4),
        _loaded("Bevel gear pair", 0.07, 6, [70000, 26000, 9000, 5000], type=2, batch="Gear steel"),
        {"name": "Hub gear", "type": 3, "quantity": 2, "limit_states": [[1, 0, 0], [0, 1, 2]], "parts": hub_gear},
    ]
    return {
        "unit": "h",
        "conditions": [{"name": name, "share": share, "sd": sd} for name, (share, sd) in _CONDITIONS.items()],
        "batches": [{"name": "Gear steel", "correlation": 0.7}, {"name": "Bearing lot", "correlation": 0.5}],
        "machine": {"name": "Drive axle", "limit_states": [[1, 0, 0], [0, 1, 1], [0, 0, 2]], "parts": parts},
    }


def _from_field_data(tree: MachineModel) -> SimulationModel:
    model = SimulationModel(
        name=f"Water pump and clutch, from field data {LABEL}",
        machine_model=tree,
        description="How long until either needs replacing, by the lives fitted to the failure log.",
    )
    editing.save(model)
    studies = {study.part_id: study for study in LifeStudy.objects.filter(name__in=[WATER_PUMP_STUDY, CLUTCH_STUDY])}
    for branch in layout(model).values():
        if branch.item and (study := studies.get(branch.item.part_id)):
            editing.save(Element(model=model, item=branch.item, source=Element.Source.STUDY, life_study=study))
    for branch in layout(model).values():
        for child in branch.children if branch.role is Role.ASSEMBLY else []:
            if child.item and child.role is Role.UNSET:
                Element.objects.create(model=model, item=child.item, source=Element.Source.OMITTED)
    return model


def _planetary_gear() -> None:
    unit = editing.save(CoupledUnit(name=f"Planetary final drive {LABEL}", reference_usage=8000))
    for name, quantity, strength, damage, exponent in (
        ("Planet bearing", 3, (100, 12), (62, 11), 0.3),
        ("Sun gear, contact", 1, (1380, 90), (1040, 120), 1 / 6),
        ("Planet gear, contact", 3, (1380, 90), (960, 110), 1 / 6),
        ("Planet gear, bending", 3, (820, 70), (560, 75), 1 / 9),
    ):
        part = CoupledPart(unit=unit, name=name, quantity=quantity, exponent=round(exponent, 3))
        part.strength_mean, part.strength_sd = strength
        part.damage_mean, part.damage_sd = damage
        editing.save(part)


def load() -> None:
    tree = MachineModel.objects.get(name=TRACTOR)
    linked = _tractor(batch="Common service") | {"batches": [{"name": "Common service", "correlation": 0.5}]}
    tractor = import_document(_tractor(), name=f"Tractor {LABEL}")
    for model in (
        _from_field_data(tree),
        import_document(_gearbox(), name=f"Gearbox {LABEL}"),
        tractor,
        import_document(linked, name=f"Tractor with correlated lives {LABEL}", machine_model=tractor.machine_model),
        import_document(_drive_axle(), name=f"Drive axle in four conditions {LABEL}"),
    ):
        results.compute_now(SimulationRun.objects.create(model=model, trials=_TRIALS))
    _planetary_gear()
