"""A worksheet from a file, added to a session: all of it or nothing."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from django.contrib.auth import get_user_model
from django.db import transaction
from simple_history.utils import bulk_create_with_history

from fmea.methods.ratings import FACTORS, Rating
from fmea.models import Action, Expert, Row, Score, Session, Status
from fmea.models.guards import frozen_error, locked_status
from fmea.models.rows import next_row_number
from fmea.readers.worksheet import SheetRow, Worksheet
from fmea.services import access
from fmea.services.import_catalogue import Catalogue, Unplaced
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.services import editing
from reliability_core.tables import BadRows, Problem
from reliability_core.tables.headings import fold

MAX_ROWS = 5000
# Whose ratings they are, if the sheet has no expert column and the user names nobody.
SOLE_EXPERT = "Worksheet"


@dataclass
class Outcome:
    rows_added: int = 0
    rows_present: int = 0
    scores: int = 0
    actions: int = 0
    new_experts: list[str] = field(default_factory=list)
    new_items: list[str] = field(default_factory=list)
    new_failure_modes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_worksheet(
    session: Session,
    sheet: Worksheet,
    user: Any,
    *,
    expert: str = "",
    skip_ratings: bool = False,
    preview: bool = False,
) -> Outcome:
    """A row that the session already has is not added again. A preview does everything and then undoes it."""
    access.require_editor(user, session)
    if len(sheet.rows) > MAX_ROWS:
        raise InputError(Message("too_many_failure_modes", name=sheet.name, count=len(sheet.rows), most_rows=MAX_ROWS))
    with transaction.atomic():
        status = locked_status(session.pk)
        if status == Status.APPROVED:
            raise frozen_error()
        if status == Status.REVIEW and not skip_ratings and any(row.ratings for row in sheet.rows):
            raise InputError(Message("scoring_closed"))
        writer = _Writer(session, user, expert.strip() or SOLE_EXPERT)
        outcome = writer.write(sheet, skip_ratings)
        if preview:
            transaction.set_rollback(True)
    return outcome


def _ratings(rating: Rating | None) -> dict[str, Any]:
    return {name: getattr(rating, name) for name in (*FACTORS, "compatibility")} if rating else {}


def _identity(row: Row) -> tuple[object, ...]:
    return row.item_id, row.failure_mode_id, fold(row.function), fold(row.effect), fold(row.cause)


class _Writer:
    def __init__(self, session: Session, user: Any, sole_expert: str) -> None:
        self.session, self.user, self.sole_expert = session, user, sole_expert
        self.catalogue = Catalogue(session.machine_model, user)
        self.members = {fold(member.name): member for member in session.experts.all()}
        self.outcome = Outcome()
        self.problems: list[Problem] = []

    def write(self, sheet: Worksheet, skip_ratings: bool) -> Outcome:
        placed = self._rows(sheet)
        if not skip_ratings:
            self._scores(placed)
        if self.problems:
            raise BadRows(sheet.name, sorted(self.problems, key=lambda problem: problem.row))
        self._actions(placed, skip_ratings)
        self.outcome.new_items, self.outcome.new_failure_modes = self.catalogue.new_items, self.catalogue.new_modes
        self.outcome.warnings = list(sheet.warnings)
        return self.outcome

    def _store(self, model: type[Any], rows: list[Any]) -> int:
        return len(bulk_create_with_history(rows, model, batch_size=500, default_user=self.user))

    def _rows(self, sheet: Worksheet) -> list[tuple[SheetRow, Row]]:
        present = defaultdict(list)
        for row in self.session.rows.all():
            present[_identity(row)].append(row)
        first_number, placed = next_row_number(self.session), []
        new: list[Row] = []
        for line in sheet.rows:
            try:
                item, mode = self.catalogue.item(line.assembly, line.item), self.catalogue.mode(line.failure_mode)
            except Unplaced as error:
                self.problems.append(Problem(line.line, error.message))
                continue
            texts = {name: getattr(line, name) for name in ("function", "effect", "cause", "controls")}
            row = Row(session=self.session, number=first_number + len(new), item=item, failure_mode=mode, **texts)
            if same := present[_identity(row)]:
                row = same.pop(0)
            else:
                new.append(row)
            placed.append((line, row))
        self.outcome.rows_added = self._store(Row, new)
        self.outcome.rows_present = len(placed) - len(new)
        return placed

    def _member(self, name: str) -> Expert:
        if fold(name) not in self.members:
            if len(name) > 254:
                raise InputError(Message("expert_name_too_long", name=name[:30]))
            self.members[fold(name)] = editing.save(Expert(session=self.session, name=name), self.user)
            self.outcome.new_experts.append(name)
        return self.members[fold(name)]

    def _scores(self, placed: list[tuple[SheetRow, Row]]) -> None:
        given = set(Score.objects.filter(row__session=self.session).values_list("row", "expert"))
        scores = []
        for line, row in placed:
            for rating in line.ratings:
                member = self._member(rating.expert or self.sole_expert)
                if (row.pk, member.pk) in given:
                    reason = Message(
                        "second_score_in_session", expert=member, failure_mode=line.failure_mode, number=row.number
                    )
                    self.problems.append(Problem(line.line, reason))
                else:
                    scores.append(Score(row=row, expert=member, **_ratings(rating)))
        self.outcome.scores = self._store(Score, scores)

    def _actions(self, placed: list[tuple[SheetRow, Row]], skip_ratings: bool) -> None:
        present = set(Action.objects.filter(row__session=self.session).values_list("row", "description"))
        model = get_user_model()
        named = {action.owner for line, _ in placed for action in line.actions if action.owner}
        accounts = {str(user.get_username()): user for user in model._default_manager.all()} if named else {}
        actions = []
        for line, row in placed:
            for action in line.actions:
                owner = accounts.get(action.owner)
                words = action.description + (f"\nOwner: {action.owner}" if action.owner and not owner else "")
                if (row.pk, words) not in present:
                    status = Action.Progress.DONE if action.done else Action.Progress.OPEN
                    rescore = _ratings(None if skip_ratings else action.rescore)
                    actions.append(
                        Action(
                            row=row, description=words, owner=owner, due_date=action.due_date, status=status, **rescore
                        )
                    )
        self.outcome.actions = self._store(Action, actions)
