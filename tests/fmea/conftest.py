from types import SimpleNamespace

import pytest
from django.test import Client
from rest_framework.test import APIClient

from fmea.models import Row, Session
from fmea.services import panel, scoring, workflow
from reliability_core.models import FailureMode, Item, MachineModel, Part
from reliability_core.services import editing


def steps(severity, occurrence, detection, **compatibility):
    return {"severity": severity, "occurrence": occurrence, "detection": detection, "compatibility": compatibility}


def browser_of(user):
    client = Client()
    client.force_login(user)
    return client


def api_of(user):
    client = APIClient()
    client.force_authenticate(user)
    return client


def add_row(session, item, mode, **values):
    failure_mode = FailureMode.objects.get_or_create(name=mode)[0]
    return editing.save(Row(session=session, item=item, failure_mode=failure_mode, **values))


@pytest.fixture
def draft(user_with):
    """A session of two rows on the linear scale. Nobody in it holds a permission, but for the reader."""
    model = MachineModel.objects.create(name="Press")
    drive = Item.objects.create(machine_model=model, name="Drive")
    pump = Item.objects.create(machine_model=model, name="Pump", parent=drive, part=Part.objects.create(number="P-1"))
    lead, *experts = (user_with(name=name) for name in ("lead", "ann", "bob", "cat"))
    session = editing.save(Session(name="Press FMEA", machine_model=model, facilitator=lead, scale="linear"))
    panel.set_experts(session, experts)
    return SimpleNamespace(
        model=model,
        drive=drive,
        pump=pump,
        session=session,
        lead=lead,
        experts=experts,
        ann=experts[0],
        bob=experts[1],
        reader=user_with("view_session", name="reader"),
        leak=add_row(session, pump, "Seal leaks", effect="Oil on the floor"),
        noise=add_row(session, drive, "Hums"),
    )


@pytest.fixture
def scoring_open(draft):
    workflow.open_scoring(draft.session, draft.lead)
    return draft


@pytest.fixture
def scored(scoring_open):
    """The leak's C are 336, 343 and 350, and the noise's 8, 12 and 16."""
    cast = scoring_open
    leaks, noises = [(8, 7, 6), (7, 7, 7), (10, 7, 5)], [(2, 2, 2), (2, 3, 2), (2, 4, 2)]
    for expert, leak, noise in zip(cast.experts, leaks, noises, strict=True):
        scoring.add_score(cast.leak, expert, steps(*leak))
        scoring.add_score(cast.noise, expert, steps(*noise))
    return cast


@pytest.fixture
def in_review(scored):
    workflow.start_review(scored.session, scored.lead)
    return scored
