"""A worksheet as a kind of import. It is written in one transaction, while the session is locked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from typing import Any

from django.contrib.auth import get_user_model
from django.core.exceptions import ValidationError

from fmea.methods.ratings import FACTORS, Rating, factors_rated
from fmea.methods.scales import MAX_POINTS
from fmea.models import Action, Consensus, Expert, Row, Score, Session, Status, WorksheetImport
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
from reliability_core.services import editing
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
    # The top of the scale, where no heading names it and it is not the session's.
    points: int | None = None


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
    consensuses: int = 0


class WorksheetChanges(Changes):
    """A row that the session already has is not added again."""

    fields = FIELDS
    options_class = WorksheetOptions
    atomic = True

    def __init__(self, table: Table | Worksheet, options: WorksheetOptions, upload: WorksheetImport) -> None:
        self.sheet = table if isinstance(table, Worksheet) else _parsed(table, options, upload.session)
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
        self.rescaled = None if options.skip_ratings else _rescaled(self.upload.session_id, self.sheet)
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
            warnings=[*self.sheet.warnings, *self._scale_warnings()],
            rejected=self.rejected,
            consensuses=len(new.consensuses),
        )

    def _scale_warnings(self) -> list[str]:
        rules = (self.rescaled or self.upload.session).rules
        taken = [Message("session_takes_scale", factors=len(rules.factors), points=rules.points), rules.warning]
        stated = [] if self.options.skip_ratings else self.sheet.threshold_warning(rules.threshold)
        return [*filter(None, taken if self.rescaled else []), *stated]

    def outcome(self) -> dict[str, Any]:
        return vars(self.summary())

    def write(self, writer: Writer) -> None:
        # The session may have changed since the comparison.
        self._compare(locked_status(self.upload.session_id))
        flow.require_good_rows(self.upload, self, self.options)
        new = self.new
        if self.rescaled:
            editing.save(self.rescaled, self.upload.created_by)
        items = sorted(new.catalogue.new_items, key=lambda row: row.depth)
        levels = ([row.item for row in level] for _, level in groupby(items, lambda row: row.depth))
        rest: list[Sequence[Edited]] = [new.catalogue.new_modes, new.experts, new.rows, new.scores, new.actions]
        for rows in (*levels, *rest, new.consensuses):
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


def _parsed(table: Table, options: WorksheetOptions, session: Session) -> Worksheet:
    """Whoever gave the session another scale has named the scale of its worksheets."""
    own = session.points if session.points != MAX_POINTS else None
    return parse_worksheet(
        table, ten_point=options.ten_point, skip_bad_rows=True, points=options.points, default_points=own
    )


def _rescaled(session_id: int, sheet: Worksheet) -> Session | None:
    """The session on the sheet's scale, unsaved, if that differs. Only a scale that nobody chose or used gives way."""
    session = Session.objects.get(pk=session_id)
    rules, scale = session.rules, (sheet.points or MAX_POINTS, sheet.rates_detection)
    if not sheet.is_rated or scale == session.rating_scale:
        return None
    if rules.is_standard and session.status == Status.DRAFT:
        session.points, session.rates_detection = scale
        with suppress(ValidationError):
            session.clean()
            return session
    theirs = {"points": scale[0], "factors": len(factors_rated(scale[1]))}
    raise InputError(Message("sheet_on_other_scale", own_points=rules.points, own_factors=len(rules.factors), **theirs))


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
        self.consensuses = [] if options.skip_ratings else list(self._consensuses(placed, upload.created_by))

    def _place(self, lines: list[SheetRow]) -> Iterator[tuple[SheetRow, Row]]:
        present, first_number = defaultdict(list), next_row_number(self.session)
        for row in self.session.rows.all():
            present[row.identity].append(row)
        for line in lines:
            try:
                item, mode = self.catalogue.item(line.assembly, line.item), self.catalogue.mode(line.failure_mode)
            except Unplaced as error:
                self.problems.append(Problem(line.line, error.message))
                continue
            texts = {name: getattr(line, name) for name in ("function", "effect", "cause")} | line.rate_inputs
            texts["controls"], texts["detection_controls"] = line.controls_by_kind
            row = Row(session=self.session, number=first_number + len(self.rows), item=item, failure_mode=mode, **texts)
            if same := present[row.identity]:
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

    def _consensuses(self, placed: list[tuple[SheetRow, Row]], user: Any) -> Iterator[Consensus]:
        """One that the session already has stands."""
        agreed = set(Consensus.objects.filter(row__session=self.session).values_list("row", flat=True))
        for line, row in placed:
            if not line.consensus or row.pk in agreed:
                continue
            if access.may_lead(user, self.session):
                yield Consensus(row=row, reason=line.consensus_reason, recorded_by=user, **_ratings(line.consensus))
            else:
                self.problems.append(Problem(line.line, Message("consensus_needs_facilitator")))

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
                rescore = _ratings(None if self.options.skip_ratings else action.rescore)
                yield Action(
                    row=row, description=words, owner=owner, due_date=action.due_date, status=action.status, **rescore
                )


def _ratings(rating: Rating | None) -> dict[str, Any]:
    return {name: getattr(rating, name) for name in (*FACTORS, "compatibility")} if rating else {}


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
