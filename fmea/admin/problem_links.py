"""Linking a problem to an FMEA row, and proposing the row that is missing."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from fmea.models import Row, Session
from fmea.services import access, problem_links
from maintenance.models import Problem
from reliability_core.admin.base import PagesAdmin
from reliability_core.i18n import tr
from reliability_core.links import admin_url, link_to
from reliability_core.models import FailureMode
from reliability_core.reports import Block, Buttons, Cell, Grid, Link, Paragraph

_MAX_ROWS = 10


class LinkForm(forms.Form):
    def __init__(self, data: Any, problem: Problem, user: Any) -> None:
        rows = problem_links.candidate_rows(problem, user)
        super().__init__(
            data,
            initial={"row": problem_links.linked_row(problem, user) or problem_links.matching(rows, problem).first()},
        )
        row = forms.ModelChoiceField(rows, label=tr("Row"), required=False, empty_label=tr("No row"))
        row.label_from_instance = lambda obj: f"{obj} ({obj.session})"  # type: ignore[method-assign]
        self.fields["row"] = row


class ProposalForm(forms.Form):
    def __init__(self, data: Any, problem: Problem, user: Any) -> None:
        sessions = problem_links.open_sessions(problem, user)
        items = problem_links.candidate_items(problem, sessions)
        initial = {"session": sessions.first(), "item": items.first() if problem.part else None, "mode": problem.mode}
        super().__init__(data, initial=initial)
        self.possible = sessions.exists()
        self.fields.update(
            session=forms.ModelChoiceField(sessions, label=tr("Session")),
            item=forms.ModelChoiceField(items, label=tr("Item")),
            mode=forms.ModelChoiceField(FailureMode.objects.all(), label=tr("Failure mode")),
        )


class ProblemLinks(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [self.route("problem/<int:problem_id>/", self.for_problem, "problem"), *super().own_urls()]

    def for_problem(self, request: HttpRequest, problem_id: int) -> HttpResponse:
        self.require(_may_link(request.user))
        problem, user = get_object_or_404(Problem, pk=problem_id), request.user
        link = LinkForm(request.POST if "link" in request.POST else None, problem, user)
        proposal = ProposalForm(request.POST if "propose" in request.POST else None, problem, user)
        try:
            if link.is_valid():
                problem_links.link(problem, link.cleaned_data["row"], user)
            elif proposal.is_valid():
                problem_links.propose(problem, user=user, **proposal.cleaned_data)
            if link.is_valid() or proposal.is_valid():
                return redirect(admin_url(Problem, "overview", problem.pk))
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
        title = tr("FMEA row for: {problem}", problem=problem)
        tools = [
            Link(tr("Back to the problem"), admin_url(Problem, "overview", problem.pk)),
            Link(tr("FMEA sessions"), admin_url(Session)),
        ]
        return self.page(request, "fmea/problem_link.html", title, link=link, proposal=proposal, tools=tools)


def _may_link(user: Any) -> bool:
    return bool(user.has_perm("maintenance.change_problem")) and access.sees_sessions(user)


def problem_rows(request: HttpRequest, problem: Problem) -> list[Block]:
    if not access.sees_sessions(request.user):
        return []
    linked = problem_links.linked_row(problem, request.user)
    likely = problem_links.matching(problem_links.candidate_rows(problem, request.user), problem)
    rows: list[list[Cell]] = [
        [link_to(row, "overview"), row.cause, link_to(row.session, "overview")]
        for row in ([linked] if linked else likely[:_MAX_ROWS])
    ]
    if linked:
        said, step = tr("This problem is linked to a row."), tr("Change the link")
    elif rows:
        said, step = tr("These rows may describe it."), tr("Link a row, or propose one")
    else:
        said, step = tr("No FMEA row matches its part and failure mode."), tr("Link a row, or propose one")
    links = [Link(step, admin_url(Row, "problem", problem.pk))] if _may_link(request.user) else []
    grids = [Grid("", [tr("Row"), tr("Cause"), tr("Session")], rows)] if rows else []
    return [Paragraph(said), *grids, Buttons(links)]
