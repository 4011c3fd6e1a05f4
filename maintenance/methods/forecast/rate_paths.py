"""Ways in which the log of a failure rate may move, as matrices on a grid.

No forecast uses them. They are here for programs that were written against an earlier release.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliability_core.methods.arrays import Floats, floats

Singles = NDArray[np.float32]

# The least chance of anything, which keeps single precision clear of slow subnormal numbers.
FLOOR = 1e-14
STEP = 0.125
# Relative to the best constant rate.
GRID = floats(STEP * np.arange(-44, 37))


class Path(NamedTuple):
    # The standard deviation of a period's step.
    wander: float
    # The share of its distance from the long-run rate that it keeps each period.
    memory: float
    # The chance of a jump in a period.
    jumps: float
    odds: float


PATHS = (
    # Calm between rare changes, then ever more restless.
    Path(0.04, 1, 0.015, 4),
    Path(0.12, 1, 0.005, 2),
    Path(0.28, 1, 0.02, 1),
    # Swings about a long-run rate.
    Path(0.13, 0.75, 0, 2),
    Path(0.3, 0.75, 0, 1),
)
# Passing ups and downs that leave no trace: each one's standard deviation and odds.
NOISES = ((0.0, 4), (0.22, 2), (0.55, 1))

# A path that forgets nothing may also jump by this deviation, and may run in a trend.
_JUMP = 1.0
_TREND, _TURN_CHANCE = 0.7, 0.1
_COURSES = (-1.0, 0.0, 1.0)

# A state is a path on one course of its trend. A path that returns to its long-run rate has no trend, and one state.
_STATES = [(path, course) for path in PATHS for course in (_COURSES if path.memory == 1 else (0.0,))]
PATH_OF_STATE = np.array([PATHS.index(path) for path, _ in _STATES])
_SAME_PATH = PATH_OF_STATE[:, None] == PATH_OF_STATE
STATE_SHARES = 1 / _SAME_PATH.sum(axis=1)
# From state to state in a period: a trend keeps its course, or takes any afresh.
TURNS = (1 - 1.5 * _TURN_CHANCE) * np.eye(len(_STATES)) + 1.5 * _TURN_CHANCE * _SAME_PATH * STATE_SHARES


def priors() -> Floats:
    """By path and noise."""
    odds = np.outer([path.odds for path in PATHS], [odds for _, odds in NOISES])
    return floats(odds / odds.sum())


@cache
def one_period() -> tuple[Singles, Singles]:
    """Each state's step, and each noise's blur."""
    moves = floats([_move(path, course, 1) for path, course in _STATES])
    blurs = floats([_spread(GRID, deviation).T for deviation, _ in NOISES])
    return (moves + FLOOR).astype(np.float32), np.where(blurs > FLOOR / 100, blurs, 0).astype(np.float32)


@lru_cache(maxsize=16)
def over_horizon(periods: int) -> Floats:
    """From the last period's rate to the mean over those ahead, by state and noise."""
    periods = min(periods, 100)
    moves = [_move(path, course, periods) for path, course in _STATES]
    blurs = [_spread(GRID, deviation / math.sqrt(periods)) for deviation, _ in NOISES]
    return floats([[move @ blur for blur in blurs] for move in moves])


def _move(path: Path, course: float, periods: int) -> Floats:
    steps = np.arange(periods)
    # How much a step in each period adds to the mean over all of them.
    reach = np.cumsum(path.memory**steps)[::-1] / periods
    variance = path.wander**2 * float(reach @ reach)
    if path.memory < 1:
        return _spread(GRID * path.memory * reach[0], math.sqrt(variance))
    centres = GRID + course * _TREND * path.wander * float(reach @ (1 - 1.5 * _TURN_CHANCE) ** steps)
    jumped = -math.expm1(-path.jumps * float(reach @ reach))
    return (1 - jumped) * _spread(centres, math.sqrt(variance)) + jumped * _spread(
        centres, math.sqrt(variance + _JUMP**2)
    )


def _spread(centres: Floats, deviation: float) -> Floats:
    """Row by row, a normal law about each centre, shared between neighbouring grid points so as to keep its mean."""
    # The sharing adds a variance of its own.
    sigma = math.sqrt(max(deviation**2 - STEP**2 / 6, (deviation / 2) ** 2, 1e-12))
    scores = (np.r_[GRID[0] - STEP, GRID, GRID[-1] + STEP] - np.clip(centres, GRID[0], GRID[-1])[:, None]) / sigma
    ramp = scores * special.ndtr(scores) + np.exp(-(scores**2) / 2) / math.sqrt(math.tau)
    weights = np.maximum(np.diff(ramp, 2), 0)
    return floats(weights / weights.sum(axis=1, keepdims=True))
