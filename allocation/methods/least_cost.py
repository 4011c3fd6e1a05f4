"""Mettas's rule in series: the least Σ exp[(1 − f)·u], where u = (P − Pmin)/(Pmax − P).

The cost is convex in ln P. So at the optimum every item that is improved has the same marginal cost, P·dc/dP,
and the others cost more than that already at Pmin.
"""

import numpy as np

from allocation.methods.families import Families
from allocation.methods.probability import ROUNDING, failure_of, reliability_of, solve_hazards
from reliability_core.methods.arrays import Floats, floats

_MAX_NEWTON_STEPS = 200


class _Costs:
    def __init__(self, present: Floats, best: Floats, improvability: Floats) -> None:
        self.lowest, self.floor = reliability_of(present), failure_of(best)
        self.room = reliability_of(best) * failure_of(present - best)
        self.steepness = 1 - improvability

    def reliability(self, effort: Floats) -> Floats:
        return self.lowest + self.room * (effort / (1 + effort))

    def hazard(self, effort: Floats) -> Floats:
        failure = self.floor + self.room / (1 + effort)
        return np.where(failure < 0.5, -np.log1p(-np.minimum(failure, 0.5)), -np.log(self.reliability(effort)))

    def log_marginal(self, effort: Floats) -> Floats:
        logs = np.log(self.steepness * self.reliability(effort) / self.room)
        return floats(logs + 2 * np.log1p(effort) + self.steepness * effort)

    def effort_at(self, log_marginal: Floats) -> Floats:
        """Newton's steps from 0 never overshoot, because the function is concave."""
        effort = np.zeros(len(log_marginal))
        for _ in range(_MAX_NEWTON_STEPS):
            slope = self.steepness + (2 + self.room / self.reliability(effort) / (1 + effort)) / (1 + effort)
            step = np.maximum(log_marginal - self.log_marginal(effort), 0) / slope
            effort += step
            if (step <= 1e-9 * effort + 1e-14 * self.lowest).all():
                break
        return effort


def least_cost_hazards(
    families: Families, budget: Floats, present: Floats, best: Floats, improvability: Floats
) -> Floats:
    """The children's hazards. Each budget must exceed the sum of the best hazards."""
    hazards = present.copy()
    short = families.total(present) > budget * (1 + ROUNDING / 10)
    if not short.any():
        return hazards
    rows, budget, families = short[families.group], budget[short], families.where(short)
    costs = _Costs(present[rows], best[rows], improvability[rows])
    cheapest = families.least(costs.log_marginal(np.zeros(len(families.children))))
    # With this much effort on every child, the budget is met with room to spare.
    ample = 2 * families.total(costs.room / costs.lowest) / (budget - families.total(best[rows]))
    dearest = families.most(costs.log_marginal(ample[families.group]))

    def children_at(rise: Floats) -> Floats:
        return costs.hazard(costs.effort_at((cheapest + np.expm1(rise))[families.group]))

    highest = np.log1p(dearest - cheapest)
    rise = solve_hazards(lambda at: families.total(children_at(at)), budget, np.zeros(len(families)), highest)
    hazards[rows] = children_at(rise)
    return hazards
