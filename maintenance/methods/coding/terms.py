"""Which terms to decide on first, and how much of a log is coded."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from maintenance.methods.coding.coder import CodedBy
from maintenance.methods.coding.lexicon import THINGS, Role, lexicon, synonyms
from maintenance.methods.coding.vocabulary import Key, broader_terms, term_key
from reliability_core.i18n import Message

UNCODED = frozenset({CodedBy.NOBODY, CodedBy.REJECTED})
UNCONFIRMED = frozenset({CodedBy.NOBODY, CodedBy.BUILT_IN, CodedBy.CLASSIFIER})
_MIN_LIKENESS = 0.7


class Usage(NamedTuple):
    """Some records with one term and one source. A credit counts by its size, so that shares stay within 0 and 1."""

    term: str
    coded_by: str
    records: int = 1
    cost: float = 0.0


@dataclass
class TermGroup:
    """A term, with all the records that a decision on it would settle."""

    term: str
    records: int = 0
    cost: float = 0.0
    members: list[Usage] = field(default_factory=list)

    def narrower(self) -> list["TermGroup"]:
        return [group for group in group_terms(self.members, within=self.term) if group.term != self.term]


def group_terms(usages: Iterable[Usage], *, within: str = "", by_cost: bool = False) -> list[TermGroup]:
    """By head noun, or by the terms that are one word longer than `within`. The largest is first."""
    groups: dict[Key, TermGroup] = {}
    outer = term_key(within)
    for usage in usages:
        if usage.term and term_key(usage.term)[: len(outer)] == outer:
            longer = (term for term in broader_terms(usage.term)[len(outer) :] if not _is_vague(term))
            term = next(longer, usage.term)
            group = groups.setdefault(term_key(term), TermGroup(term))
            group.records += usage.records
            group.cost += usage.cost
            group.members.append(usage)
    return sorted(groups.values(), key=lambda own: (-own.cost if by_cost else 0, -own.records, own.term))


def _is_vague(term: str) -> bool:
    return " " not in term and lexicon().word(term).role is Role.VAGUE


def _is_known(term: str) -> bool:
    return all(token.role is not Role.UNKNOWN for token in lexicon().tokens(term))


def likely_merges(term: str, others: Sequence[str]) -> list[str]:
    """Those of `others` that may mean the same: a synonym, a near spelling, or a short form."""
    near = process.extract(term, others, scorer=OSA.normalized_similarity, score_cutoff=_MIN_LIKENESS, limit=10)
    spelt_alike = [other for other, _, _ in near if other[0] == term[0]]
    alike = (own for own in others if own[:3] == term[:3])
    shortened = [
        own for own in alike if min(len(own), len(term)) > 2 and (own.startswith(term) or term.startswith(own))
    ]
    # Two words that the lexicon knows are two things, however alike: bolt and belt.
    doubtful = [other for other in (*spelt_alike, *shortened) if not (_is_known(term) and _is_known(other))]
    same_length = [other for other in doubtful if len(other.split()) == len(term.split())]
    return [other for other in dict.fromkeys([*synonyms(term), *same_length]) if other != term and other in others]


def spellings(term: str, texts: Iterable[str]) -> list[str]:
    """How the texts write the term's head noun, the commonest first."""
    head = term_key(term)[:1]
    tokens = (token for text in texts for token in lexicon().tokens(text) if token.role in THINGS)
    return [word for word, _ in Counter(own.written for own in tokens if term_key(own.value) == head).most_common()]


class Coverage(NamedTuple):
    records: int
    uncoded: int
    # Coded by the built-in vocabulary or the classifier, or not at all, and not yet settled by a decision.
    unconfirmed: int
    cost: float
    uncoded_cost: float
    unconfirmed_cost: float

    @classmethod
    def of(cls, usages: Sequence[Usage]) -> "Coverage":
        kinds = [usages, *([own for own in usages if own.coded_by in kind] for kind in (UNCODED, UNCONFIRMED))]
        records, uncoded, unconfirmed = (sum(own.records for own in kind) for kind in kinds)
        return cls(records, uncoded, unconfirmed, *(sum(own.cost for own in kind) for kind in kinds))

    def shares(self) -> dict[str, float | None]:
        return {
            "uncoded_share": self.uncoded / self.records if self.records else None,
            "uncoded_cost_share": self.uncoded_cost / self.cost if self.cost else None,
        }

    def messages(self) -> list[str]:
        """What a plan must say about its coding."""
        records = max(self.records, 1)
        counts = {"uncoded": self.uncoded, "records": self.records, "share": 100 * self.uncoded / records}
        if self.cost:
            said = [Message("uncoded_records_and_cost", **counts, cost_share=100 * self.uncoded_cost / self.cost)]
        else:
            said = [Message("uncoded_records", **counts)]
        unconfirmed = Message("terms_unconfirmed", share=100 * self.unconfirmed / records)
        return [*said, *([unconfirmed] if self.unconfirmed > self.uncoded else [])]
