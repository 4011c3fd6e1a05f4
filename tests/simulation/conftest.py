import pytest

from reliability_core.services import results
from simulation.models import SimulationRun
from simulation.services.imports import import_document
from tests.simulation.machines import example, nested


@pytest.fixture
def gearbox(db):
    return import_document(example("gearbox"))


@pytest.fixture
def axle(db):
    return import_document(nested(), name="Axle")


@pytest.fixture
def computed(db):
    return lambda model, **settings: results.compute_now(
        SimulationRun.objects.create(model=model, **{"trials": 5000} | settings)
    )
