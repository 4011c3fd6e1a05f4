"""The page on which terms are decided, the largest first."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.views.decorators.http import require_POST

from maintenance.methods.coding.events import MAX_DAYS_TO_REPAIR
from maintenance.methods.coding.terms import Coverage
from maintenance.methods.coding.vocabulary import Decision, Verdict, broader_terms
from maintenance.models import FailureRecord, SparesPlan, Term
from maintenance.readers.coding.vocabulary import read_vocabulary
from maintenance.services.coding import recoding, review, vocabulary
from reliability_core.admin.base import PagesAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import format_money, format_percent, localized, pluralize, tr
from reliability_core.importing.names import Names
from reliability_core.importing.uploads import uploaded_source
from reliability_core.links import admin_url
from reliability_core.models import Part
from reliability_core.reports import Link

_TERMS_A_PAGE, _STEPS_KEPT, _PARTS_OFFERED = 12, 50, 2000
_UNDO = "maintenance_term_steps"
_VIEW = ("within", "q", "order", "only", "page")


class ReviewPages(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("review/", self.review, "review"),
            self.route("review/decide/", require_POST(self.decide), "decide"),
            *super().own_urls(),
        ]

    def _may_decide(self, request: HttpRequest) -> bool:
        return request.user.has_perms([f"maintenance.{verb}_term" for verb in ("add", "change", "delete")])

    def review(self, request: HttpRequest) -> HttpResponse:
        self.require(self.has_view_permission(request) and request.user.has_perm("maintenance.view_failurerecord"))
        view = {name: value.replace("\0", "") for name in _VIEW if (value := request.GET.get(name, "").strip())}
        records = recoding.coded_from_text()
        records = records.filter(replaced=True) if "only" in view else records
        found = review.Review(records, within=view.get("within", ""), by_cost=view.get("order") == "cost")
        wanted = view.get("q", "").lower()
        page = Paginator([own for own in found.groups if wanted in own.term], _TERMS_A_PAGE).get_page(view.get("page"))
        steps = request.session.get(_UNDO, [])
        kept = {name: value for name, value in view.items() if name in ("order", "only")}
        return self.page(
            request,
            "maintenance/term_review.html",
            tr("Terms within '{term}'", term=view["within"]) if "within" in view else tr("Review the terms"),
            rows=[_row(found.described(group), kept) for group in page],
            terms=page,
            pages={
                step: admin_url(Term, "review", **view | {"page": str(page.number + offset)})
                for step, offset, exists in (("previous", -1, page.has_previous()), ("next", 1, page.has_next()))
                if exists
            },
            view=view,
            decide_url=admin_url(Term, "decide", **view),
            tools=self._tools(request, view.get("within", ""), kept),
            progress=_progress(found.coverage),
            may_decide=self._may_decide(request),
            last=steps[-1][0]["term"] if steps else "",
            parts=Part.objects.filter(merged_into=None).exclude(name="")[:_PARTS_OFFERED],
            unread=recoding.never_read().count(),
            joinable=len(review.joinable_reports()),
            joined=FailureRecord.objects.filter(counted_with_repair=True).count(),
            days=MAX_DAYS_TO_REPAIR,
        )

    def _tools(self, request: HttpRequest, within: str, kept: dict[str, str]) -> list[Link]:
        tools = [Link(tr("All open terms"), admin_url(Term, "review", **kept))] if within else []
        tools += [Link(term, admin_url(Term, "review", within=term, **kept)) for term in broader_terms(within)[:-1]]
        tools += [Link(tr("The vocabulary"), admin_url(Term)), Link(tr("Export it"), admin_url(Term, "export", "csv"))]
        if request.user.has_perm("maintenance.add_sparesplan"):
            tools.append(Link(tr("Plan spares"), admin_url(SparesPlan, "add")))
        return tools

    def decide(self, request: HttpRequest) -> HttpResponse:
        self.require(self._may_decide(request))
        try:
            messages.success(request, _carry_out(request, request.POST.get("do", "")))
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
        except InputError as error:
            messages.error(request, localized(error))
        row = request.POST.get("row", "")
        view = {name: request.GET[name] for name in _VIEW if name in request.GET}
        return redirect(admin_url(Term, "review", **view) + (f"#row-{row}" if row.isdecimal() else ""))


def _carry_out(request: HttpRequest, action: str) -> str:
    """Returns what to tell the user."""
    user, history = request.user, request.session.get(_UNDO, [])
    if action == "undo":
        if not history:
            raise ValidationError(tr("There is no decision to undo."))
        vocabulary.take_back(history[-1], user)
        request.session[_UNDO] = history[:-1]
        return tr("The decision on '{term}' is undone.", term=history[-1][0]["term"])
    if action in ("recode", "join", "part"):
        count = recoding.recode_all(user) if action == "recode" else review.count_with_repairs(action == "join", user)
        return tr("Changed: {records:words}.", records=pluralize(count, "record"))
    steps = _decide(request, action)
    request.session[_UNDO] = [*history, steps][-_STEPS_KEPT:]
    return tr(
        "Decided: {terms}.", terms=", ".join(step["term"] for step in steps[:5]) + ("…" if len(steps) > 5 else "")
    )


def _decide(request: HttpRequest, action: str) -> list[vocabulary.Step]:
    term, name, user = request.POST.get("term", ""), request.POST.get("name", "").strip(), request.user
    if action == "upload" and "file" in request.FILES:
        return vocabulary.decide(read_vocabulary(uploaded_source(request.FILES["file"])), user)  # type: ignore[arg-type]
    if action in ("accept", "reject"):
        return vocabulary.decide([Decision(term, Verdict(action))], user)
    if action.startswith("merge:"):
        return vocabulary.merge(term, action.removeprefix("merge:"), user)
    if action.startswith("take:"):
        return vocabulary.merge(action.removeprefix("take:"), term, user)
    if action not in ("rename", "merge", "link") or not name:
        raise ValidationError(tr("Type a name first, or choose a file."))
    if action == "merge":
        return vocabulary.merge(term, name, user)
    if action == "link":
        if (part := Names(Part.objects.all(), "number", "name").find(name)) is None:
            raise ValidationError(tr("The catalogue has no part '{name}'. To make one, rename the term.", name=name))
        name = part.number
    return vocabulary.decide([Decision(term, Verdict.ACCEPT, name)], user)


def _row(term: review.OpenTerm, kept: dict[str, str]) -> dict[str, Any]:
    narrower_url = admin_url(Term, "review", within=term.term, **kept)
    return vars(term) | {"cost": format_money(round(term.cost)) if term.cost else "", "narrower_url": narrower_url}


def _progress(coverage: Coverage) -> dict[str, Any] | None:
    if not coverage.records:
        return None
    settled = coverage.records - coverage.unconfirmed
    cost = coverage.cost
    return {
        "records": coverage.records,
        "settled": settled,
        "settled_share": format_percent(settled / coverage.records, 0),
        "settled_cost": cost and format_percent(1 - coverage.unconfirmed_cost / cost, 0),
        "coded_share": format_percent(1 - coverage.uncoded / coverage.records, 0),
        "coded_cost": cost and format_percent(1 - coverage.uncoded_cost / cost, 0),
    }
