"""A comparison from the log: one sentence, the curves, and the ratio with its bounds."""

from maintenance.methods.life_data.rate_change import RateChange
from maintenance.methods.life_data.rate_comparison import RateComparison, RateRatio
from maintenance.reports.life_data.screens import change_verdict, rates_grid
from maintenance.services.life_data.comparisons import Comparison
from reliability_core.i18n import tr
from reliability_core.methods.life_comparison import Finding
from reliability_core.reports import Answer, Axis, Block, Cell, Chart, Folded, Grid, Notice, Number, Paragraph, Series
from reliability_core.reports.comparisons import (
    MAX_CURVES,
    bounds_text,
    cannot_tell,
    comparison_answer,
    comparison_figures,
)


def comparison_blocks(comparison: Comparison) -> list[Block]:
    """Lives come first, because new parts do not flatter them as they do a rate."""
    unit, lives = comparison.unit, comparison.lives
    blocks: list[Block] = []
    if lives:
        *grids, tests, method = comparison_figures(lives, unit)
        blocks += [*comparison_answer(lives, unit), *grids, Folded(tr("How this is worked out"), [tests, method])]
    if comparison.change:
        verdict = change_verdict(comparison.change, unit)
        blocks += [Paragraph(verdict) if lives else Answer(verdict), *_change(comparison, comparison.change)]
    if comparison.rates:
        blocks += _rates(comparison.rates, unit)
    return [*blocks, Notice(comparison.warnings)]


def _change(comparison: Comparison, change: RateChange) -> list[Block]:
    names, unit = [tr("Before the date"), tr("From the date on")], comparison.unit
    chart = Chart(
        "",
        Axis(tr("Usage of the whole fleet ({unit:words})", unit=unit)),
        Axis(tr("Failures so far"), whole=True),
        [
            Series(name, curve["usage"].tolist(), curve["seen"].tolist(), "step")
            for name, curve in zip(names, comparison.change_curves, strict=True)
        ],
        note=tr("Each line starts at the start of its period. A flatter line means fewer failures."),
    )
    return [chart, rates_grid(list(zip(names, change.events, change.exposure, strict=True)), unit)]


def _rates_verdict(rates: RateComparison, unit: str) -> str:
    ratios = {group.level: group.ratio for group in rates.groups if group.ratio}
    if shown := [_fails(rates, level, ratio) for level, ratio in ratios.items() if ratio.finding is Finding.DIFFERENT]:
        return " ".join(shown)
    (level, ratio), *others = ratios.items()
    if others or ratio.bounds == (None, None):
        return cannot_tell(None, unit)
    may = tr(
        "Machines of {level} may fail {bounds} times as often as those of {reference}.",
        level=level,
        bounds=bounds_text(ratio.bounds),
        reference=rates.reference,
    )
    return f"{cannot_tell(ratio.exposure_needed, unit)} {may}"


def _fails(rates: RateComparison, level: str, ratio: RateRatio) -> str:
    return tr(
        "At the same age, machines of {level} fail {bounds} times as often as those of {reference}.",
        level=level,
        bounds=bounds_text(ratio.bounds),
        reference=rates.reference,
    )


def _rates(rates: RateComparison, unit: str) -> list[Block]:
    def ratio_cells(ratio: RateRatio | None) -> list[Cell]:
        return [Number.rounded(ratio.value, 3), bounds_text(ratio.bounds)] if ratio else [1, tr("the reference")]

    chart = Chart(
        "",
        Axis(tr("Machine age ({unit:words})", unit=unit)),
        Axis(tr("Failures per machine")),
        [
            Series(group.level, group.mean_cumulative["age"].tolist(), group.mean_cumulative["mean"].tolist(), "step")
            for group in sorted(rates.groups, key=lambda group: -group.events)[:MAX_CURVES]
        ],
        note=tr("A steeper line means more failures."),
    )
    headings = [rates.heading, tr("Rate ratio"), tr("Bounds, {level:g}%", level=100 * rates.confidence)]
    grid = Grid(
        "",
        [*headings, tr("Machines"), tr("Failures"), tr("Usage ({unit:words})", unit=unit)],
        [[g.level, *ratio_cells(g.ratio), g.machines, g.events, g.exposure] for g in rates.groups],
        tr(
            "Machines are compared at the same age, and the bounds allow for differences between machines within a "
            "group. Groups that share no ages, or have one machine each, get no ratio."
        ),
    )
    return [Answer(_rates_verdict(rates, unit)), chart, grid]
