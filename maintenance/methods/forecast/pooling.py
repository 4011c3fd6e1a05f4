"""What parts learn from each other: which forecasters to trust, the seasons, and how sizes vary."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy import special

from maintenance.methods.forecast import seasons
from maintenance.methods.forecast.forecasters import (
    AGES,
    OCCASIONS,
    TOTALS,
    Record,
    ages_record,
    occasions_record,
    totals_record,
)
from maintenance.methods.forecast.past import Past
from maintenance.methods.forecast.sizes import size_ratios
from reliability_core.methods.arrays import Floats, floats

AGE_SHARE = 0.4
# The default prior counts as the votes of so many parts.
_DEFAULT_VOTES = 5
_ROUNDS = 8
# Among more parts than this, a part's own vote is too small to be worth taking out.
_FEW_PARTS = 30
# Below this share of days, weeks or months with an issue, totals are not forecast directly.
_MIN_FILLED = 0.03


class Peers(TypedDict, total=False):
    """As plain values, so that workers can be sent them."""

    # The fields of `Weights`: for any part, and for each of a few.
    prior: Sequence[Sequence[float]]
    own_priors: Mapping[str, Sequence[Sequence[float]]]
    size_ratios: Mapping[str, Sequence[float]]
    tally: seasons.Tally
    # The fields of `Buckets`.
    buckets: Sequence[int]


class Weights(NamedTuple):
    """Each adds up to 1."""

    occasions: Floats = OCCASIONS.prior
    ages: Floats = AGES.prior
    totals: Floats = TOTALS.prior
    # The shares of the forecasters that ignore age, and of those that use it.
    kinds: Floats = floats([1 - AGE_SHARE, AGE_SHARE])


@dataclass(frozen=True, eq=False)
class Records:
    past: Past
    # What each season is read from. Empty if the part can have none.
    tallies: Sequence[seasons.Tally]
    occasions: Record
    ages: Record | None
    totals: Record | None

    @classmethod
    def of(cls, past: Past, joint: seasons.Tally) -> Self:
        own = seasons.tally_of(past)
        tallies = [joint or own, own] if seasons.may_have_seasons(past) else []
        factors = _factors(tallies, past.edges[:-1], past.edges[1:])
        return cls(
            past,
            tallies,
            occasions_record(past, factors),
            ages_record(past) if past.ages else None,
            totals_record(past, factors) if past.filled >= _MIN_FILLED else None,
        )

    def seasons_ahead(self, days: float) -> Floats:
        """The factor under each of SEASONS."""
        today = self.past.edges[-1:]
        return floats(np.resize(_factors(self.tallies, today, today + days), 3))

    @property
    def scores(self) -> list[Floats]:
        """For each panel. One that was not tried has scores that tell nothing."""
        tried = zip((self.occasions, self.ages, self.totals), (OCCASIONS, AGES, TOTALS), strict=True)
        return [record.scores if record else np.zeros(len(panel.prior)) for record, panel in tried]

    def weights(self, prior: Weights) -> Weights:
        return _updated(prior, self.scores, np.array(self.ages is not None))


def _factors(tallies: Sequence[seasons.Tally], starts: Floats, ends: Floats) -> Floats:
    return floats([np.ones(len(starts)), *(seasons.season_factors(tally, starts, ends) for tally in tallies)])


def _updated(prior: Weights, scores: Sequence[Floats], ageing: NDArray[np.bool_]) -> Weights:
    """The weights after the scores: of one part, or with a row for each."""
    weights, wholes = [], []
    for before, own in zip(prior[:3], scores, strict=True):
        best = own.max(axis=-1, keepdims=True)
        after = before * np.exp(own - best)
        weights.append(after / after.sum(axis=-1, keepdims=True))
        wholes.append(best[..., 0] + np.log(after.sum(axis=-1)))
    share = ageing * special.expit(wholes[1] - wholes[0] + np.log(prior.kinds[..., 1] / prior.kinds[..., 0]))
    return Weights._make([*weights, np.stack([1 - share, share], axis=-1)])


def _prior_from(votes: Iterable[Floats]) -> Weights:
    totals = [_DEFAULT_VOTES * default + np.maximum(own, 0) for default, own in zip(Weights(), votes, strict=True)]
    return Weights(*(total / total.sum(axis=-1, keepdims=True) for total in totals))


def _votes(records: Sequence[Records]) -> list[Floats]:
    """For each field of `Weights`, a row for each part. A part votes only on what it could try."""
    scores = [floats(rows) for rows in zip(*(own.scores for own in records), strict=True)]
    ageing, totalled = np.array([(own.ages is not None, own.totals is not None) for own in records]).T
    votes = [np.zeros((len(records), len(default))) for default in Weights()]
    for _ in range(_ROUNDS):
        weights = _updated(_prior_from(own.sum(axis=0) - own for own in votes), scores, ageing)
        says = (*weights.kinds.T, totalled, ageing)
        votes = [say[:, None] * own for say, own in zip(says, weights, strict=True)]
    return votes


def learn_from(pasts: Mapping[str, Past]) -> Peers:
    """Each part's prior is the default, and the weights that the other parts arrive at."""
    if not pasts:
        return {}
    tally = seasons.joint_tally(list(pasts.values()))
    peers: Peers = {"tally": tally, "size_ratios": size_ratios(list(pasts.values()))}
    if len(pasts) == 1:
        return peers
    votes = _votes([Records.of(past, tally) for past in pasts.values()])
    peers["prior"] = [weights.tolist() for weights in _prior_from(own.sum(axis=0) for own in votes)]
    if len(pasts) <= _FEW_PARTS:
        priors = _prior_from(own.sum(axis=0) - own for own in votes)
        peers["own_priors"] = {part: [rows[n].tolist() for rows in priors] for n, part in enumerate(pasts)}
    return peers


def prior_for(part: str, peers: Peers) -> Weights:
    return Weights(*map(floats, peers.get("own_priors", {}).get(part) or peers.get("prior", ())))
