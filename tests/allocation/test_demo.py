import csv

import pytest

from allocation.models import AllocationStudy, ItemInputs
from reliability_site.demo import LABEL
from reliability_site.demo.allocation import WORKED_EXAMPLE
from reliability_site.demo.story import HARVESTER

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo")]


def test_the_demo_holds_the_harvester_of_the_example_file(examples):
    rows = csv.DictReader((examples / "harvester.csv").read_text().splitlines())
    stored = ItemInputs.objects.filter(item__machine_model__name=WORKED_EXAMPLE)
    assert list(stored.values_list("item__code", "item__name", "item__parent__code", "cost")) == [
        (row["code"], row["name"], row["parent"] or None, float(row["cost"])) for row in rows
    ]
    study = AllocationStudy.objects.get(machine_model__name=WORKED_EXAMPLE, rule="cost")
    assert study.lines.get(name="Far bearing").reliability == pytest.approx(0.999986, abs=1e-6)


def test_the_fleets_harvester_is_checked_against_its_field_data():
    study = AllocationStudy.objects.get(machine_model__name=HARVESTER, rule="cost")
    assert study.name.endswith(LABEL)
    assert study.lines.get(name="Water pump").evidence.startswith("field: Water pump")
    assert study.result["achieved"]
    assert study.result["shortfalls"]
    assert not study.changed_sources()
