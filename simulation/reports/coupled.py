"""A strongly coupled unit as report blocks."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from reliability_core import __version__
from reliability_core.language import tr, translatable
from reliability_core.reports import Axis, Block, Cell, Chart, Facts, Grid, Notice, Number, Report, Series
from reliability_core.wording import figure
from simulation.reports.figures import in_unit, life_cell, usage_axis

_ESTIMATES = {
    "product": translatable("Independent parts: ΠP"),
    "snesarev": translatable("Snesarev: 0.86·ΠP + 0.14"),
    "reciprocal_sum": translatable("Reciprocals: 1/P = Σ1/Pᵢ − (N − 1)"),
    "equal_pair": translatable("Two equal parts: P² + rP(1 − P)"),
}
_MOST_PARTS_DRAWN = 5


def _probability(value: float) -> Number:
    """Never rounded to a certainty."""
    text = f"{value:.6f}"
    return Number(value, {"1.000000": ">0.999999", "0.000000": "<0.000001"}.get(text, text))


def coupled_report(name: str, result: Mapping[str, Any]) -> Report:
    unit, at = (
        result["unit"],
        tr("at {usage:number} {unit:words}", usage=figure(result["usage"], 6), unit=result["unit"]),
    )
    estimates: list[list[Cell]] = [[tr("Coupled parts: the integral"), _probability(result["reliability"]), None]]
    for key, label in _ESTIMATES.items():
        if (value := result["estimates"][key]) is not None:
            gap = value - result["reliability"]
            estimates.append([label, _probability(value), Number(gap, f"{gap:+.6f}")])
    blocks: list[Block] = [
        Notice(result["warnings"]),
        Facts(
            [
                (tr("Reliability {at}", at=at), _probability(result["reliability"])),
                (tr("Density (1/{unit:words})", unit=unit), result["density"]),
            ]
        ),
        Grid(
            tr("Quick estimates {at}", at=at),
            [tr("Method"), tr("Reliability"), tr("Off by")],
            estimates,
            tr("The quick estimates are for comparison only: they can err on the unsafe side."),
        ),
        *_charts(result),
        Grid(
            in_unit(tr("γ-percent lives"), unit),
            [tr("Outlived by"), tr("Coupled parts"), tr("If independent")],
            [[f"{r['gamma']:g}%", life_cell(r["life"]), life_cell(r["independent"])] for r in result["gamma_lives"]],
        ),
        Grid(
            tr("Parts"),
            [
                *(
                    tr("Part"),
                    tr("Quantity"),
                    tr("Strength"),
                    tr(
                        "Damage at {reference_usage:number} {unit:words}",
                        reference_usage=figure(result["reference_usage"], 6),
                        unit=unit,
                    ),
                ),
                *(tr("Damage grows as"), tr("Reliability of one {at}", at=at)),
            ],
            [
                [
                    *(part[key] for key in ("name", "quantity", "strength", "damage", "growth")),
                    _probability(part["reliability"]),
                ]
                for part in result["parts"]
            ],
        ),
    ]
    return Report(
        name,
        blocks,
        tr(
            "Computed {timezone:%Y-%m-%d %H:%M %Z} by version {version}",
            timezone=timezone.localtime(),
            version=__version__,
        ),
    )


def _charts(result: Mapping[str, Any]) -> list[Block]:
    curve, unit = result["curve"], result["unit"]
    usages = curve["usage"]
    weakest = sorted(result["parts"], key=lambda part: sum(part["curve"]["reliability"]))[:_MOST_PARTS_DRAWN]
    densities = [Series(part["name"][:40], usages, part["curve"]["density"], "dashed") for part in weakest]
    return [
        Chart(
            tr("Reliability"),
            usage_axis(usages, unit),
            Axis("P(L)", percent=True, limits=(0, 1.02)),
            [
                Series(tr("Coupled parts"), usages, curve["reliability"]),
                Series(tr("If independent"), usages, curve["product"]),
            ],
        ),
        Chart(
            tr("Density"),
            usage_axis(usages, unit),
            Axis(tr("Density (1/{unit:words})", unit=unit), limits=(0, None)),
            [Series(tr("The unit"), usages, curve["density"]), *densities],
            note=tr("Dashed lines are the parts that limit the unit most, each taken alone."),
        ),
    ]
