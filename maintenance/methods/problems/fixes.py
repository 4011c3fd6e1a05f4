"""Whether a problem's fix worked, judged without the period that prompted it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from maintenance.methods.life_data.fitted_lives import FittedLife, as_lives
from maintenance.methods.life_data.rate_change import RateChange, clumping, rate_change
from maintenance.methods.life_data.recurrences import Recurrences, WatchedMachine
from maintenance.methods.life_data.trend import BETTER, WORSE
from reliability_core.errors import InputError
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.fitting import fit
from reliability_core.methods.life_comparison import Finding, compare_lives

# A gain of less than a fifth is not what anyone made a fix for.
_NO_GAIN = 0.8
_NEAR_USUAL = 2.0
_WEARING_SHAPE = 1.2


class Verdict(StrEnum):
    NOT_FIXED = "not_fixed"
    CANNOT_TELL = "cannot_tell"
    WORKED = "worked"
    # The rate fell, but the part wears, and its new parts have not yet been shown to last longer.
    NEW_PARTS = "new_parts"
    # Below the bad period and near the usual rate, as it might have been with no fix.
    BACK_TO_USUAL = "back_to_usual"
    NOT_WORKED = "not_worked"
    ABOVE_OTHERS = "above_others"


@dataclass(frozen=True)
class Period:
    events: int
    exposure: float


@dataclass(frozen=True)
class FixCheck:
    verdict: Verdict
    # Before the fix, without the bad period; the bad period; since the fix; and the other machines since the fix.
    before: Period
    prompting: Period
    after: Period
    others: Period
    change: RateChange
    against_others: RateChange


def check_fix(
    machines: Sequence[WatchedMachine],
    others: Sequence[WatchedMachine],
    prompted: tuple[float, float],
    fixed_day: float | None,
    lives: Sequence[FittedLife] = (),
) -> FixCheck:
    """`prompted` holds the first and last day of the bad period. The day of the fix counts on neither side."""
    fixed = math.inf if fixed_day is None else fixed_day
    first, past = min(prompted[0], fixed), prompted[1] + 1
    spans = [(-math.inf, first), (min(past, fixed), fixed), (first, past), (max(fixed + 1, past), math.inf)]
    early, late, bad, since = (Recurrences.of([machine.between(*span) for machine in machines]) for span in spans)
    peers = Recurrences.of([machine.between(*spans[-1]) for machine in others])
    before, prompting, after, rest = _period(early, late), _period(bad), _period(since), _period(peers)
    dispersion = clumping(*map(_places, (early, late, since)))
    change, from_bad, from_others = (
        rate_change((one.events, after.events), (one.exposure, after.exposure), dispersion=dispersion)
        for one in (before, prompting, rest)
    )
    check = FixCheck(_verdict(change, from_bad, from_others), before, prompting, after, rest, change, from_others)
    if fixed_day is None:
        return replace(check, verdict=Verdict.NOT_FIXED)
    if check.verdict is Verdict.WORKED and _flattered(lives, fixed_day):
        return replace(check, verdict=Verdict.NEW_PARTS)
    return check


def _period(*pieces: Recurrences) -> Period:
    return Period(sum(len(piece.ages) for piece in pieces), sum(piece.cohort.exposure for piece in pieces))


def _places(piece: Recurrences) -> Floats:
    return piece.cohort.usage_by(piece.days) / piece.cohort.exposure if piece.cohort.dated else floats([])


def _verdict(change: RateChange, from_bad: RateChange, from_others: RateChange) -> Verdict:
    if change.direction == BETTER:
        return Verdict.WORKED
    if change.direction == WORSE:
        return Verdict.NOT_WORKED
    if from_others.direction == WORSE:
        return Verdict.ABOVE_OTHERS
    if from_bad.direction == BETTER:
        near = any((usual.bounds[1] or math.inf) < _NEAR_USUAL for usual in (change, from_others))
        return Verdict.BACK_TO_USUAL if near else Verdict.CANNOT_TELL
    return Verdict.NOT_WORKED if min(change.bounds[0] or 0, from_bad.bounds[0] or 1) > _NO_GAIN else Verdict.CANNOT_TELL


def _flattered(lives: Sequence[FittedLife], fixed_day: float) -> bool:
    """Fitting new parts lowers the rate of a part that wears for a while, even if they are no better."""
    dated = [life for life in lives if life.fitted_day is not None]
    since = [(life.fitted_day or 0) >= fixed_day for life in dated]
    try:
        if fit(as_lives(dated)).life.parameters["shape"] < _WEARING_SHAPE or not any(since):
            return False
    except InputError:
        return False
    try:
        (effect,) = compare_lives(as_lives(dated), {"since": list(map(str, since))}).factors
    except InputError:
        return True
    return not (effect.finding is Finding.DIFFERENT and (effect.life_ratios["True"].likelihood_ratio[0] or 0) > 1)
