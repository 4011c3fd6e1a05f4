"""A life analysis, as JSON values, as report blocks."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from reliability_core.i18n import NOTHING, format_number, local_number, localized, tr, tr_as, translatable, with_numbers
from reliability_core.methods.arrays import Floats
from reliability_core.methods.distributions import FAMILIES, PARAMETERS, Normal, Weibull, distribution_title
from reliability_core.methods.fit_checks import MIN_FAILURES_TO_CHECK, UNCLEAR, WARNING_LEVEL
from reliability_core.methods.life_analysis import RANK_REGRESSION
from reliability_core.reports.blocks import Answer, Block, Cell, Facts, Folded, Grid, Number, Paragraph
from reliability_core.reports.charts import Axis, Chart, Series

_PAPER_TICKS = (1e-5, 1e-4, 0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99)
_MEANINGS = {
    "exponential": translatable("The scale is the mean life."),
    "weibull": translatable(
        "The shape tells how age changes the failure rate; the scale is the age by which 63% fail."
    ),
    "lognormal": translatable("Mu and sigma are the mean and the standard deviation of the life's natural logarithm."),
    "normal": translatable("Mu and sigma are the mean and the standard deviation before the cut at age zero."),
    "gamma": translatable("A shape above 1 means wear; the shape times the scale is the mean life."),
}


def describe_life(distribution: str, parameters: Mapping[str, float]) -> str:
    return f"{distribution_title(distribution)} ({_parameters(parameters)})"


def _parameters(parameters: Mapping[str, float]) -> str:
    # A database may hand JSON keys back in any order.
    ordered = sorted(parameters, key=PARAMETERS.index)
    return with_numbers(f"{tr(name)} {format_number(parameters[name])}" for name in ordered)


def life_blocks(analysis: Mapping[str, Any], unit: str) -> list[Block]:
    sample: list[tuple[str, Cell]] = [
        (tr("Failures"), analysis["failures"]),
        (tr("Suspensions"), analysis["suspensions"]),
    ]
    suspension = Paragraph(
        tr("A suspension is a life that had not ended in failure when it was last seen."), quiet=True
    )
    if analysis["distribution"] is None:
        least = (tr("Mean life at least ({unit:words})", unit=unit), analysis["mean_life_lower_bound"])
        return [Facts([*sample, least]), suspension]
    method = tr("median-rank regression on X") if analysis["method"] == RANK_REGRESSION else tr("maximum likelihood")
    if analysis["fixed_shape"]:
        method = tr("{method}, with the shape fixed", method=method)
    fitted = (tr("Distribution"), describe_life(analysis["distribution"], analysis["parameters"]))
    facts: list[tuple[str, Cell]] = [
        (tr("Fitted by"), method),
        (tr("Log-likelihood"), Number.rounded(analysis["log_likelihood"], 7)),
    ]
    meaning = Paragraph(tr(_MEANINGS.get(analysis["distribution"], "")), quiet=True)
    return [
        Answer(" ".join([*_ageing(analysis), *_early_life(analysis, unit)])),
        Facts([fitted, *sample]),
        *_check_of_fit(analysis),
        _probability_plot(analysis, unit),
        _estimates(analysis, unit),
        *_spread_of_means(analysis),
        Folded(
            tr("How it was fitted"),
            [Facts(facts), suspension, meaning, _ranking(analysis), _survival_plot(analysis, unit)],
        ),
    ]


def _early_life(analysis: Mapping[str, Any], unit: str) -> list[str]:
    """B10 where it was computed. Unlike the mean, it usually lies within the ages that were seen."""
    known = [row for row in analysis["gamma_lives"] if row["estimate"]["value"] is not None]
    if not known:
        return []
    row = min(known, key=lambda row: abs(row["gamma"] - 90))
    told = {"failed": 100 - row["gamma"], "age": format_number(row["estimate"]["value"], 3), "unit": unit}
    low, high = row["estimate"]["likelihood_ratio"]
    if low is None or high is None:
        return [tr("{failed:g}% of parts fail by an age of about {age:number} {unit:words}.", **told)]
    told |= {"low": format_number(low, 3), "high": format_number(high, 3)}
    return [
        tr("{failed:g}% of parts fail by an age of {age:number} {unit:words} ({low:number} to {high:number}).", **told)
    ]


def _ageing(analysis: Mapping[str, Any]) -> list[str]:
    if analysis["distribution"] != Weibull.name:
        return []
    low, high = analysis["parameter_bounds"]["shape"]["likelihood_ratio"]
    above, below = low is not None and low > 1, high is not None and high < 1
    # An analysis stored by an earlier release has only its bounds to go by.
    if (above or below) and analysis.get("ageing") == UNCLEAR:
        doubt = tr("The shape's bounds leave out 1, but a stricter test finds that this may be chance.")
        return [doubt]
    if above:
        return [tr("The shape is above 1: the part wears out, so an old one fails sooner than a new one.")]
    if below:
        return [tr("The shape is below 1: new parts fail most often, so early replacement does harm.")]
    if low is None and high is None:
        return []
    return [tr("The shape may be 1: these data do not show that age changes the failure rate.")]


def _check_of_fit(analysis: Mapping[str, Any]) -> list[Block]:
    if "fit_p_value" not in analysis or analysis["method"] == RANK_REGRESSION:
        return []
    if (p_value := analysis["fit_p_value"]) is None:
        words = tr(
            "The fit was not checked: that needs at least {fewest:,} failures whose ages are known exactly.",
            fewest=MIN_FAILURES_TO_CHECK,
        )
        return [Paragraph(words, quiet=True)]
    shown = local_number("p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}")
    if p_value < WARNING_LEVEL:
        return [Paragraph(tr("The lives depart clearly from this distribution ({p:number}).", p=shown))]
    return [Paragraph(tr("A check of fit finds no clear departure from this distribution ({p:number}).", p=shown))]


def _spread_of_means(analysis: Mapping[str, Any]) -> list[Block]:
    if not (spread := analysis.get("close_mean_lives")):
        return []
    low, high = (format_number(math.inf if mean is None else mean) for mean in spread)
    words = tr(
        "The distributions that fit about equally well give mean lives from {low:number} to {high:number}.",
        low=low,
        high=high,
    )
    if spread[1] is None or spread[1] > 1.5 * spread[0]:
        words += " " + tr("These data do not settle the mean life. Rely on the ages within the range of the failures.")
    return [Paragraph(words)]


def _estimates(analysis: Mapping[str, Any], unit: str) -> Grid:
    def interval(bounds: list[float | None]) -> str:
        if bounds == [None, None]:
            return NOTHING
        low, high = (tr("no bound") if bound is None else format_number(bound) for bound in bounds)
        return tr_as("bounds", "{low} to {high}", low=low, high=high)

    bounded = analysis["parameter_bounds"]
    in_units = ("mu", "sigma") if analysis["distribution"] == Normal.name else ("scale",)
    estimates = [
        (tr(name).capitalize() + (f" ({localized(unit)})" if name in in_units else ""), bounded[name])
        for name in sorted(bounded, key=PARAMETERS.index)
    ]
    estimates.append((tr("Mean life ({unit:words})", unit=unit), analysis["mean_life"]))
    estimates += [
        (
            tr("{gamma:g}% life, B{failed:g} ({unit:words})", gamma=row["gamma"], failed=100 - row["gamma"], unit=unit),
            row["estimate"],
        )
        for row in analysis["gamma_lives"]
    ]
    level = 100 * analysis["confidence"]
    return Grid(
        tr("Estimates"),
        [
            tr_as("what is estimated", "Quantity"),
            tr("Estimate"),
            tr("Likelihood-ratio bounds, {level:g}%", level=level),
            tr("Wald bounds, {level:g}%", level=level),
        ],
        [[name, e["value"], interval(e["likelihood_ratio"]), interval(e["wald"])] for name, e in estimates],
        tr(
            "The γ% life is the age that γ% of parts outlive. Bounds are two-sided; with few failures, trust the "
            "likelihood-ratio ones."
        ),
    )


def _ranking(analysis: Mapping[str, Any]) -> Grid:
    return Grid(
        tr("Ranking of distributions"),
        [tr("Distribution"), "AICc", tr("Log-likelihood"), tr("Mean life"), tr("Parameters")],
        [
            [
                distribution_title(row["distribution"]),
                Number.rounded(row["aicc"], 6),
                Number.rounded(row["log_likelihood"], 6),
                Number.rounded(row.get("mean_life"), 4),
                localized(row["refusal"]) or _parameters(row["parameters"]),
            ]
            for row in analysis["ranking"]
        ],
        tr(
            "The log-likelihood is higher the better a distribution explains the data. AICc weighs it against the "
            "number of parameters. Lower is better; a gap under 2 decides nothing."
        ),
    )


def _probability_plot(analysis: Mapping[str, Any], unit: str) -> Chart:
    life = FAMILIES[analysis["distribution"]](**analysis["parameters"])
    points, fitted = analysis["curves"]["points"], analysis["curves"]["fitted"]

    def paper(failed: Floats) -> Floats:
        return np.log(life.ppf(failed))

    observed = tr("Median ranks") if analysis["method"] == RANK_REGRESSION else tr(analysis["nonparametric_method"])
    series = [
        Series(observed, points["age"], points["failed"], "points", colour=1),
        Series(
            tr_as("curve", "{name} fit", name=distribution_title(life.name)), fitted["age"], fitted["failed"], colour=0
        ),
    ]
    if any(fitted["lower"]):
        level = 100 * analysis["confidence"]
        labels = {
            "lower": tr("Lower Wald bound, {level:g}%", level=level),
            "upper": tr("Upper Wald bound, {level:g}%", level=level),
        }
        series += [Series(label, fitted[side], fitted["failed"], "dashed", colour=0) for side, label in labels.items()]
    ages = [age for age in points["age"] + fitted["age"] if age] or [1.0]
    return Chart(
        tr("Probability plot"),
        Axis(tr("Age ({unit:words})", unit=unit), log=True, limits=(min(ages) / 1.5, max(ages) * 1.5)),
        Axis(tr("Share failed"), percent=True, transform=paper, ticks=_PAPER_TICKS),
        series,
        note=tr("The scale makes the fitted distribution a straight line. Points close to it mean a good fit."),
        height=4.2,
    )


def _survival_plot(analysis: Mapping[str, Any], unit: str) -> Chart:
    steps, fitted = analysis["curves"]["nonparametric"], analysis["curves"]["fitted"]
    method = tr(analysis["nonparametric_method"])
    series = [
        Series(method, [0.0, *steps["age"]], [1.0, *steps["survival"]], "step", colour=1),
        Series(tr("Fitted"), [0.0, *fitted["age"]], [1.0, *(1 - share for share in fitted["failed"])], colour=0),
    ]
    if any(steps["lower"]):
        label = tr("Greenwood bounds, {confidence:g}%", confidence=100 * analysis["confidence"])
        series.append(Series(label, steps["age"], steps["lower"], "band", steps["upper"], colour=1))
    return Chart(
        tr("Survival"),
        Axis(tr("Age ({unit:words})", unit=unit), limits=(0, 1.2 * max(steps["age"], default=0) or None)),
        Axis(tr("Share still working"), percent=True),
        series,
        note=tr("The {method} curve comes from the data alone and assumes no distribution.", method=method),
    )
