"""An expert's own grid, and the address to which it saves."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.views.decorators.http import require_POST

from fmea.admin.base import attempt
from fmea.methods import meanings
from fmea.methods.compatibility import KINDS, kind_label, level_choices
from fmea.methods.ratings import FACTOR_LABELS, Rating
from fmea.models import Action, Rescore, Row, Score, Session, Status
from fmea.models.guards import STALE, conflict_in
from fmea.models.rows import Opinion
from fmea.reports import words
from fmea.reports.field_data import limits_text
from fmea.services import access, rescoring, scoring
from reliability_core.admin.base import PagesAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.links import admin_url, ids_in, link_to


class ScoringPages(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/score/", self.grid, "score"),
            self.route("<int:object_id>/score/save/", require_POST(self.save_score), "save_score"),
            self.route("<int:object_id>/score/confirm/", require_POST(self.confirm_scores), "confirm_scores"),
            self.route("<int:object_id>/rescore/", self.rescoring_grid, "rescore"),
            self.route("<int:object_id>/rescore/save/", require_POST(self.save_rescore), "save_rescore"),
            *super().own_urls(),
        ]

    def grid(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        member = access.require_panel_member(request.user, session)
        own, done = {score.row_id: score for score in member.scores.all()}, _done_actions(session)
        is_open, factors = session.status == Status.SCORING, session.rules.factors
        lines = [
            _line(row, own.get(row.pk), factors, done[row.pk])
            | {"asking": is_open and _why_again(row, own.get(row.pk), done[row.pk])}
            for row in session.rows.select_related("item__parent", "failure_mode")
        ]
        to_confirm = is_open and scoring.scores_to_confirm(member).count()
        context = {"open": is_open, "lines": lines, "to_confirm": to_confirm}
        return self._grid_page(request, session, tr("Your scores"), "save_score", **context)

    def rescoring_grid(self, request: HttpRequest, object_id: int) -> HttpResponse:
        """Each row starts from the expert's own last ratings."""
        session: Session = self.fetch(request, object_id)
        member = access.require_panel_member(request.user, session)
        rounds = {row: own for row, own in rescoring.rounds(session).items() if member in own.asked}
        if session.blind or not rounds or hasattr(session, "successor"):
            messages.info(request, tr("No row of this session waits for your re-score."))
            return redirect(admin_url(Session, "overview", session.pk))
        versions = dict(member.rescores.values_list("row", "version"))
        opinions: list[Opinion] = [*member.scores.all(), *member.rescores.all()]
        last = {own.row_id: own for own in sorted(opinions, key=lambda own: own.given_at)}
        done, factors = _done_actions(session), session.rules.factors
        lines = [
            _line(row, last.get(row.pk), factors, done[row.pk])
            | {"version": versions.get(row.pk, 0)}
            | {"asking": member in rounds[row.pk].waiting and words.flag("not_rescored")}
            for row in session.rows.filter(pk__in=rounds).select_related("item__parent", "failure_mode")
        ]
        context = {"open": True, "lines": lines, "rescoring": True}
        return self._grid_page(request, session, tr("Your re-scores"), "save_rescore", **context)

    def _grid_page(self, request: HttpRequest, session: Session, title: str, save: str, **context: Any) -> HttpResponse:
        return self.page(
            request,
            "fmea/grid.html",
            title,
            parent=link_to(session, "overview"),
            session=session,
            points=session.points,
            save_url=admin_url(Session, save, session.pk),
            guides=list(_guides(session)),
            kinds=[(kind, kind_label(kind)) for kind in KINDS],
            levels=level_choices(),
            **context,
        )

    def confirm_scores(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        attempt(request, lambda: scoring.confirm_scores(session, request.user), tr("Your copied scores are kept."))
        return redirect(admin_url(Session, "score", session.pk))

    def save_score(self, request: HttpRequest, object_id: int) -> JsonResponse:
        return _save(request, self.fetch(request, object_id), scoring.put_score, Score)

    def save_rescore(self, request: HttpRequest, object_id: int) -> JsonResponse:
        return _save(request, self.fetch(request, object_id), rescoring.put_rescore, Rescore)


def _save(
    request: HttpRequest, session: Session, put: Callable[..., Opinion], model: type[Score | Rescore]
) -> JsonResponse:
    try:
        sent = json.loads(request.body)
        values = {name: sent[name] for name in (*session.rules.factors, "compatibility")}
        row, version = session.rows.get(pk__in=ids_in(sent["row"])), int(sent["version"])
    except Row.DoesNotExist:
        return JsonResponse({"error": tr("This row has been deleted.")}, status=404)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return JsonResponse({"error": tr("The request is not a score.")}, status=400)
    try:
        # A model field would read 5.5 as 5.
        session.rules.check(Rating(**values))
        return JsonResponse({"version": put(row, request.user, values, version).version})
    except (InputError, PermissionDenied) as error:
        return JsonResponse({"error": str(error)}, status=400 if isinstance(error, InputError) else 403)
    except ValidationError as error:
        stored = model.objects.filter(row=row, expert__user=request.user.pk).first()
        conflict = conflict_in(error)
        newer = {"version": stored.version} if stored and conflict and conflict.code == STALE else {}
        return JsonResponse({"error": " ".join(error.messages), **newer}, status=409)


def _done_actions(session: Session) -> dict[int, list[Action]]:
    done = defaultdict(list)
    for action in Action.objects.filter(row__session=session, status=Action.Progress.DONE):
        done[action.row_id].append(action)
    return done


def _line(row: Row, opinion: Opinion | None, factors: Sequence[str], done: list[Action]) -> dict[str, Any]:
    return {
        "row": row,
        "steps": [(factor, tr(FACTOR_LABELS[factor]), getattr(opinion, factor, None)) for factor in factors],
        "rated": bool(opinion and opinion.rating().steps_for(factors)),
        "version": opinion.version if opinion else 0,
        "compatibility": json.dumps(opinion.compatibility if opinion else {}),
        "done": [action.description for action in done],
    }


def _why_again(row: Row, score: Score | None, done: list[Action]) -> str:
    """Why the expert should look at a row that they have scored, if they should."""
    if score and any(action.done_at and action.done_at > score.given_at for action in done):
        return words.flag("not_rescored")
    if not (score and score.carried):
        return ""
    if row.worse_in_field:
        return words.flag("field_higher")
    return words.flag("reworded" if row.reworded_at and row.reworded_at > score.given_at else "carried")


def _guides(session: Session) -> Iterator[tuple[str, str, list[tuple[str, str]]]]:
    """Each factor and its label, with each rating's description and any band of rates that goes with it."""
    unit = session.machine_model.usage_unit
    bands = [
        tr("{rates} per million {unit:words}", rates=limits_text(session.occurrence_bands, step), unit=unit)
        for step in session.rules.steps
    ]
    for factor in session.rules.factors:
        texts = session.descriptions[factor]
        rates = bands if factor == "occurrence" else [""] * len(texts)
        yield factor, tr(FACTOR_LABELS[factor]), list(zip(meanings.shown(factor, texts), rates, strict=True))
