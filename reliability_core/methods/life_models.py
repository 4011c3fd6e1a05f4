"""Every way to fit a sample, behind one call: the usual families, several modes, weak parts, and a prior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats
from reliability_core.methods.bounds import Estimate
from reliability_core.methods.competing_modes import Mode, fit_competing
from reliability_core.methods.confidence import check_confidence
from reliability_core.methods.fitting import fit
from reliability_core.methods.life_analysis import (
    GAMMAS,
    MAXIMUM_LIKELIHOOD,
    Curve,
    GammaLife,
    LifeAnalysis,
    analyse_lives,
)
from reliability_core.methods.lives import Lives
from reliability_core.methods.nonparametric import survival_steps
from reliability_core.methods.priors import Posterior, Prior, posterior_scale
from reliability_core.methods.subpopulations import Population, fit_limited, fit_mixture

COMPETING, LIMITED, MIXTURE = "competing", "weibull-limited", "weibull-mixture"
# None of these is ever chosen automatically.
COMPOUND_MODELS = (COMPETING, LIMITED, MIXTURE)
_CONFLICT = 0.05


@dataclass(frozen=True)
class FitSettings:
    # A family, one of `COMPOUND_MODELS`, or None to let the data choose a family.
    distribution: str | None = None
    shape: float | None = None
    method: str = MAXIMUM_LIKELIHOOD
    confidence: float = 0.95
    gammas: Sequence[float] = GAMMAS
    prior: Prior | None = None


@dataclass(frozen=True)
class AnalysisWithPrior(LifeAnalysis):
    """All but `posterior` is the result without the prior."""

    posterior: Posterior | None = None


@dataclass(frozen=True)
class CompoundAnalysis:
    distribution: str
    failures: int
    suspensions: int
    confidence: float
    log_likelihood: float
    # Of one Weibull through all the failures, where that can be set beside it.
    weibull_log_likelihood: float | None
    b10: float | None
    # Without those that lie beyond the share that can fail.
    gamma_lives: list[GammaLife]
    nonparametric_method: str
    curves: dict[str, Curve]
    warnings: list[str]
    mean_life: Estimate | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    parameter_bounds: dict[str, Estimate] = field(default_factory=dict)
    modes: dict[str, Mode] = field(default_factory=dict)


def fit_model(lives: Lives, settings: FitSettings, modes: Sequence[str] = ()) -> LifeAnalysis | CompoundAnalysis:
    """`modes` gives each life's failure mode, for competing modes."""
    if settings.prior:
        return _with_prior(lives, settings, settings.prior)
    if settings.distribution not in COMPOUND_MODELS:
        return _usual(lives, settings, settings.distribution, settings.shape)
    check_confidence(settings.confidence)
    if settings.shape is not None or settings.method != MAXIMUM_LIKELIHOOD:
        raise InputError(Message("compound_model_settings", distribution=settings.distribution))
    if settings.distribution == COMPETING:
        return _competing(lives, modes, settings)
    if settings.distribution == LIMITED:
        return _of_population(lives, fit_limited(lives, settings.confidence), settings)
    return _of_population(lives, fit_mixture(lives), settings)


def _usual(lives: Lives, settings: FitSettings, distribution: str | None, shape: float | None) -> LifeAnalysis:
    return analyse_lives(
        lives, distribution, shape=shape, method=settings.method, confidence=settings.confidence, gammas=settings.gammas
    )


def _with_prior(lives: Lives, settings: FitSettings, prior: Prior) -> AnalysisWithPrior:
    if settings.distribution not in (None, "weibull", "exponential") or settings.method != MAXIMUM_LIKELIHOOD:
        raise InputError(Message("prior_needs_weibull"))
    shape = 1.0 if settings.shape is None else settings.shape
    posterior = posterior_scale(lives, prior, shape, settings.confidence)
    plain = _usual(
        lives, settings, settings.distribution, settings.shape if settings.distribution == "exponential" else shape
    )
    conflict = [Message("prior_conflicts")] if posterior.conflict_p < _CONFLICT else []
    return AnalysisWithPrior(**vars(replace(plain, warnings=plain.warnings + conflict)), posterior=posterior)


def _competing(lives: Lives, modes: Sequence[str], settings: FitSettings) -> CompoundAnalysis:
    fitted = fit_competing(lives, modes, settings.confidence)
    warnings: list[str] = [Message("modes_assumed_independent")]
    warnings += [
        Message("mode_has_few_failures", mode=n, count=m.failures) for n, m in fitted.modes.items() if m.failures < 5
    ]
    if lives.bracketed.any():
        warnings.append(Message("competing_with_intervals"))
    method, curves = _curves(lives, fitted.sf)
    return CompoundAnalysis(
        COMPETING,
        lives.failures,
        lives.suspensions,
        settings.confidence,
        fitted.log_likelihood,
        None,
        fitted.b10,
        [GammaLife(gamma, Estimate(fitted.gamma_life(gamma))) for gamma in settings.gammas],
        method,
        curves,
        warnings + lives.zero_life_warnings(),
        modes=fitted.modes,
    )


def _of_population(lives: Lives, fitted: Population, settings: FitSettings) -> CompoundAnalysis:
    components = {"1": fitted.weak, "2": fitted.strong} if fitted.strong else {"": fitted.weak}
    parameters = {f"{name}{n}": value for n, life in components.items() for name, value in life.parameters.items()}
    gamma_lives = [(gamma, fitted.gamma_life(gamma)) for gamma in settings.gammas]
    method, curves = _curves(lives, fitted.sf)
    mean, bounded = fitted.mean(), Estimate(fitted.fraction, likelihood_ratio=fitted.fraction_bounds)
    return CompoundAnalysis(
        MIXTURE if fitted.strong else LIMITED,
        lives.failures,
        lives.suspensions,
        settings.confidence,
        fitted.log_likelihood,
        _weibull_log_likelihood(lives),
        fitted.gamma_life(90),
        [GammaLife(gamma, Estimate(life)) for gamma, life in gamma_lives if life is not None],
        method,
        curves,
        _population_warnings(lives, fitted) + lives.zero_life_warnings(),
        None if mean is None else Estimate(mean),
        {"fraction": fitted.fraction, **parameters},
        {} if fitted.strong else {"fraction": bounded},
    )


def _weibull_log_likelihood(lives: Lives) -> float | None:
    try:
        return fit(lives).log_likelihood
    except NoFit:
        return None


def _population_warnings(lives: Lives, fitted: Population) -> list[str]:
    warnings: list[str] = [Message("mixture_is_no_proof")] if fitted.strong else []
    if fitted.fraction_bounds[1] == 1:
        warnings.append(Message("failures_not_levelled_off"))
    if (scale := (fitted.strong or fitted.weak).scale) > 10 * lives.longest:
        warnings.append(Message("scale_beyond_data", typical=scale, longest=lives.longest))
    return warnings


def _curves(lives: Lives, survival: Callable[[Floats], Floats]) -> tuple[str, dict[str, Curve]]:
    steps = survival_steps(lives)
    ages = np.geomspace(lives.resolution, lives.longest, 80)
    return steps.method, {
        "nonparametric": {"age": steps.ages, "survival": steps.survival},
        "fitted": {"age": ages, "failed": 1 - survival(ages)},
    }
