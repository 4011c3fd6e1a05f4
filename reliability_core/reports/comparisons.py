"""A comparison of lives as report blocks: the answer, the curves, and then the figures behind them."""

from collections.abc import Sequence

from reliability_core.i18n import NOTHING, format_number, format_range, tr
from reliability_core.methods.bounds import Interval
from reliability_core.methods.life_comparison import FactorEffect, Finding, LifeComparison, LifeRatio
from reliability_core.reports.blocks import Answer, Block, Cell, Facts, Grid, Number, Paragraph
from reliability_core.reports.charts import Axis, Chart, Series

MAX_CURVES = 8


def bounds_text(bounds: Interval | Sequence[float | None], digits: int = 3) -> str:
    low, high = bounds
    if low is not None and high is not None:
        return format_range(low, high, digits)
    if low is not None:
        return tr("at least {bound:number}", bound=format_number(low, digits))
    return NOTHING if high is None else tr("at most {bound:number}", bound=format_number(high, digits))


def excludes_one(bounds: Interval) -> bool:
    return (bounds[0] or 0) > 1 or (bounds[1] is not None and bounds[1] < 1)


def roughly(amount: float) -> str:
    """Two digits, for an amount that is no more than a guide."""
    return format_number(float(f"{amount:.2g}"))


def cannot_tell(needed: float | None, unit: str) -> str:
    if not needed:
        return tr("Cannot tell yet.")
    return tr("Cannot tell yet; about {needed:number} more {unit:words} are needed.", needed=roughly(needed), unit=unit)


def factor_verdict(effect: FactorEffect, unit: str) -> str:
    ratios, heading = effect.life_ratios, effect.heading
    if effect.finding is Finding.DIFFERENT:
        shown = [
            _lasts(effect, level, ratio) for level, ratio in ratios.items() if excludes_one(ratio.likelihood_ratio)
        ]
        return " ".join(shown) or tr("Lives differ by {heading}; the table shows which last longest.", heading=heading)
    opening = f"{heading}: {cannot_tell(effect.exposure_needed, unit)}"
    (level, ratio), *others = ratios.items()
    if any(excludes_one(own.likelihood_ratio) for own in ratios.values()):
        return opening + " " + tr("Some bounds leave out 1, but with these data chance alone does that too often.")
    if others or ratio.likelihood_ratio == (None, None):
        return opening
    return (
        opening
        + " "
        + tr(
            "{level} may last {bounds} times as long as {reference}.",
            level=level,
            bounds=bounds_text(ratio.likelihood_ratio),
            reference=effect.reference,
        )
    )


def _lasts(effect: FactorEffect, level: str, ratio: LifeRatio) -> str:
    names = {"heading": effect.heading, "level": level, "reference": effect.reference}
    bounds = bounds_text(ratio.likelihood_ratio)
    if ratio.value is None:
        return tr("{heading}: {level} lasts {bounds} times as long as {reference}.", bounds=bounds, **names)
    return tr(
        "{heading}: {level} lasts {ratio:number3} times as long as {reference} ({bounds}).",
        ratio=ratio.value,
        bounds=bounds,
        **names,
    )


def comparison_answer(comparison: LifeComparison, unit: str) -> list[Block]:
    first, *others = comparison.factors
    verdict = factor_verdict(first, unit)
    if comparison.equal_shape_p is not None and comparison.equal_shape_p < 0.05:
        verdict += " " + tr("The curves differ in shape, so which lasts longer depends on the age.")
    return [Answer(verdict), *(Paragraph(factor_verdict(other, unit)) for other in others), _curves(comparison, unit)]


def comparison_figures(comparison: LifeComparison, unit: str) -> list[Block]:
    rank = comparison.log_rank
    tests: list[tuple[str, Cell]] = [
        (tr("Common Weibull shape"), comparison.shape),
        (tr("Test of equal shapes, p"), Number.rounded(comparison.equal_shape_p, 3)),
        (tr("Log-rank χ²"), Number.rounded(rank.chi2 if rank else None)),
        (tr("Log-rank p"), Number.rounded(rank.p_value if rank else None, 3)),
    ]
    method = tr(
        "A life ratio of 2 is twice the life of the reference, with the other columns held equal. A difference that "
        "is not shown may still exist: it lies within the bounds. The log-rank test assumes no distribution, but it "
        "misses curves that cross."
    )
    grids = [_ratios(effect, comparison.confidence, unit) for effect in comparison.factors]
    return [*grids, Facts(tests), Paragraph(method, quiet=True)]


def _ratios(effect: FactorEffect, confidence: float, unit: str) -> Grid:
    def ratio(level: str) -> list[Cell]:
        own = effect.life_ratios.get(level)
        return [Number.rounded(own.value, 3), bounds_text(own.likelihood_ratio)] if own else [1, tr("the reference")]

    return Grid(
        tr("By {heading} (p = {p_value:number2})", heading=effect.heading, p_value=effect.p_value),
        [
            *(effect.heading, tr("Life ratio"), tr("Likelihood-ratio bounds, {level:g}%", level=100 * confidence)),
            *(tr("Failures"), tr("Suspensions"), tr("Service ({unit:words})", unit=unit)),
        ],
        [[own.level, *ratio(own.level), own.failures, own.suspensions, own.exposure] for own in effect.levels],
    )


def _curves(comparison: LifeComparison, unit: str) -> Chart:
    largest = sorted(comparison.factors[0].levels, key=lambda level: -level.failures)[:MAX_CURVES]
    drawn = {level.level for level in largest}
    note = tr("Each curve comes from its own lives alone. A higher curve means a longer life.")
    if len(comparison.factors) > 1:
        note += " " + tr("Unlike the ratios, the curves do not hold the other columns equal.")
    return Chart(
        tr("Survival"),
        Axis(tr("Age ({unit:words})", unit=unit), limits=(0, None)),
        Axis(tr("Share still working"), percent=True, limits=(0, 1.02)),
        [
            Series(level, curve["age"].tolist(), curve["survival"].tolist(), "step")
            for level, curve in comparison.curves.items()
            if level in drawn
        ],
        note=note,
    )
