"""Every change to the site's vocabulary. Each is applied to the stored records at once."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypedDict

from django.db import transaction
from django.db.models import QuerySet

from maintenance.methods.coding.vocabulary import MODE, PART, Decision, Verdict, term_key
from maintenance.models import Term
from maintenance.services.coding.recoding import following_the_vocabulary
from reliability_core.models import FailureMode, Part
from reliability_core.models.base import User
from reliability_core.services import editing


class Step(TypedDict):
    """What undoes one decision: the one that stood before it, if any."""

    term: str
    names: str
    earlier: list[str] | None


def save(term: Term, user: User = None) -> Term:
    with following_the_vocabulary(user):
        return editing.save(term, user)


def delete(terms: Iterable[Term], user: User = None) -> None:
    with following_the_vocabulary(user), transaction.atomic():
        for term in terms:
            editing.delete(term, user)


def decide(decisions: Iterable[Decision], user: User = None) -> list[Step]:
    """Store decisions, in place of any earlier ones on their terms. A name that the catalogue has is linked to it.

    Raises:
        ValidationError: One of them is not valid, and none is stored.
    """
    with following_the_vocabulary(user), transaction.atomic():
        return [_store(decision, user) for decision in decisions]


def merge(term: str, into: str, user: User = None) -> list[Step]:
    """The term that is joined is accepted too, unless it has a decision already."""
    undecided = bool(term_key(into)) and Term(text=into, names=PART).twin() is None
    return decide([Decision(term, Verdict.MERGE, into), *([Decision(into)] if undecided else [])], user)


def take_back(steps: Sequence[Step], user: User = None) -> None:
    with following_the_vocabulary(user), transaction.atomic():
        for step in reversed(steps):
            if earlier := step["earlier"]:
                _store(Decision(step["term"], Verdict(earlier[0]), earlier[1], step["names"]), user)
            elif term := Term(text=step["term"], names=step["names"]).twin():
                editing.delete(term, user)


def _store(decision: Decision, user: User) -> Step:
    term = Term(text=decision.term, names=decision.names)
    term = term.twin() or term
    step = Step(term=decision.term, names=decision.names, earlier=[term.decision, term.meaning] if term.pk else None)
    term.decision, term.name, term.part, term.mode = decision.verdict.value, decision.name, None, None
    if decision.verdict is Verdict.ACCEPT and decision.name:
        if decision.names == MODE:
            term.mode = FailureMode.objects.filter(name=decision.name).first()
        else:
            # A part that only the coder has made is not linked, so that it can go when nothing needs it.
            term.part = Part.objects.filter(number=decision.name).exclude(name="").first()
        term.name = "" if term.part or term.mode else decision.name
    editing.save(term, user)
    return step


def export(terms: QuerySet[Term]) -> tuple[Sequence[str], Iterator[Sequence[object]]]:
    rows = terms.select_related("part", "mode").iterator()
    return ["term", "decision", "name", "names"], ((own.text, own.decision, own.meaning, own.names) for own in rows)
