"""Several people at the same rows."""

import datetime
import threading
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.utils import timezone
from rest_framework.test import APIClient

from maintenance.models import Problem, ProblemAction
from reliability_core.jobs import health, queue
from reliability_core.links import admin_url
from reliability_core.models import Item, Job, MachineModel, Part
from reliability_core.models.imports import ImportTurn
from reliability_core.models.jobs import JobBlock, JobRound
from reliability_core.services import editing
from simulation.models import SimulationModel

pytestmark = pytest.mark.django_db


@pytest.fixture
def part():
    return Part.objects.create(number="B-1", cost=5, on_hand=10)


def as_a_browser_sends(form):
    values = {}
    for field in form:
        value = "" if field.value() is None else field.value()
        if field.field.show_hidden_initial:
            values[field.html_initial_name] = form.data.get(field.html_initial_name, value)
        if value is not False:
            values[field.html_name] = value
    return values


def opened(client, row):
    address = admin_url(type(row), "change", row.pk)
    return address, as_a_browser_sends(client.get(address).context["adminform"].form)


def test_an_open_form_does_not_put_back_the_stock(part, admin_client):
    address, values = opened(admin_client, part)
    assert 'name="initial-cost"' in admin_client.get(address).text
    Part.objects.update(on_hand=2)
    assert admin_client.post(address, values | {"cost": "7"}).status_code == 302
    assert Part.objects.values_list("cost", "on_hand").get() == (7, 2)


def test_a_field_that_both_changed_is_refused_once_with_the_others_value(part, admin_client):
    address, values = opened(admin_client, part)
    Part.objects.update(cost=6)
    page = admin_client.post(address, values | {"cost": "7"})
    assert ("Someone changed this to &#x27;6.00&#x27;" in page.text, Part.objects.get().cost) == (True, 6)
    assert 'name="initial-cost" value="6.00"' in page.text
    admin_client.post(address, as_a_browser_sends(page.context["adminform"].form))
    assert Part.objects.get().cost == 7


def test_line_ends_are_no_conflict(admin_client):
    model = MachineModel.objects.create(name="Rig", description="one\ntwo")
    address, values = opened(admin_client, model)
    admin_client.post(address, values | {"initial-description": "one\r\ntwo", "description": "three"})
    assert MachineModel.objects.get().description == "three"


def test_the_list_of_parts_keeps_others_edits_too(part, admin_client):
    formset = admin_client.get(admin_url(Part)).context["cl"].formset
    values = as_a_browser_sends(formset.management_form) | as_a_browser_sends(formset.forms[0])
    Part.objects.update(on_hand=2)
    admin_client.post(admin_url(Part), values | {"form-0-cost": "7", "_save": ""})
    assert Part.objects.values_list("cost", "on_hand").get() == (7, 2)


def opened_with_rows(client, row):
    address = admin_url(type(row), "change", row.pk)
    context = client.get(address).context
    formsets = [inline.formset for inline in context["inline_admin_formsets"]]
    forms = [context["adminform"].form, *(form for own in formsets for form in (own.management_form, *own.forms))]
    return address, {name: value for form in forms for name, value in as_a_browser_sends(form).items()}


def test_inline_rows_keep_others_edits(admin_client):
    problem = Problem.objects.create(title="Leaks")
    problem.actions.create(description="Fit a guard")
    address, values = opened_with_rows(admin_client, problem)
    assert 'name="initial-actions-0-done_on"' in admin_client.get(address).text
    ProblemAction.objects.update(done_on="2024-05-01")
    assert admin_client.post(address, values | {"actions-0-description": "Fit two"}).status_code == 302
    assert ProblemAction.objects.values_list("description", "done_on").get() == ("Fit two", datetime.date(2024, 5, 1))
    assert "Someone changed this" in admin_client.post(address, values | {"actions-0-description": "Paint"}).text


