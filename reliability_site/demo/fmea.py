"""The demo's FMEA sessions: the harvester's in review, and the grain truck's approved."""

import datetime
from typing import Any, NamedTuple

import numpy as np
from django.contrib.auth.models import User
from django.utils import timezone
from simple_history.utils import bulk_create_with_history

from fmea.methods.compatibility import KINDS, PENALTY
from fmea.models import Action, Row, Score, Session
from fmea.services import panel, scoring, workflow
from reliability_core.models import FailureMode, MachineModel
from reliability_core.services import editing
from reliability_site.demo import LABEL
from reliability_site.demo.story import HARVESTER, PARTS, TRUCK

IN_REVIEW = f"Harvester design review {LABEL}"
APPROVED = f"Grain truck brakes and running gear {LABEL}"


class _Line(NamedTuple):
    part: int
    function: str
    effect: str
    cause: str
    controls: str
    # Severity, occurrence and detection, about which the experts scatter.
    steps: tuple[int, int, int]
    # The part's own mode in the log, unless another is named.
    mode: str = ""


_HARVESTER = (
    _Line(108, "Carry the fan shaft", "Chaff can catch fire", "Dust passes the seal", "Greased daily", (9, 6, 7)),
    _Line(107, "Drive the fan", "Cleaning stops", "Fatigue at the idler", "Changed at 1,000 hours", (7, 4, 5)),
    _Line(102, "Move the knife", "Cutting stops", "Shock loads", "Run on the test stand", (7, 6, 6)),
    _Line(104, "Feed the crop", "The feeder jams", "Worn pins", "Tension checked weekly", (7, 6, 3)),
    _Line(101, "Cut the crop", "Ragged cut, grain lost", "Soil abrasion", "Seen from the cab", (4, 8, 2)),
    _Line(
        113, "Drive the wheels", "The machine cannot move", "Hot oil hardens the seal", "Oil level sensor", (8, 5, 3)
    ),
    _Line(207, "Carry oil under pressure", "Oil is sprayed", "It chafes on the frame", "Looked at daily", (8, 8, 6)),
    _Line(110, "Turn the fan", "The fan strikes its housing", "A sharp keyway", "Crack test of samples", (8, 3, 6)),
    _Line(114, "Show the grain loss", "The operator sets by eye", "A wet connector", "Self-test at start", (3, 6, 1)),
    _Line(109, "Drive the belt", "The belt slips", "Abrasive dust", "Gauged at the service", (4, 3, 3)),
    _Line(111, "Sift the grain", "A dirty sample", "Straw builds up", "Seen in the tank", (3, 3, 2), "Clogged"),
    _Line(106, "Thresh against the drum", "The drum is damaged", "Stones in the crop", "Stone trap", (8, 5, 4)),
)
_TRUCK = (
    _Line(401, "Stop the truck", "A longer stopping distance", "Normal wear", "Wear indicator", (9, 6, 2)),
    _Line(402, "Apply the brake", "The truck pulls to one side", "A corroded housing", "Pressure warning", (9, 5, 3)),
    _Line(408, "Dry the brake air", "Valves freeze in winter", "A corroded purge valve", "Drained weekly", (6, 6, 3)),
    _Line(403, "Carry the load", "The truck leans and stops", "Overloading", "Seen at the service", (7, 5, 5)),
    _Line(404, "Damp the axle", "A rough ride", "A pitted rod", "Seen at the service", (3, 5, 2)),
    _Line(405, "Carry the wheel", "The wheel locks", "Water in the grease", "Play checked yearly", (8, 4, 6)),
    _Line(406, "Turn the axle", "Vibration", "Missed greasing", "Felt by the driver", (4, 5, 2)),
)

# The kind of compatibility of which the experts are unsure, by part.
_DOUBTS = {108: "fire_safety", 102: "friction", 104: "friction", 207: "environmental", 402: "environmental"}


def _user(name: str) -> User:
    """With no usable password, so that nobody can log in as one of the demo's roles."""
    return User.objects.filter(username=name).first() or User.objects.create_user(name, is_staff=True)


