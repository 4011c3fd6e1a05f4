"""A worksheet as a kind of import. It is written in one transaction, while the session is locked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from typing import Any

from django.contrib.auth import get_user_model

from fmea.methods.ratings import FACTORS, Rating
from fmea.models import Action, Expert, Row, Score, Session, Status, WorksheetImport
from fmea.models.guards import frozen_error, locked_status
from fmea.models.rows import next_row_number
from fmea.readers.columns import FIELDS
from fmea.readers.worksheet import SheetRow, Worksheet, parse_worksheet
from fmea.services import access
from fmea.services.import_catalogue import Unplaced, WorksheetCatalogue
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.importing import flow
from reliability_core.importing.changes import BaseImportOptions, Changes, Held
from reliability_core.importing.writing import Writer
from reliability_core.jsonable import to_jsonable
from reliability_core.models import Edited
from reliability_core.tables import Problem, Source, Table, TableOptions
from reliability_core.tables.headings import fold

MAX_ROWS = 5000
# Whose ratings they are, if the sheet has no expert column and the user names nobody.
SOLE_EXPERT = "Worksheet"


@dataclass(frozen=True)
class WorksheetOptions(BaseImportOptions):
    table: TableOptions = field(default_factory=TableOptions)
    # For a sheet with no expert column.
    expert: str = ""
    skip_ratings: bool = False
    # The scale is 1 to 10, though no rating is above 5.
    ten_point: bool = False
    skip_bad_rows: bool = False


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
    rejected: list[Problem] = field(default_factory=list)


class WorksheetChanges(Changes):
    """A row that the session already has is not added again."""

    fields = FIELDS
    options_class = WorksheetOptions
    atomic = True

    def __init__(self, table: Table | Worksheet, options: WorksheetOptions, upload: WorksheetImport) -> None:
        self.sheet = (
            table
            if isinstance(table, Worksheet)
            else parse_worksheet(table, ten_point=options.ten_point, skip_bad_rows=True)
        )
        if len(self.sheet.rows) > MAX_ROWS:
            raise InputError(
                Message("too_many_failure_modes", name=table.name, count=len(self.sheet.rows), most_rows=MAX_ROWS)
            )
        self.options, self.upload = options, upload
        self._compare(upload.session.status)

    def _compare(self, status: str | None) -> None:
        lines, options = self.sheet.rows, self.options
        if status == Status.APPROVED:
            raise InputError(Message("session_frozen"))
        if status == Status.REVIEW and not options.skip_ratings and any(line.ratings for line in lines):
            raise InputError(Message("scoring_closed"))
        self.new = _Additions(self.upload, lines, options)
        self.rejected = sorted(self.sheet.rejected + self.new.problems, key=lambda problem: problem.row)
        if bad := {problem.row for problem in self.new.problems}:
            # Again, so that nothing is made for the sake of a line that is skipped.
            self.new = _Additions(self.upload, [line for line in lines if line.line not in bad], options)

    def summary(self) -> Outcome:
        new = self.new
        return Outcome(
            rows_added=len(new.rows),
            rows_present=len(new.held[Row]),
            scores=len(new.scores),
            actions=len(new.actions),
            new_experts=[member.name for member in new.experts],
            new_items=[row.path for row in new.catalogue.new_items],
            new_failure_modes=[mode.name for mode in new.catalogue.new_modes],
            warnings=[*self.sheet.warnings, *self._detection_warning()],
            rejected=self.rejected,
        )

    def _detection_warning(self) -> list[str]:
        lacking = self.new.scores and self.upload.session.rates_detection and not self.sheet.rates_detection
        return [Message("session_needs_detection")] if lacking else []

    def outcome(self) -> dict[str, Any]:
        return vars(self.summary())

    def write(self, writer: Writer) -> None:
        # The session may have changed since the comparison.
        self._compare(locked_status(self.upload.session_id))
        flow.require_good_rows(self.upload, self, self.options)
        new = self.new
        items = sorted(new.catalogue.new_items, key=lambda row: row.depth)
        levels = ([row.item for row in level] for _, level in groupby(items, lambda row: row.depth))
        rest: list[Sequence[Edited]] = [new.catalogue.new_modes, new.experts, new.rows, new.scores, new.actions]
        for rows in (*levels, *rest):
            writer.create(rows, history=True)

    def held(self) -> Iterator[Held]:
        return (Held(model, ids) for model, ids in self.new.held.items())

    @classmethod
    def may_run(cls, user: Any, upload: Any) -> bool:
        return bool(upload.session_id) and access.may_edit(user, upload.session)

    may_undo = may_run

    @classmethod
    @contextmanager
    def undoing(cls, upload: Any) -> Iterator[None]:
        status = locked_status(upload.session_id)
        if status == Status.APPROVED:
            raise InputError(Message("session_frozen"))
        if status == Status.REVIEW and upload.outcome["scores"]:
            raise InputError(Message("undo_needs_scoring"))
        yield


class _Additions:
    """The unsaved rows that some lines of a worksheet would add to a session."""

    def __init__(self, upload: WorksheetImport, lines: list[SheetRow], options: WorksheetOptions) -> None:
        self.session, self.options = upload.session, options
        self.catalogue = WorksheetCatalogue(self.session.machine_model, upload.created_by)
        self.problems: list[Problem] = []
        self.held: dict[type[Row | Action], list[int]] = {Row: [], Action: []}
        self.rows: list[Row] = []
        self.experts: list[Expert] = []
        self._members = {fold(member.name): member for member in self.session.experts.all()}
        placed = list(self._place(lines))
        self.scores = [] if options.skip_ratings else list(self._scores(placed))
        self.actions = list(self._actions(placed))

    def _place(self, lines: list[SheetRow]) -> Iterator[tuple[SheetRow, Row]]:
        present, first_number = defaultdict(list), next_row_number(self.session)
        for row in self.session.rows.all():
            present[_identity(row)].append(row)
        for line in lines:
            try:
                item, mode = self.catalogue.item(line.assembly, line.item), self.catalogue.mode(line.failure_mode)
            except Unplaced as error:
                self.problems.append(Problem(line.line, error.message))
                continue
            texts = {name: getattr(line, name) for name in ("function", "effect", "cause", "controls")}
            row = Row(session=self.session, number=first_number + len(self.rows), item=item, failure_mode=mode, **texts)
            if same := present[_identity(row)]:
                row = same.pop(0)
                self.held[Row].append(row.pk)
            else:
                self.rows.append(row)
            yield line, row

    def _member(self, name: str) -> Expert:
        if fold(name) not in self._members:
            if len(name) > 254:
                raise InputError(Message("expert_name_too_long", name=name[:30]))
            self.experts.append(self._members.setdefault(fold(name), Expert(session=self.session, name=name)))
        return self._members[fold(name)]

    def _scores(self, placed: list[tuple[SheetRow, Row]]) -> Iterator[Score]:
        given = set(Score.objects.filter(row__session=self.session).values_list("row", "expert"))
        for line, row in placed:
            for rating in line.ratings:
                member = self._member(rating.expert or self.options.expert.strip() or SOLE_EXPERT)
                if (row.pk, member.pk) in given:
                    reason = Message(
                        "second_score_in_session", expert=member, failure_mode=line.failure_mode, number=row.number
                    )
                    self.problems.append(Problem(line.line, reason))
                else:
                    yield Score(row=row, expert=member, **_ratings(rating))

    def _actions(self, placed: list[tuple[SheetRow, Row]]) -> Iterator[Action]:
        stored = Action.objects.filter(row__session=self.session).values_list("row", "description", "pk")
        present = {(row, description): pk for row, description, pk in stored}
        accounts = cache(lambda: {str(user.get_username()): user for user in get_user_model()._default_manager.all()})
        for line, row in placed:
            for action in line.actions:
                owner = accounts().get(action.owner) if action.owner else None
                words = action.description + (f"\nOwner: {action.owner}" if action.owner and not owner else "")
                if (row.pk, words) in present:
                    self.held[Action].append(present[row.pk, words])
                    continue
                status = Action.Progress.DONE if action.done else Action.Progress.OPEN
                rescore = _ratings(None if self.options.skip_ratings else action.rescore)
                yield Action(
                    row=row, description=words, owner=owner, due_date=action.due_date, status=status, **rescore
                )


def _ratings(rating: Rating | None) -> dict[str, Any]:
    return {name: getattr(rating, name) for name in (*FACTORS, "compatibility")} if rating else {}


def _identity(row: Row) -> tuple[object, ...]:
    return row.item_id, row.failure_mode_id, fold(row.function), fold(row.effect), fold(row.cause)


def import_at_once(
    upload: WorksheetImport, table: Table | Worksheet, options: WorksheetOptions, *, preview: bool
) -> Outcome:
    """For a caller who waits. Raises InputError, or ValidationError if the session is approved."""
    access.require_editor(upload.created_by, upload.session)
    if upload.session.frozen:
        raise frozen_error()
    flow.require_good_rows(upload, changes := WorksheetChanges(table, options, upload), options)
    if not preview:
        upload.options = to_jsonable(options)
        flow.write_now(upload, changes)
    return changes.summary()


def import_worksheet(
    session: Session,
    sheet: Worksheet,
    user: Any,
    *,
    expert: str = "",
    skip_ratings: bool = False,
    preview: bool = False,
) -> Outcome:
    """Add a worksheet that has already been read."""
    upload = WorksheetImport.of(Source(sheet.name, b""), user, session=Session.objects.get(pk=session.pk))
    return import_at_once(upload, sheet, WorksheetOptions(expert=expert, skip_ratings=skip_ratings), preview=preview)
