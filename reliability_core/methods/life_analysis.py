"""A whole life study: the chosen fit, its bounds, the ranking and every curve as numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message
from reliability_core.methods import bounds, fit_checks
from reliability_core.methods.arrays import Floats
from reliability_core.methods.bounds import Estimate
from reliability_core.methods.confidence import check_confidence, normal_score
from reliability_core.methods.distributions import FAMILIES, Life, Weibull, family_named
from reliability_core.methods.fitting import Fit, check_fixed_shape, fit
from reliability_core.methods.lives import Lives
from reliability_core.methods.nonparametric import survival_steps
from reliability_core.methods.rank_regression import fit_by_ranks, median_ranks

MAXIMUM_LIKELIHOOD = "mle"
RANK_REGRESSION = "rank"
GAMMAS = (95.0, 90.0, 80.0, 50.0)
# Families within so much AICc of the best fit about equally well.
CLOSE_AICC = 4

Curve = dict[str, Floats]


@dataclass(frozen=True)
class Ranked:
    distribution: str
    parameters: dict[str, float] | None = None
    log_likelihood: float | None = None
    aicc: float | None = None
    refusal: str = ""
    mean_life: float | None = None


@dataclass(frozen=True)
class GammaLife:
    gamma: float
    estimate: Estimate


@dataclass(frozen=True)
class LifeAnalysis:
    failures: int
    suspensions: int
    confidence: float
    method: str
    warnings: list[str]
    distribution: str | None = None
    parameters: dict[str, float] | None = None
    fixed_shape: float | None = None
    log_likelihood: float | None = None
    parameter_bounds: dict[str, Estimate] = field(default_factory=dict)
    mean_life: Estimate | None = None
    cv: float | None = None
    gamma_lives: list[GammaLife] = field(default_factory=list)
    mean_life_lower_bound: float | None = None
    ranking: list[Ranked] = field(default_factory=list)
    nonparametric_method: str = ""
    curves: dict[str, Curve] = field(default_factory=dict)
    # The least and the greatest mean life of the families that fit about equally well, if there are several.
    close_mean_lives: tuple[float, float] | None = None
    # For a Weibull whose shape was fitted: "wear-out", "early failures" or "unclear".
    ageing: str = ""
    # Of the check of fit. None where it cannot be made.
    fit_p_value: float | None = None


def rank_distributions(lives: Lives) -> tuple[list[Ranked], dict[str, Fit]]:
    """Every family by AICc, best first; those with no fit come last, with the reason."""
    fits, refused = {}, []
    for name in FAMILIES:
        try:
            fits[name] = fit(lives, name)
        except NoFit as refusal:
            refused.append(Ranked(name, refusal=refusal.message))
    ranked = [
        Ranked(name, f.life.parameters, f.log_likelihood, f.aicc, mean_life=_mean(f.life)) for name, f in fits.items()
    ]
    ranked.sort(key=lambda row: math.inf if row.aicc is None else row.aicc)
    return ranked + refused, fits


def _mean(life: Life) -> float:
    try:
        with np.errstate(over="ignore"):
            return life.mean()
    except OverflowError:
        return math.inf


def _close_fits(ranking: list[Ranked]) -> list[Ranked]:
    """A fit with too few lives for an AICc cannot be said to be behind."""
    best = ranking[0].aicc or 0.0
    return [row for row in ranking if not row.refusal and (row.aicc is None or row.aicc - best <= CLOSE_AICC)]


def _usual_choice(ranking: list[Ranked]) -> str:
    """The Weibull, unless another family clearly beats it. A narrow winner's bounds are too often wrong."""
    close = any(row.distribution == Weibull.name for row in _close_fits(ranking))
    return Weibull.name if close else ranking[0].distribution


def _spread_of_means(ranking: list[Ranked]) -> tuple[float, float] | None:
    means = [row.mean_life for row in _close_fits(ranking) if row.mean_life]
    return (min(means), max(means)) if len(means) > 1 else None