def test_an_untouched_inline_row_is_not_put_back(admin_client):
    model = SimulationModel.objects.create(name="Rig", machine_model=MachineModel.objects.create(name="Rig"))
    model.batches.create(name="Castings", correlation=0.5)
    address, values = opened_with_rows(admin_client, model)
    assert 'name="initial-batches-0-name"' in admin_client.get(address).text
    model.batches.update(name="Forgings")
    assert admin_client.post(address, values | {"name": "Rig 2"}).status_code == 302
    assert model.batches.get().name == "Forgings"


def test_a_client_may_insist_on_the_version_that_it_read(part, api):
    address = f"/api/v1/parts/{part.pk}/"
    read = api.get(address)["ETag"]
    statuses = [api.patch(address, {"name": name}, headers={"If-Match": read}).status_code for name in "ab"]
    assert (statuses, Part.objects.get().name) == ([200, 412], "a")


def at_once(*steps):
    barrier = threading.Barrier(len(steps))

    def take(step):
        barrier.wait()
        try:
            step()
        except ValidationError:
            pass
        finally:
            connection.close()

    threads = [threading.Thread(target=take, args=[step]) for step in steps]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


@pytest.mark.django_db(transaction=True)
def test_simultaneous_patches_and_moves_lose_nothing(part, admin_user):
    def patch(**values):
        client = APIClient()
        client.force_authenticate(admin_user)
        return lambda: client.patch(f"/api/v1/parts/{part.pk}/", values)

    def move(item, parent):
        moved = Item.objects.get(pk=item.pk)
        moved.parent_id = parent.pk
        return lambda: editing.save(moved)

    model = MachineModel.objects.create(name="Rig")
    for turn in range(1, 9):
        at_once(patch(cost=turn), patch(name=f"Belt {turn}"))
        assert Part.objects.values_list("cost", "name").get() == (Decimal(turn), f"Belt {turn}")
        one, other = (model.items.create(name=name) for name in "ab")
        at_once(move(one, other), move(other, one))
        assert model.items.filter(pk__in=[one.pk, other.pk], parent=None).count() == 1


def test_deletions_can_be_followed(part, api):
    before, pk = f"{timezone.now():%Y-%m-%dT%H:%M:%S.%fZ}", part.pk
    part.delete()
    [gone] = api.get("/api/v1/parts/deleted/", {"changed_since": before}).json()["results"]
    assert (gone["id"], gone["key"]) == (pk, "B-1")
    assert api.get("/api/v1/parts/deleted/", {"changed_since": "2999-01-01T00:00:00Z"}).json()["count"] == 0


def test_deletions_are_listed_on_routes_with_no_key_too(api):
    pk = (model := MachineModel.objects.create(name="Rig")).pk
    model.delete()
    assert [row["id"] for row in api.get("/api/v1/machine-models/deleted/").json()["results"]] == [pk]


def test_the_next_window_starts_before_a_running_import(api):
    began = datetime.datetime(2024, 3, 1, 12, 0, 30, tzinfo=datetime.UTC)
    ImportTurn.objects.create(job=Job.objects.create(subject_id=1, status="running", started_at=began))
    answer = api.get("/api/v1/machines/", {"changed_since": "2024-01-01T00:00:00Z"})
    assert "2024-03-01T12:00:00Z" < answer["Next-Changed-Since"] < "2024-03-01T12:00:30Z"


def test_clean_stops_cost_no_attempt():
    job = Job.objects.create(subject_id=1)
    for _ in range(4):
        Job.objects.update(status="running", worker="ours", attempts=job.attempts + 1)
        queue.release_worker("ours", "Stopped.", on_purpose=True)
        job.refresh_from_db()
        assert (job.status, job.attempts) == ("queued", 0)


def test_a_split_job_whose_blocks_are_alive_is_not_stalled():
    job = Job.objects.create(subject_id=1, status="running")
    Job.objects.update(created_at=timezone.now() - datetime.timedelta(hours=1))
    assert health.jobs_are_stalled()
    blocks = JobRound.objects.create(job=job, brief={}, progress_from=0, progress_to=1)
    JobBlock.objects.create(round=blocks, index=0, heartbeat_at=timezone.now())
    assert not health.jobs_are_stalled()
