"""The demo's allocations: the published harvester, and the fleet's harvester against its field data."""

from typing import Any

from allocation.models import AllocationStudy, ItemInputs
from maintenance.models import LifeStudy
from reliability_core.methods.distributions import Weibull
from reliability_core.models import Item, MachineModel
from reliability_core.services import results
from reliability_site.demo import LABEL
from reliability_site.demo.analyses import BELT_STUDY, WATER_PUMP_STUDY
from reliability_site.demo.story import HARVESTER, PARTS

WORKED_EXAMPLE = f"Harvester of the worked example {LABEL}"
# Code, name and restoration cost, from the fourth example of Manshin and Manshina (2019).
_EXAMPLE_TREE = (
    ("1", "Header", 200_000),
    ("2", "Running gear", 300_000),
    ("3", "Controls", 120_000),
    ("4", "Threshing group", 500_000),
    ("4.1", "Assembly 4.1", 150_000),
    ("4.2", "Cleaning unit", 350_000),
    ("4.2.1", "Assembly 4.2.1", 120_000),
    ("4.2.2", "Fan", 80_000),
    ("4.2.2.1", "Assembly 4.2.2.1", 15_000),
    ("4.2.2.2", "Assembly 4.2.2.2", 5_000),
    ("4.2.2.3", "Fan shaft assembly", 60_000),
    ("4.2.2.3.1", "V-belt", 7_000),
    ("4.2.2.3.2", "Pulley", 10_000),
    ("4.2.2.3.3", "Shaft", 30_000),
    ("4.2.2.3.4", "Bearing at the pulley", 8_000),
    ("4.2.2.3.5", "Far bearing", 5_000),
    ("4.2.3", "Assembly 4.2.3", 50_000),
    ("4.2.4", "Assembly 4.2.4", 100_000),
    ("5", "Engine unit", 150_000),
    ("6", "Chopper", 50_000),
)
_DOWNTIME = {"minor": 50, "slowdown": 400, "stop": 1500}
_FIELD_STUDIES = {"SYN-202": WATER_PUMP_STUDY, "SYN-107": BELT_STUDY}
_BOUGHT_IN = {"SYN-113": 0.9995}


def load() -> None:
    example = _worked_example()
    season = {"service_life": 100, "service_life_unit": "days", "day_use": 0.9}
    _study("Worked example, equal shares", example, target=0.8, rule="equal", **season)
    _study("Worked example, by restoration cost", example, target=0.8, **season)
    harvester = MachineModel.objects.get(name=HARVESTER)
    for item in harvester.items.exclude(part=None).select_related("part"):
        _describe(item)
    _study("H-300 for 100 hours, by present failure rates", harvester, target=0.85, required_time=100, rule="arinc")
    _study("H-300 for 100 hours, by restoration cost", harvester, target=0.85, required_time=100)


def _study(name: str, model: MachineModel, **settings: Any) -> None:
    results.compute_now(AllocationStudy.objects.create(name=f"{name} {LABEL}", machine_model=model, **settings))


def _worked_example() -> MachineModel:
    description = "The tree and costs of a published example (Manshin and Manshina, 2019). It has no machines."
    model = MachineModel.objects.create(name=WORKED_EXAMPLE, description=description)
    items: dict[str, Item] = {}
    for order, (code, name, cost) in enumerate(_EXAMPLE_TREE, start=1):
        parent = items.get(code.rpartition(".")[0])
        items[code] = Item.objects.create(machine_model=model, parent=parent, code=code, name=name, order=order)
        ItemInputs.objects.create(item=items[code], cost=cost)
    return model


def _describe(item: Item) -> None:
    assert item.part is not None
    if (part := PARTS.get(item.part.number)) is None:
        return
    life = Weibull(part.shape, part.scale)
    inputs = ItemInputs(
        item=item,
        materials_cost=part.cost,
        labour_cost=60 + part.cost // 10,
        downtime_cost=_DOWNTIME[part.consequence],
        failure_rate=round(1e6 / life.mean()),
        pinned=_BOUGHT_IN.get(item.part.number),
    )
    if name := _FIELD_STUDIES.get(item.part.number):
        inputs.life_study = LifeStudy.objects.filter(name=name).exclude(computed_at=None).first()
    if inputs.life_study is None and inputs.pinned is None:
        inputs.distribution, inputs.cv, inputs.estimated_life = "weibull", round(life.cv(), 2), round(life.mean(), -1)
    inputs.save()
