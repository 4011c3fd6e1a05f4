"""The demo's life studies."""

from maintenance.models import AgeingProcess, ConsequenceCategory, LifeStudy
from maintenance.models.history.results import FleetResult
from reliability_core.models import MachineModel, Part
from reliability_core.services import results
from reliability_site.demo import LABEL
from reliability_site.demo.story import MODELS

WATER_PUMP_STUDY = f"Water pump, life to replacement {LABEL}"
BELT_STUDY = f"Fan V-belt, failures that stop the harvester {LABEL}"
CLUTCH_STUDY = f"Clutch disc, wear {LABEL}"


def load() -> None:
    models = list(MachineModel.objects.filter(name__in=[story.name for story in MODELS]))
    parts = Part.objects.in_bulk(["SYN-202", "SYN-107", "SYN-301"], field_name="number")
    stop = ConsequenceCategory.objects.get(name="stop")
    wear = AgeingProcess.objects.get(name="wear")
    analyses: list[FleetResult] = [
        LifeStudy(name=WATER_PUMP_STUDY, part=parts["SYN-202"], criterion="replacement", distribution="weibull"),
        LifeStudy(name=BELT_STUDY, part=parts["SYN-107"], criterion="consequence", consequence=stop),
        LifeStudy(name=CLUTCH_STUDY, part=parts["SYN-301"], criterion="process", process=wear),
    ]
    for analysis in analyses:
        analysis.save()
        analysis.machine_models.set(models)
        results.compute_now(analysis)
