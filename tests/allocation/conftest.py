import pytest

from allocation.models import AllocationStudy, ItemInputs
from allocation.services import imports
from allocation.services.import_changes import TreeOptions
from reliability_core.services import results
from reliability_core.tables import Source


@pytest.fixture
def load(db):
    """Import a tree from CSV text, and return the import."""
    return lambda text, model="Rig", user=None, **options: imports.import_now(
        Source("tree.csv", text.encode()), TreeOptions(model, **options), user
    )


@pytest.fixture
def harvester(load, examples):
    return load((examples / "harvester.csv").read_text(), "Harvester").machine_model


@pytest.fixture
def allocate(db):
    """Run a study to its end."""

    def run(model, target=0.8, **settings):
        timed = settings if "service_life" in settings else {"required_time": 2160} | settings
        return results.compute_now(AllocationStudy.objects.create(machine_model=model, target=target, **timed))

    return run


@pytest.fixture
def inputs_of(db):
    return lambda model, code: ItemInputs.objects.get(item__machine_model=model, item__code=code)
