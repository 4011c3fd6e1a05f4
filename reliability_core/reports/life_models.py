"""Any fit of `fit_model`, as JSON values, as report blocks."""

from collections.abc import Mapping
from typing import Any

from reliability_core.i18n import format_percent, format_range, tr, translatable
from reliability_core.methods.life_models import COMPETING, COMPOUND_MODELS, LIMITED, MIXTURE
from reliability_core.reports.blocks import Answer, Block, Cell, Facts, Grid, Heading, Number
from reliability_core.reports.charts import Axis, Chart, Series
from reliability_core.reports.comparisons import bounds_text
from reliability_core.reports.life import life_blocks

MODEL_TITLES = {
    COMPETING: translatable("Competing failure modes"),
    LIMITED: translatable("Only some parts can fail"),
    MIXTURE: translatable("Weak and strong parts mixed"),
}
Analysis = Mapping[str, Any]


def model_blocks(analysis: Analysis, unit: str) -> list[Block]:
    if analysis.get("posterior"):
        return [*_posterior(analysis, unit), Heading(tr("Without the prior")), *life_blocks(analysis, unit)]
    if analysis["distribution"] not in COMPOUND_MODELS:
        return life_blocks(analysis, unit)
    answer, grid = (_competing if analysis["distribution"] == COMPETING else _population)(analysis, unit)
    return [Answer(answer), _chart(analysis, unit), grid, _facts(analysis, unit)]


def _posterior(analysis: Analysis, unit: str) -> list[Block]:
    posterior, prior = analysis["posterior"], analysis["posterior"]["prior"]
    answer = tr(
        "With the prior, the scale is {scale:number} {unit:words} ({bounds}), for a shape of {shape:g}.",
        scale=posterior["scale"],
        unit=unit,
        bounds=bounds_text(posterior["bounds"], 4),
        shape=posterior["shape"],
    )
    own = analysis["parameter_bounds"].get("scale", {"value": None, "likelihood_ratio": (None, None)})
    rows: list[list[Cell]] = [
        [tr("The prior alone"), float(prior["scale"]), None, float(prior["failures"])],
        [tr("The data alone"), own["value"], bounds_text(own["likelihood_ratio"], 4), analysis["failures"]],
        [
            tr("Both together"),
            posterior["scale"],
            bounds_text(posterior["bounds"], 4),
            float(prior["failures"] + analysis["failures"]),
        ],
    ]
    level = tr("Bounds, {level:g}%", level=100 * analysis["confidence"])
    return [
        Answer(answer),
        Grid("", [tr("Based on"), tr("Scale ({unit:words})", unit=unit), level, tr("Failures")], rows),
    ]


def _competing(analysis: Analysis, unit: str) -> tuple[str, Grid]:
    modes = dict(sorted(analysis["modes"].items(), key=lambda pair: -(pair[1]["b10_without"] or 0)))
    answer = tr("One part in ten fails by {b10:number} {unit:words}.", b10=analysis["b10"], unit=unit)
    worst = next(iter(modes))
    if (without := modes[worst]["b10_without"]) is not None:
        answer += " " + tr(
            "By this fit, removing '{mode}' would gain most, and raise that to {b10:number}.", mode=worst, b10=without
        )
    rows: list[list[Cell]] = [
        [
            *(name, mode["failures"], mode["shape"], bounds_text(mode["shape_bounds"]["likelihood_ratio"])),
            *(mode["scale"], Number.percent(mode["incidence"]), mode["b10_without"]),
        ]
        for name, mode in modes.items()
    ]
    headings = [
        tr("Failure mode"),
        tr("Failures"),
        tr("Shape"),
        tr("Bounds, {level:g}%", level=100 * analysis["confidence"]),
    ]
    headings += [tr("Scale ({unit:words})", unit=unit), tr("Incidence"), tr("B10 without it")]
    note = tr("A mode's incidence is the share of parts that it ends by the last age in the data.")
    return answer, Grid(tr(MODEL_TITLES[COMPETING]), headings, rows, note)


def _population(analysis: Analysis, unit: str) -> tuple[str, Grid]:
    values = analysis["parameters"]
    fraction, limited = values["fraction"], analysis["distribution"] == LIMITED
    weak = [values[name + ("" if limited else "1")] for name in ("shape", "scale")]
    strong = [None, None] if limited else [values["shape2"], values["scale2"]]
    rows: list[list[Cell]] = [
        [tr("Weak parts"), Number.percent(fraction, 2), *weak],
        [tr("The rest"), Number.percent(1 - fraction, 2), *strong],
    ]
    headings = [tr("Parts"), tr("Share of parts"), tr("Shape"), tr("Scale ({unit:words})", unit=unit)]
    note = (
        tr("As some parts never fail, there is no mean life, and no B-life beyond the weak share.")
        if limited and fraction < 1
        else ""
    )
    answer = (
        _limited_answer(analysis)
        if limited
        else tr(
            "By this fit, {share:percent1} of the parts are weak, with a scale of {weak:number} {unit:words} against "
            "{strong:number} for the rest.",
            share=fraction,
            weak=weak[1],
            unit=unit,
            strong=strong[1],
        )
    )
    return answer, Grid(tr(MODEL_TITLES[analysis["distribution"]]), headings, rows, note)


def _limited_answer(analysis: Analysis) -> str:
    low, high = analysis["parameter_bounds"]["fraction"]["likelihood_ratio"]
    if high == 1:
        return tr(
            "Cannot tell yet whether only some parts can fail: their share is at least {low}.",
            low=format_percent(low or 0, 2),
        )
    return tr(
        "The failures level off: {share:percent2} of the parts are weak ({bounds} percent), and the rest show no sign "
        "of failing at these ages.",
        share=analysis["parameters"]["fraction"],
        bounds=format_range(100 * (low or 0), 100 * high, 3),
    )


def _facts(analysis: Analysis, unit: str) -> Facts:
    facts: list[tuple[str, Cell]] = [
        (tr("Failures"), analysis["failures"]),
        (tr("Suspensions"), analysis["suspensions"]),
    ]
    if analysis["mean_life"]:
        facts.append((tr("Mean life ({unit:words})", unit=unit), analysis["mean_life"]["value"]))
    for row in analysis["gamma_lives"]:
        name = tr(
            "{gamma:g}% life, B{failed:g} ({unit:words})", gamma=row["gamma"], failed=100 - row["gamma"], unit=unit
        )
        facts.append((name, row["estimate"]["value"]))
    facts.append((tr("Log-likelihood"), Number.rounded(analysis["log_likelihood"], 7)))
    if analysis["weibull_log_likelihood"] is not None:
        facts.append((tr("Log-likelihood of one Weibull"), Number.rounded(analysis["weibull_log_likelihood"], 7)))
    return Facts(facts)


def _chart(analysis: Analysis, unit: str) -> Chart:
    steps, fitted = analysis["curves"]["nonparametric"], analysis["curves"]["fitted"]
    failed = [0.0, *(1 - share for share in steps["survival"])]
    ages = [fitted["age"][0], *(max(age, fitted["age"][0]) for age in steps["age"]), fitted["age"][-1]]
    return Chart(
        tr("Share failed"),
        Axis(tr("Age ({unit:words})", unit=unit), log=True),
        Axis(tr("Share failed"), percent=True, limits=(0, None)),
        [
            Series(tr(analysis["nonparametric_method"]), ages, [*failed, failed[-1]], "step", colour=1),
            Series(tr("Fitted"), fitted["age"], fitted["failed"], colour=0),
        ],
    )
