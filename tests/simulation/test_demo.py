import pytest

from reliability_site.demo import LABEL
from simulation.methods.inputs import differences
from simulation.models import CoupledUnit, SimulationRun
from simulation.readers.model_file import read_machine
from simulation.services.coupled import analyse
from tests.simulation.machines import example

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo")]


@pytest.mark.parametrize("name", ["Tractor", "Gearbox"])
def test_the_demo_holds_the_examples(name):
    run = SimulationRun.objects.get(model__name=f"{name} {LABEL}")
    assert differences([read_machine(run.inputs["model"]), read_machine(example(name.lower()))]) == []


def test_the_demo_has_four_conditions_field_data_and_a_coupled_unit():
    runs = SimulationRun.objects.all()
    assert [len(run.result["conditions"]) for run in runs if run.result["conditions"]] == [4]
    assert len(runs.get(model__name__contains="field data").result["parts"]) == 2
    assert not any(run.changed_sources() for run in runs)
    coupled = analyse(CoupledUnit.objects.get())
    assert coupled["estimates"]["product"] < coupled["reliability"] < min(p["reliability"] for p in coupled["parts"])
