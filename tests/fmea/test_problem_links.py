import datetime

import pytest

from fmea.models import Action, Row, Session
from fmea.services import problem_links
from maintenance.models import Machine, Problem, ProblemAction
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, Item, MachineModel, Part

pytestmark = pytest.mark.django_db


def test_a_problem_proposes_its_row_and_actions_of_both_are_one_list(admin_client, admin_user):
    model, part = MachineModel.objects.create(name="Loader"), Part.objects.create(number="Pump")
    item, mode = (
        Item.objects.create(machine_model=model, name="Pump", part=part),
        FailureMode.objects.create(name="Leak"),
    )
    Machine.objects.create(machine_model=model, serial="L1")
    session = Session.objects.create(name="Loader", machine_model=model, facilitator=admin_user)
    problem = Problem.objects.create(title="Leaks", part=part, mode=mode, cause="A dry seal")
    overview, page = admin_url(Problem, "overview", problem.pk), admin_url(Row, "problem", problem.pk)
    assert "No FMEA row matches" in admin_client.get(overview).text
    assert "Propose the row" in admin_client.get(page).text

    proposal = {"propose": "1", "session": session.pk, "item": item.pk, "mode": mode.pk}
    assert "is linked to a row" in admin_client.post(page, proposal, follow=True).text
    row = session.rows.get()
    assert (row.cause, Problem.objects.get().fmea_row) == ("A dry seal", row.lineage)
    assert "may describe it" in admin_client.post(page, {"link": "1", "row": ""}, follow=True).text

    Action.objects.create(row=row, description="Second", owner=admin_user, due_date=datetime.date(2100, 2, 1))
    for name, month in (("Third", 3), ("First", 1)):
        due = datetime.date(2100, month, 1)
        ProblemAction.objects.create(problem=problem, description=name, owner=admin_user, due_date=due)
    home = admin_client.get("/admin/").text
    assert home.index(">First<") < home.index(">Second<") < home.index(">Third<")


def test_a_link_keeps_an_edit_made_since_the_problem_was_read(draft):
    problem = Problem.objects.create(title="Leaks")
    Problem.objects.update(cause="A dry seal")
    problem_links.link(problem, draft.leak, draft.lead)
    assert Problem.objects.values_list("cause", "fmea_row").get() == ("A dry seal", draft.leak.lineage)
