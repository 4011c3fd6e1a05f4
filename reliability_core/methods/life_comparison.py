"""Is A better than B? Life ratios between the levels of one or more factors, such as supplier and site."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message, name_list
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.bounds import Interval
from reliability_core.methods.confidence import normal_score
from reliability_core.methods.life_regression import Regression, RegressionFit, indicators
from reliability_core.methods.lives import Lives
from reliability_core.methods.log_rank import LogRank, log_rank
from reliability_core.methods.nonparametric import survival_steps
from reliability_core.methods.weibull_terms import cumulative_hazard

MAX_LEVELS = 30
_UNEQUAL_SHAPES = 0.05
# More than this many times the usage so far is no advice that anyone could follow.
_MAX_WAIT = 20


class Finding(StrEnum):
    DIFFERENT = "different"
    NOT_SHOWN = "not_shown"


@dataclass(frozen=True)
class LifeRatio:
    # None where the data set only a bound.
    value: float | None
    likelihood_ratio: Interval


@dataclass(frozen=True)
class Level:
    level: str
    failures: int
    suspensions: int
    exposure: float


@dataclass(frozen=True)
class FactorEffect:
    heading: str
    reference: str
    p_value: float
    life_ratios: dict[str, LifeRatio]
    levels: list[Level]
    finding: Finding
    # The further usage of all the parts together that would show a difference of the size seen so far.
    exposure_needed: float | None


@dataclass(frozen=True)
class LifeComparison:
    shape: float
    equal_shape_p: float | None
    log_rank: LogRank | None
    factors: list[FactorEffect]
    confidence: float
    # The survival of each level of the first factor, from the data alone.
    curves: dict[str, dict[str, Floats]]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class _Factor:
    heading: str
    levels: list[str]
    codes: NDArray[np.intp]

    @property
    def columns(self) -> Floats:
        return indicators(self.codes, len(self.levels))[:, 1:]


def sorted_levels(values: Sequence[str]) -> list[str]:
    """Lowest first: by value if all are numbers, and otherwise alphabetically."""
    levels = sorted(set(values), key=lambda level: (level.casefold(), level))
    try:
        return sorted(levels, key=lambda level: float(level.replace(",", ".")))
    except ValueError:
        return levels


def compare_lives(
    lives: Lives,
    factors: Mapping[str, Sequence[str]],
    confidence: float = 0.95,
    machines: Sequence[str] | None = None,
    reference: str = "",
) -> LifeComparison:
    """Fit one Weibull shape, with a life ratio for each level of each factor.

    Args:
        lives: The sample.
        factors: For each heading, every life's level. The lowest level is the reference.
        confidence: Of the two-sided bounds, between 0 and 1.
        machines: Every life's machine, if known. A finding then allows for machines that differ among themselves.
        reference: A level to take as the reference instead, in the factors that have it.

    Raises:
        InputError: A factor has one level, two factors cannot be told apart, or the sample has no fit.
    """
    drop = normal_score(confidence) ** 2 / 2
    coded = [_coded(heading, values, reference) for heading, values in factors.items()]
    _require_separable(coded)
    fitted = _fit(lives, coded)
    effects = [_effect(lives, fitted, coded, factor, drop, 1 - confidence, machines) for factor in coded]
    first, strata = coded[0], _combinations([factor.codes for factor in coded[1:]], len(lives.lower))
    equal_shape_p = _equal_shape_p(fitted, first)
    return LifeComparison(
        float(fitted.shapes[0]),
        equal_shape_p,
        log_rank(lives, first.codes, strata),
        effects,
        confidence,
        {level: _curve(lives.subset(first.codes == code)) for code, level in enumerate(first.levels)},
        _warnings(lives, effects, equal_shape_p),
    )


def _coded(heading: str, values: Sequence[str], reference: str) -> _Factor:
    levels = sorted(sorted_levels(values), key=lambda level: level != reference)
    if len(levels) < 2:
        raise InputError(Message("factor_has_one_level", heading=heading, level=name_list(levels)))
    if len(levels) > MAX_LEVELS:
        raise InputError(Message("factor_has_many_levels", heading=heading, found=len(levels), most=MAX_LEVELS))
    code_of = {level: code for code, level in enumerate(levels)}
    return _Factor(heading, levels, np.array([code_of[value] for value in values], dtype=np.intp))


def _design(factors: Sequence[_Factor], size: int) -> Floats:
    return np.hstack([np.ones((size, 1)), *(factor.columns for factor in factors)])


def _require_separable(factors: list[_Factor]) -> None:
    def lost(chosen: Sequence[_Factor]) -> int:
        design = _design(chosen, len(factors[0].codes))
        return int(design.shape[1] - np.linalg.matrix_rank(design.T @ design))

    if missing := lost(factors):
        tangled = [f.heading for f in factors if lost([other for other in factors if other is not f]) < missing]
        raise InputError(Message("factors_confounded", headings=name_list(tangled)))


def _fit(lives: Lives, factors: list[_Factor]) -> RegressionFit:
    if not lives.failures:
        raise NoFit(Message("no_failures_to_compare"))
    lives = lives.without_zero_lives()
    ages, size = np.r_[lives.lower, lives.upper], len(lives.lower)
    fitted = Regression(lives.scaled(1 / lives.longest), np.ones((size, 1)), _design(factors, size)).fit()
    if not fitted.has_finite_shapes or len(np.unique(ages[(ages > 0) & np.isfinite(ages)])) < 2:
        raise NoFit(Message("no_shape_to_compare"))
    return fitted


def _effect(
    lives: Lives,
    fitted: RegressionFit,
    factors: list[_Factor],
    factor: _Factor,
    drop: float,
    risk: float,
    machines: Sequence[str] | None,
) -> FactorEffect:
    others = [other for other in factors if other is not factor]
    without = replace(fitted.model, terms=_design(others, len(lives.lower))).fit()
    statistic, freedom = max(2 * (fitted.log_likelihood - without.log_likelihood), 0.0), len(factor.levels) - 1
    first = 1 + sum(len(earlier.levels) - 1 for earlier in factors[: factors.index(factor)])
    strength = statistic / _critical_value(fitted, factor, risk, machines)
    samples = [lives.subset(factor.codes == code) for code in range(len(factor.levels))]
    return FactorEffect(
        factor.heading,
        factor.levels[0],
        float(special.chdtrc(freedom, statistic)),
        {level: _ratio(fitted, first + n, drop) for n, level in enumerate(factor.levels[1:])},
        [Level(n, s.failures, s.suspensions, s.exposure) for n, s in zip(factor.levels, samples, strict=True)],
        Finding.DIFFERENT if strength > 1 else Finding.NOT_SHOWN,
        usage_needed(lives.exposure, strength),
    )


def usage_needed(exposure: float, strength: float) -> float | None:
    """A test statistic grows in step with usage. `strength` is its share of the value that would decide."""
    return exposure * (1 / strength - 1) if 1 / (_MAX_WAIT + 1) < strength <= 1 else None


def _critical_value(fitted: RegressionFit, factor: _Factor, risk: float, machines: Sequence[str] | None) -> float:
    """The χ² value alone is passed too often where failures are few, or where machines differ among themselves."""
    failures, freedom = fitted.model.lives.failures, len(factor.levels) - 1
    # Bartlett's correction, as for a normal sample that has spent so many failures on its parameters.
    spare = failures - len(fitted.point)
    critical = float(special.chdtri(freedom, risk)) * failures / max(spare, 0.5)
    if machines is None:
        return critical
    cells = _combinations([np.unique(machines, return_inverse=True)[1], factor.codes], len(factor.codes))
    free_cells = int(cells.max()) - freedom
    if free_cells < 1:
        return critical
    dispersion = float((np.bincount(cells, _residuals(fitted)) ** 2).sum()) / failures * (cells.max() + 1) / free_cells
    return max(critical, dispersion * freedom * float(special.fdtri(freedom, free_cells, 1 - risk)))


def _residuals(fitted: RegressionFit) -> Floats:
    """Failures seen less failures expected, for each row."""
    lives, parameters = fitted.model.lives, fitted.model.parameters(fitted.point)
    exits = np.where(lives.bracketed, (lives.lower + lives.upper) / 2, lives.lower)
    expected = cumulative_hazard(exits, *parameters)[0] - cumulative_hazard(lives.entry, *parameters)[0]
    return floats(lives.count * (~lives.suspended - expected))


def _ratio(fitted: RegressionFit, index: int, drop: float) -> LifeRatio:
    lower, upper = (None if bound is None else math.exp(bound) for bound in fitted.term_bounds(index, drop))
    # Without a bound, the best value lies at a limit too, and the search merely stopped on its way there.
    return LifeRatio(None if lower is None or upper is None else math.exp(fitted.terms[index]), (lower, upper))


def _combinations(codes: Sequence[NDArray[np.intp]], size: int) -> NDArray[np.intp]:
    stacked = np.column_stack([np.zeros(size, dtype=np.intp), *codes])
    return np.unique(stacked, axis=0, return_inverse=True)[1].ravel()


def _equal_shape_p(fitted: RegressionFit, factor: _Factor) -> float | None:
    """A level with no failures says nothing of its shape, so it borrows another's."""
    failing = np.unique(factor.codes[~fitted.model.lives.suspended])
    if len(failing) < 2:
        return None
    shapes = indicators(np.minimum(np.searchsorted(failing, factor.codes), len(failing) - 1), len(failing))
    free = replace(fitted.model, shapes=shapes).maximise(np.r_[[fitted.point[0]] * len(failing), fitted.terms])
    statistic = max(2 * (free.log_likelihood - fitted.log_likelihood), 0.0)
    return float(special.chdtrc(len(failing) - 1, statistic)) if free.has_finite_shapes else None


def _curve(lives: Lives) -> dict[str, Floats]:
    steps = survival_steps(lives)
    survival = np.r_[1.0, steps.survival]
    return {"age": np.r_[0.0, steps.ages, lives.longest], "survival": np.r_[survival, survival[-1]]}


def _warnings(lives: Lives, effects: list[FactorEffect], equal_shape_p: float | None) -> list[str]:
    warnings: list[str] = []
    if equal_shape_p is not None and equal_shape_p < _UNEQUAL_SHAPES:
        warnings.append(Message("shapes_differ", heading=effects[0].heading, p_value=equal_shape_p))
    for effect in effects:
        if unfailed := [level.level for level in effect.levels if not level.failures]:
            warnings.append(Message("levels_without_failures", heading=effect.heading, levels=name_list(unfailed)))
    return warnings + lives.zero_life_warnings()
