import pytest
from rest_framework.test import APIClient

STUDIES, LINES, INPUTS = (f"/api/v1/allocation-{name}/" for name in ("studies", "lines", "inputs"))


def test_a_study_from_settings_to_lines_and_reports(api, harvester, run_jobs):
    queued = api.post(STUDIES, {"machine_model": harvester.pk, "target": 0.8, "required_time": 2160}).json()
    address = f"{STUDIES}{queued['id']}/"
    assert (queued["job"]["status"], queued["use_field_data"]) == ("queued", True)
    assert api.get(f"{address}pdf/").status_code == 409
    run_jobs()
    assert api.get(address).json()["result"]["recomposed"]["reliability"] == pytest.approx(0.8)
    strictest = api.get(LINES, {"study": queued["id"], "units": 0, "ordering": "failure_probability"}).json()
    assert (strictest["count"], strictest["results"][0]["name"]) == (16, "Shaft")
    assert strictest["results"][0]["reliability"] == pytest.approx(0.999998, abs=1e-6)
    assert [next(api.get(f"{address}{kind}/").streaming_content)[:2] for kind in ("pdf", "xlsx")] == [b"%P", b"PK"]


def test_bad_settings_name_their_field(api, harvester):
    answer = api.post(STUDIES, {"machine_model": harvester.pk, "target": 1.2, "required_time": 1}, format="json")
    assert (answer.status_code, list(answer.json())) == (400, ["target"])


@pytest.mark.parametrize(
    ("change", "field"),
    [({"cost": 0}, "cost"), ({"labour_cost": 5}, "cost"), ({"pinned": 1}, "pinned"), ({"required": 0}, "required")],
)
def test_inputs_follow_the_same_rules_as_a_file(api, harvester, inputs_of, change, field):
    answer = api.patch(f"{INPUTS}{inputs_of(harvester, '1').pk}/", change, format="json")
    assert (answer.status_code, list(answer.json())) == (400, [field])


def test_an_estimate_shows_among_the_ranked_shortfalls(api, harvester, inputs_of, allocate):
    for code, estimate in (("1", 0.97), ("2", 0.9), ("3", 0.99)):
        api.patch(f"{INPUTS}{inputs_of(harvester, code).pk}/", {"estimate": estimate}, format="json")
    query = {"study": allocate(harvester).pk, "machine_loss__isnull": "false", "ordering": "-machine_loss"}
    assert [line["code"] for line in api.get(LINES, query).json()["results"]] == ["2", "1"]


def test_two_studies_are_compared(api, harvester, allocate):
    address = f"{STUDIES}{allocate(harvester).pk}/compare/"
    header = api.get(address, {"with": allocate(harvester, rule="equal").pk}).json()["results"][1]
    found = (header["first"]["reliability"], header["second"]["reliability"])
    assert (header["code"], found) == ("1", pytest.approx((0.975689, 0.8 ** (1 / 6)), abs=1e-6))
    assert api.get(address).status_code == 400


def test_a_viewer_reads_lines_and_runs_nothing(user_with, harvester, allocate):
    client, study = APIClient(), allocate(harvester)
    client.force_authenticate(user_with("view_allocationstudy"))
    assert client.get(LINES).json()["count"] == 21
    assert client.post(f"{STUDIES}{study.pk}/again/").status_code == 403