def analyse_lives(
    lives: Lives,
    distribution: str | None = None,
    *,
    shape: float | None = None,
    method: str = MAXIMUM_LIKELIHOOD,
    confidence: float = 0.95,
    gammas: Sequence[float] = GAMMAS,
) -> LifeAnalysis:
    """Fit a sample, and give the bounds, the ranking of the families and the curves.

    Args:
        lives: The sample. Every life in the result is in the unit of its ages.
        distribution: A family's name, or None for the Weibull unless another family fits clearly better.
        shape: Fixes a Weibull's shape.
        method: "mle" for maximum likelihood, or "rank" for median-rank regression, which gives no bounds.
        confidence: Of the two-sided bounds, between 0 and 1.
        gammas: For each of these percentages, the result has the age that so many parts outlive.

    Raises:
        InputError: A setting is out of range, or the sample has no fit of that family.
    """
    check_confidence(confidence)
    if method not in (MAXIMUM_LIKELIHOOD, RANK_REGRESSION):
        raise InputError(
            Message(
                "unknown_fit_method",
                method=method,
                maximum_likelihood=MAXIMUM_LIKELIHOOD,
                rank_regression=RANK_REGRESSION,
            )
        )
    if distribution is None and (shape is not None or method == RANK_REGRESSION):
        distribution = "weibull"
    if distribution is not None:
        distribution = family_named(distribution).name
        if shape is not None:
            check_fixed_shape(FAMILIES[distribution], shape)
    if not lives.failures:
        return _without_failures(lives, shape, method, confidence)
    ranking, fits = rank_distributions(lives)
    distribution = distribution or _usual_choice(ranking)
    fitted = None
    if method == RANK_REGRESSION:
        life = fit_by_ranks(lives, distribution, shape=shape)
    else:
        fitted = (shape is None and fits.get(distribution)) or fit(lives, distribution, shape=shape)
        life = fitted.life

    def estimate(measure: Callable[[Life], float]) -> Estimate:
        return bounds.life_estimate(fitted, measure, confidence) if fitted else Estimate(measure(life))

    steps = survival_steps(lives, confidence)
    points = median_ranks(lives) if fitted is None else (steps.ages, steps.plotting_positions())
    parameter_bounds = {
        name: bounds.parameter_estimate(fitted, name, confidence) if fitted else Estimate(value)
        for name, value in life.parameters.items()
    }
    ageing = ""
    if fitted and distribution == Weibull.name and any(shapes := parameter_bounds["shape"].likelihood_ratio):
        ageing = fit_checks.ageing_verdict(fitted, shapes, confidence)
    p_value = fit_checks.fit_p_value(fitted) if fitted else None
    misfit = p_value is not None and p_value < fit_checks.WARNING_LEVEL
    return LifeAnalysis(
        lives.failures,
        lives.suspensions,
        confidence,
        method,
        _warnings(lives, life, ranking, fitted) + ([Message("poor_fit")] if misfit else []),
        distribution=distribution,
        parameters=life.parameters,
        fixed_shape=shape,
        log_likelihood=lives.without_zero_lives().log_likelihood(life),
        parameter_bounds=parameter_bounds,
        mean_life=estimate(lambda candidate: candidate.mean()),
        cv=life.cv(),
        gamma_lives=[GammaLife(g, estimate(partial(Life.gamma_life, percent=g))) for g in gammas],
        ranking=ranking,
        nonparametric_method=steps.method,
        curves={
            "nonparametric": {
                "age": steps.ages,
                "survival": steps.survival,
                "lower": steps.lower,
                "upper": steps.upper,
            },
            "points": {"age": points[0], "failed": points[1]},
            "fitted": _fitted_curve(lives, life, fitted, points[1], confidence),
        },
        close_mean_lives=_spread_of_means(ranking),
        ageing=ageing,
        fit_p_value=p_value,
    )


def _without_failures(lives: Lives, shape: float | None, method: str, confidence: float) -> LifeAnalysis:
    if lives.exposure <= 0:
        raise NoFit(Message("nothing_to_estimate"))
    power, unit = shape or 1.0, lives.longest
    hazard = float(lives.count @ ((lives.lower / unit) ** power - (lives.entry / unit) ** power))
    bound = unit * (hazard / -math.log1p(-confidence)) ** (1 / power) * math.gamma(1 + 1 / power)
    assumption = Message("assumed_shape", shape=shape) if shape else Message("assumed_constant_rate")
    warning = Message("mean_life_lower_bound", assumption=assumption, bound=bound, confidence=100 * confidence)
    return LifeAnalysis(0, lives.suspensions, confidence, method, [warning], mean_life_lower_bound=bound)


def _fitted_curve(lives: Lives, life: Life, fitted: Fit | None, seen: Floats, confidence: float) -> Curve:
    """The fitted line over the range of the data, with Wald bounds on each age."""
    lowest = float(np.clip(seen.min(initial=0.02) / 2, 1e-9, 0.01))
    highest = float(np.clip(max(life.cdf(lives.longest), seen.max(initial=0.0)) * 1.5, 2 * lowest, 0.995))
    failed = -np.expm1(-np.geomspace(-math.log1p(-lowest), -math.log1p(-highest), 60))
    errors = bounds.log_standard_error(fitted, lambda candidate: candidate.ppf(failed)) if fitted else None
    with np.errstate(all="ignore"):
        ages = life.ppf(failed)
        spread = np.exp(normal_score(confidence) * (np.nan if errors is None else errors))
        return {"age": ages, "failed": failed, "lower": ages / spread, "upper": ages * spread}


def _warnings(lives: Lives, life: Life, ranking: list[Ranked], fitted: Fit | None) -> list[str]:
    warnings = lives.zero_life_warnings()
    if lives.failures < 5:
        warnings.append(Message("few_failures", failures=Message("n_failures", count=lives.failures)))
    with np.errstate(over="ignore"):
        typical = float(life.ppf(1 - 1 / math.e))
    if typical > 10 * lives.longest:
        warnings.append(Message("scale_beyond_data", typical=typical, longest=lives.longest))
    if fitted is None:
        warnings.append(Message("rank_regression_has_no_bounds"))
    elif fitted.likelihood.fixed_shape is None:
        best = ranking[0]
        if best.aicc is not None and fitted.aicc is not None and fitted.aicc - best.aicc > 10:
            warnings.append(Message("other_distribution_fits_better", distribution=best.distribution))
        warnings += [row.refusal for row in ranking if row.refusal and row.distribution == "weibull"]
    return warnings
