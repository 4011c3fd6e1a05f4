"""An expert's own grid, and the address to which it saves."""

import json
from collections.abc import Iterator

from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import URLPattern
from django.views.decorators.http import require_POST

from fmea.methods import meanings
from fmea.methods.compatibility import KINDS, kind_label, level_choices
from fmea.methods.ratings import FACTOR_LABELS, FACTORS, Rating
from fmea.methods.scales import STEPS
from fmea.models import Row, Session, Status
from fmea.models.guards import STALE, conflict_in
from fmea.reports.field_data import limits_text
from fmea.services import access, scoring
from reliability_core.admin.base import PagesAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.links import ids_in, link_to

_VALUES = (*FACTORS, "compatibility")


class ScoringPages(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/score/", self.grid, "score"),
            self.route("<int:object_id>/score/save/", require_POST(self.save_score), "save_score"),
            *super().own_urls(),
        ]

    def grid(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        own = {score.row_id: score for score in access.require_panel_member(request.user, session).scores.all()}
        labels = {factor: tr(label) for factor, label in FACTOR_LABELS.items()}
        lines = []
        for row in session.rows.select_related("item__parent", "failure_mode"):
            score = own.get(row.pk)
            lines.append(
                {
                    "row": row,
                    "steps": [(factor, label, getattr(score, factor, None)) for factor, label in labels.items()],
                    "version": score.version if score else 0,
                    "compatibility": json.dumps(score.compatibility if score else {}),
                }
            )
        return self.page(
            request,
            "fmea/grid.html",
            tr("Your scores"),
            parent=link_to(session, "overview"),
            session=session,
            open=session.status == Status.SCORING,
            lines=lines,
            guides=list(_guides(session)),
            kinds=[(kind, kind_label(kind)) for kind in KINDS],
            levels=level_choices(),
        )

    def save_score(self, request: HttpRequest, object_id: int) -> JsonResponse:
        session: Session = self.fetch(request, object_id)
        try:
            sent = json.loads(request.body)
            values, version = {name: sent[name] for name in _VALUES}, int(sent["version"])
            row: Row = session.rows.get(pk__in=ids_in(sent["row"]))
        except Row.DoesNotExist:
            return JsonResponse({"error": tr("This row has been deleted.")}, status=404)
        except (ValueError, KeyError, TypeError, OverflowError):
            return JsonResponse({"error": tr("The request is not a score.")}, status=400)
        try:
            # A model field would read 5.5 as 5.
            Rating(**values)
            return JsonResponse({"version": scoring.put_score(row, request.user, values, version).version})
        except (InputError, PermissionDenied) as error:
            return JsonResponse({"error": str(error)}, status=400 if isinstance(error, InputError) else 403)
        except ValidationError as error:
            stored = access.scores_for(request.user).filter(row=row, expert__user=request.user.pk).first()
            conflict = conflict_in(error)
            newer = {"version": stored.version} if stored and conflict and conflict.code == STALE else {}
            return JsonResponse({"error": " ".join(error.messages), **newer}, status=409)


def _guides(session: Session) -> Iterator[tuple[str, str, list[tuple[str, str]]]]:
    """Each factor and its label, with each rating's description and any band of rates that goes with it."""
    unit = session.machine_model.usage_unit
    bands = [
        tr("{rates} per million {unit:words}", rates=limits_text(session.occurrence_bands, step), unit=unit)
        for step in STEPS
    ]
    for factor, texts in session.descriptions.items():
        rates = bands if factor == "occurrence" else [""] * len(texts)
        yield factor, tr(FACTOR_LABELS[factor]), list(zip(meanings.shown(factor, texts), rates, strict=True))