class _Team:
    def __init__(self) -> None:
        self.random = np.random.default_rng(2016)
        self.facilitator = _user("demo-facilitator")
        self.experts = [_user(f"demo-expert-{number}") for number in range(1, 6)]

    def scored_session(self, name: str, model_name: str, lines: tuple[_Line, ...]) -> tuple[Session, list[Row]]:
        model = MachineModel.objects.get(name=model_name)
        session = editing.save(Session(name=name, machine_model=model, facilitator=self.facilitator), self.facilitator)
        panel.set_experts(session, self.experts, self.facilitator)
        rows = [self._row(session, line) for line in lines]
        workflow.open_scoring(session, self.facilitator)
        for seat in session.experts.all():
            scores = [Score(row=row, expert=seat, **self._opinion(line)) for row, line in zip(rows, lines, strict=True)]
            bulk_create_with_history(scores, Score, default_user=seat.user)
        return session, rows

    def _row(self, session: Session, line: _Line) -> Row:
        number = f"SYN-{line.part}"
        row = Row(
            session=session,
            item=session.machine_model.items.filter(part__number=number)[0],
            failure_mode=FailureMode.objects.get_or_create(name=line.mode or PARTS[number].mode)[0],
            **{name: getattr(line, name) for name in ("function", "effect", "cause", "controls")},
        )
        return editing.save(row, self.facilitator)

    def _opinion(self, line: _Line) -> dict[str, Any]:
        scatter = np.rint(self.random.normal(0, (0.35, 0.7, 0.8)))
        severity, occurrence, detection = np.clip(line.steps + scatter, 1, 10).astype(int).tolist()
        levels = dict.fromkeys(KINDS, 1)
        if line.part in _DOUBTS:
            levels[_DOUBTS[line.part]] = int(self.random.integers(2, 5))
        return {"severity": severity, "occurrence": occurrence, "detection": detection, "compatibility": levels}

    def act(self, row: Row, description: str, days: int, status: str, after: tuple[int, int, int]) -> None:
        action = Action(row=row, description=description, status=status, owner=self.experts[row.number % 5])
        action.due_date = timezone.localdate() + datetime.timedelta(days=days)
        action.severity, action.occurrence, action.detection = after
        editing.save(action, self.facilitator)


def _harvester(team: _Team) -> None:
    session, rows = team.scored_session(IN_REVIEW, HARVESTER, _HARVESTER)
    doubter = team.experts[2]
    scoring.put_score(rows[8], doubter, {"compatibility": dict.fromkeys(KINDS, 1) | {"electrical": PENALTY}}, 1)
    scoring.put_score(rows[7], doubter, {"occurrence": 7}, 1)
    workflow.start_review(session, team.facilitator)
    reason = "The stone trap catches most stones, and a crack shows at the daily walk round."
    scoring.add_consensus(
        rows[11], team.facilitator, {"severity": 8, "occurrence": 4, "detection": 2, "reason": reason}
    )
    team.act(rows[0], "Fit a triple-lip seal and a temperature sensor", -12, "in_progress", (9, 3, 2))
    team.act(rows[6], "Reroute the hoses and sleeve them", 30, "open", (6, 4, 4))
    team.act(rows[2], "Add a slip clutch to the knife drive", -40, "done", (5, 4, 4))


def _truck(team: _Team) -> None:
    session, rows = team.scored_session(APPROVED, TRUCK, _TRUCK)
    workflow.start_review(session, team.facilitator)
    team.act(rows[0], "Wire the wear indicator to the dashboard", -60, "done", (9, 3, 1))
    team.act(rows[1], "Use coated brake chambers", -20, "done", (9, 2, 3))
    team.act(rows[3], "Add an axle load display", 45, "in_progress", (7, 3, 4))
    team.act(rows[5], "Use sealed hub units", 90, "open", (8, 2, 4))
    workflow.approve(session, team.facilitator, "Released, on condition that the two open actions are done.")


def load() -> None:
    team = _Team()
    _truck(team)
    _harvester(team)
