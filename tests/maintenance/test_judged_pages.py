"""The import page submits a choice for every column, so it must guess as the commands do."""

import pytest

from maintenance.models import ImportBatch
from reliability_core.links import admin_url
from tests.maintenance.test_import import upload

pytestmark = pytest.mark.django_db


def preview(client, kind, text):
    return client.post(admin_url(ImportBatch, "add"), {"file": upload(text), "kind": kind}, follow=True).context


@pytest.mark.parametrize(
    ("kind", "text", "field", "heading"),
    [
        ("parts", "Part,Qty in stock\nBelt,6", "on_hand", "Qty in stock"),
        ("machines", "Reg No,Make and model\nA,Van", "machine", "Reg No"),
        ("lives", "Failures,Suspensions\n10,25\n30,40\n35,", "suspension_time", "Suspensions"),
        ("lives", "Start,End,Freq\n*,10,2\n10,20,5\n20,*,9", "upper", "End"),
    ],
)
def test_the_page_chooses_columns_by_their_values(admin_client, kind, text, field, heading):
    page = preview(admin_client, kind, text)
    assert (page["fault"], page["form"][f"column_{field}"].value()) == ("", heading)


def test_the_codes_of_a_status_are_asked_about_beside_the_error(admin_client):
    page = preview(admin_client, "lives", "Hours,Cens\n10,0\n20,1\n30,0")
    assert "a failure in some tools" in page["fault"]
    assert {"0", "1"} <= {field.label for field in page["cures"]}
