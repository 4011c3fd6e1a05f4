"""Cells and charts that every report of simulated lives shares. In a result, a null life is an infinite one."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from reliability_core.i18n import format_number, local_number, tr, tr_as
from reliability_core.reports import Axis, Block, Cell, Chart, Grid, Number, Series
from simulation.methods.figures import MARGIN
from simulation.methods.words import unit_words

Lives = Mapping[str, Any]
# Lives that span more than this ratio are drawn on a logarithmic axis.
_WIDEST_LINEAR_SPAN = 300


def error_note() -> str:
    return tr("± is the sampling error, as half a 95% interval. It says nothing of errors in the inputs.")


def gamma_note() -> str:
    return tr("A γ-percent life is the usage that γ percent outlive: the 80% life is reached by 80 in 100.")


def figures_note() -> str:
    return " ".join(
        [tr("cv, the variation, is the standard deviation divided by the mean."), gamma_note(), error_note()]
    )


def in_unit(label: str, unit: str) -> str:
    return f"{label} ({unit_words(unit)})" if unit else label


def life_text(life: float, unit: str) -> str:
    return f"{format_number(life)} {unit_words(unit)}".strip()


def gamma_text(gamma: float) -> str:
    return local_number(f"{gamma:g}%")


def gamma_heading(gamma: float, unit: str) -> str:
    return in_unit(tr_as("simulation", "{gamma:g}% life", gamma=gamma), unit)


def density_label(unit: str) -> str:
    return in_unit(tr_as("simulation", "Density"), unit and f"1/{unit_words(unit)}")


def density_note() -> str:
    return tr("The density shows where lives end: the area under it between two usages is the share that end there.")


def life_cell(value: float | None, margin: float = math.inf) -> Number:
    """A life in the thousands has no decimal unless it is known to within one unit."""
    life = math.inf if value is None else value
    return Number.rounded(life, 4 if life >= 1000 and margin >= 1 else 5)


def with_margin(value: float | None, se: float | None) -> list[Cell]:
    if se is None:
        return [life_cell(value), None]
    return [life_cell(value, MARGIN * se), Number.rounded(MARGIN * se, 2)]


def figure_headings(gamma: float, unit: str) -> list[str]:
    return [in_unit(tr_as("simulation", "Mean"), unit), "±", tr_as("simulation", "cv"), gamma_heading(gamma, unit), "±"]


def figure_cells(lives: Lives) -> list[Cell]:
    cv = None if lives["cv"] is None else Number(lives["cv"], local_number(f"{lives['cv']:.3f}"))
    return [
        *with_margin(lives["mean"], lives["mean_se"]),
        cv,
        *with_margin(lives["gamma_life"], lives["gamma_life_se"]),
    ]


def gamma_grid(named: Mapping[str, Lives], unit: str) -> Grid:
    rows: list[list[Cell]] = [
        [gamma_text(level[0]["gamma"]), *(cell for own in level for cell in with_margin(own["life"], own["se"]))]
        for level in zip(*(lives["gamma_lives"] for lives in named.values()), strict=True)
    ]
    headings = [tr_as("simulation", "Outlived by"), *(heading for name in named for heading in (name, "±"))]
    return Grid(in_unit(tr("γ-percent lives"), unit), headings, rows)


def usage_axis(ages: Sequence[float], unit: str) -> Axis:
    wide = max(ages) > _WIDEST_LINEAR_SPAN * min(ages)
    return Axis(in_unit(tr_as("simulation", "Usage"), unit), log=wide, limits=(None if wide else 0, None))


def life_charts(named: Mapping[str, Lives], unit: str) -> list[Block]:
    curves = {name: lives["curve"] for name, lives in named.items() if lives["curve"]["age"]}
    if not curves:
        return []
    usage = usage_axis([age for curve in curves.values() for age in curve["age"]], unit)
    endless = [name for name in named if name not in curves]
    undrawn = tr("Not drawn, because the life is infinite: {names}.", names=", ".join(endless)) if endless else ""

    def chart(title: str, key: str, axis: Axis, note: str) -> Chart:
        series = [Series(name, curve["age"], curve[key]) for name, curve in curves.items()]
        return Chart(title, usage, axis, series, note=f"{note} {undrawn}".strip())

    unspent = Axis(tr("Not yet spent"), percent=True, limits=(0, 1.02))
    return [
        chart(tr("Survival"), "survival", unspent, tr("The share whose life is longer than each usage.")),
        chart(tr_as("simulation", "Density"), "density", Axis(density_label(unit), limits=(0, None)), density_note()),
    ]
