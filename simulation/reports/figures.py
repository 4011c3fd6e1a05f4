"""Cells and charts that every report of simulated lives shares. In a result, a null life is an infinite one."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from reliability_core.language import tr, translatable
from reliability_core.reports import Axis, Block, Cell, Chart, Grid, Number, Series
from simulation.methods.figures import MARGIN

Lives = Mapping[str, Any]
ERROR_NOTE = translatable("± is the sampling error, as half a 95% interval. It says nothing of errors in the inputs.")
# Lives that span more than this ratio are drawn on a logarithmic axis.
_WIDEST_LINEAR_SPAN = 300


def in_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def life_cell(value: float | None) -> Number:
    return Number.figure(math.inf if value is None else value, 5)


def with_margin(value: float | None, se: float | None) -> list[Cell]:
    return [life_cell(value), None if se is None else Number.figure(MARGIN * se, 2)]


def figure_headings(gamma: float, unit: str) -> list[str]:
    return [in_unit(tr("Mean"), unit), "±", "cv", in_unit(f"{gamma:g}% life", unit), "±"]


def figure_cells(lives: Lives) -> list[Cell]:
    cv = None if lives["cv"] is None else Number(lives["cv"], f"{lives['cv']:.3f}")
    return [
        *with_margin(lives["mean"], lives["mean_se"]),
        cv,
        *with_margin(lives["gamma_life"], lives["gamma_life_se"]),
    ]


def gamma_grid(named: Mapping[str, Lives], unit: str) -> Grid:
    rows: list[list[Cell]] = [
        [f"{level[0]['gamma']:g}%", *(cell for own in level for cell in with_margin(own["life"], own["se"]))]
        for level in zip(*(lives["gamma_lives"] for lives in named.values()), strict=True)
    ]
    headings = [tr("Outlived by"), *(heading for name in named for heading in (name, "±"))]
    return Grid(in_unit(tr("γ-percent lives"), unit), headings, rows)


def usage_axis(ages: Sequence[float], unit: str) -> Axis:
    wide = max(ages) > _WIDEST_LINEAR_SPAN * min(ages)
    return Axis(in_unit(tr("Usage"), unit), log=wide, limits=(None if wide else 0, None))


def life_charts(named: Mapping[str, Lives], unit: str) -> list[Block]:
    curves = {name: lives["curve"] for name, lives in named.items() if lives["curve"]["age"]}
    if not curves:
        return []
    usage = usage_axis([age for curve in curves.values() for age in curve["age"]], unit)
    endless = [name for name in named if name not in curves]
    note = tr("Not drawn, because the life is infinite: {endless}.", endless=", ".join(endless)) if endless else ""
    return [
        Chart(title, usage, axis, [Series(name, c["age"], c[key]) for name, c in curves.items()], note=note)
        for title, key, axis in (
            (tr("Survival"), "survival", Axis(tr("Not yet spent"), percent=True, limits=(0, 1.02))),
            (tr("Density"), "density", Axis(in_unit(tr("Density"), unit and f"1/{unit}"), limits=(0, None))),
        )
    ]
