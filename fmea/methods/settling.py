"""What would settle an undecided row. Each suggestion is tried by the rule that gives the verdicts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fmea.methods.criticality import (
    Basis,
    Figures,
    Verdict,
    assess_consensus,
    criticality_of,
    experts_needed,
    panel_verdict,
)
from fmea.methods.ratings import FACTOR_LABELS, Rating, Rules
from fmea.methods.scales import reaches
from reliability_core.i18n import Message

_MAX_PANEL = 12
_WORDS = {Verdict.CRITICAL: "verdict_critical", Verdict.ACCEPTABLE: "verdict_acceptable"}


def ways_to_settle(figures: Figures, ratings: Sequence[Rating], rules: Rules) -> list[str]:
    """At least one for an undecided row, and none for any other."""
    if figures.verdict is not Verdict.UNDECIDED:
        return []
    penalised = "penalty" in figures.flags
    ways: list[str] = [Message("settle_penalty")] if penalised else []
    if figures.basis is Basis.INTERVAL:
        complete = [rating for rating in ratings if rules.steps_of(rating)]
        ways += [
            Message(code, verdict=Message(_WORDS[verdict]), **about)
            for code, verdict, about in _trials(figures, complete, rules)
            if verdict is Verdict.CRITICAL or (verdict is Verdict.ACCEPTABLE and not penalised)
        ]
    return ways


def _trials(
    figures: Figures, ratings: Sequence[Rating], rules: Rules
) -> Iterator[tuple[str, Verdict | None, dict[str, object]]]:
    """A message's code, the verdict that would follow, and the message's parameters. The least effort comes first."""
    medians = {factor: getattr(figures, factor) for factor in rules.factors}
    below = [rating for rating in ratings if not reaches(criticality_of(rating, rules) or 0, rules.threshold)]
    if len(below) == 1 and below[0].expert:
        yield "settle_dissent", Verdict.CRITICAL, {"expert": below[0].expert}
    for factor, step in medians.items():
        given = [getattr(rating, factor) for rating in ratings]
        if min(given) < max(given):
            verdict = panel_verdict([replace(rating, **{factor: step}) for rating in ratings], rules)
            about = {"factor": FACTOR_LABELS[factor], "low": min(given), "high": max(given), "step": step}
            yield "settle_factor", verdict, about
    agreed = assess_consensus(Rating(**medians), ratings, rules)
    yield "settle_consensus", agreed.verdict, {"steps": "·".join(map(str, medians.values()))}
    if larger := experts_needed(ratings, rules, _MAX_PANEL):
        yield "settle_experts", larger[1], {"experts": larger[0]}
