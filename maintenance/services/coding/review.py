"""What is left to decide, and how much of the stored log is coded."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Count, QuerySet, Sum
from django.db.models.functions import Abs

from maintenance.methods.coding.events import Order, reports_with_a_repair, without_unused_parts
from maintenance.methods.coding.terms import (
    UNCONFIRMED,
    Coverage,
    TermGroup,
    Usage,
    group_terms,
    likely_merges,
    spellings,
)
from maintenance.methods.coding.vocabulary import PART, Verdict, term_key
from maintenance.methods.history.log import FleetLog, Kind, day_number
from maintenance.models import FailureRecord
from maintenance.services.coding.placing import inferred_items
from maintenance.services.coding.recoding import FROM_TEXT, coded_from_text
from maintenance.services.coding.site_coder import site_vocabulary
from reliability_core.i18n import Message
from reliability_core.importing.writing import CODING_REASON
from reliability_core.models import Item, MachineModel
from reliability_core.models.base import User, author
from reliability_core.services import bulk

_EXAMPLES, _TEXTS_READ, _NARROWER = 3, 60, 5


@dataclass(frozen=True)
class OpenTerm:
    term: str
    records: int
    cost: float
    examples: list[str]
    spellings: list[str]
    narrower: list[TermGroup]
    # Terms that may mean the same: those that it could join, and smaller ones that could join it.
    merges: list[str]
    variants: list[str]
    # The part that a decision already gives it. Empty if it is rejected.
    means: str | None


def usages(records: QuerySet[FailureRecord]) -> list[Usage]:
    rows = records.order_by().values_list("term", "coded_by").annotate(Count("pk"), total=Sum(Abs("cost")))
    return [Usage(term, coded_by, count, float(cost or 0)) for term, coded_by, count, cost in rows]


class Review:
    """The terms of `records` that no decision has settled, the largest first.

    With `within`, the terms one word longer than that one, settled or not.
    """

    def __init__(self, records: QuerySet[FailureRecord], *, within: str = "", by_cost: bool = False) -> None:
        self._records = records if within else records.filter(coded_by__in=UNCONFIRMED)
        every = usages(records)
        self.coverage = Coverage.of(every)
        open_usages = [own for own in every if within or own.coded_by in UNCONFIRMED]
        self.groups = group_terms(open_usages, within=within, by_cost=by_cost)
        self._vocabulary = site_vocabulary()
        decided = [own.term for own in self._vocabulary.decisions if (own.names, own.verdict) == (PART, Verdict.ACCEPT)]
        self._terms = list(dict.fromkeys([*decided, *(group.term for group in self.groups)]))

    def described(self, group: TermGroup) -> OpenTerm:
        commonest = [own.term for own in sorted(group.members, key=lambda own: -own.records)[:_TEXTS_READ]]
        counted = self._records.filter(term__in=commonest).values_list("description").annotate(count=Count("pk"))
        texts = [text for text, _ in counted.order_by("-count", "description")[:_TEXTS_READ]]
        examples = list({text.casefold(): text for text in texts}.values())[:_EXAMPLES]
        written = [word for word in spellings(group.term, texts) if word not in group.term.split()]
        alike = likely_merges(group.term, self._terms)[:3]
        merges = [term for term in alike if self._terms.index(term) < self._terms.index(group.term)]
        variants = [term for term in alike if term not in merges]
        return OpenTerm(
            group.term,
            group.records,
            group.cost,
            examples,
            written,
            group.narrower()[:_NARROWER],
            merges,
            variants,
            self._vocabulary.part(term_key(group.term)),
        )


def joinable_reports() -> list[int]:
    """The ids of fault reports that a repair soon follows, and that are still counted apart from it."""
    failures = coded_from_text().filter(kind=Kind.FAILURE, part__isnull=False, date__isnull=False)
    rows = list(
        failures.values_list(
            "pk", "machine", "part", "named_position", "date", "repair_type__name", "counted_with_repair"
        )
    )
    orders = (
        Order(pk, machine, part, at, day_number(date), action or "")
        for pk, machine, part, at, date, action, _ in rows
        if date
    )
    return sorted(set(reports_with_a_repair(orders)) - {row[0] for row in rows if row[-1]})


def count_with_repairs(together: bool, user: User = None) -> int:
    """Count each report and its repair as one event, or all of them apart again."""
    joined = FailureRecord.objects.filter(counted_with_repair=True).values_list("pk", flat=True)
    ids = joinable_reports() if together else list(joined)
    for chunk in bulk.chunks(ids):
        with transaction.atomic():
            edits = {pk: {"counted_with_repair": together} for pk in chunk}
            bulk.update_rows(FailureRecord, edits, getattr(author(user), "pk", None), CODING_REASON)
    return len(ids)


def log_for_planning(log: FleetLog, models: Collection[MachineModel]) -> tuple[FleetLog, list[str]]:
    """The log without the parts that only texts name and that never took a spare, and what a plan must say."""
    coverage = Coverage.of(usages(coded_from_text().filter(machine__machine_model__in=models)))
    if not coverage.records:
        return log, []
    items = Item.objects.filter(machine_model__in=models, part__isnull=False)
    stated = FailureRecord.objects.filter(machine__machine_model__in=models, part__isnull=False).exclude(
        coded_by__in=FROM_TEXT
    )
    coded = items.exclude(part__in=items.exclude(pk__in=inferred_items()).values("part")).exclude(
        part__in=stated.values("part")
    )
    log, unused = without_unused_parts(log, set(coded.values_list("part__number", flat=True)))
    return log, [*coverage.messages(), *([Message("parts_never_replaced", count=unused)] if unused else [])]
