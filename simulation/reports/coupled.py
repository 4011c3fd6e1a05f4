"""A strongly coupled unit as report blocks."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from reliability_core import __version__
from reliability_core.reports import Axis, Block, Cell, Chart, Facts, Grid, Notice, Number, Report, Series
from reliability_core.wording import figure
from simulation.reports.figures import in_unit, life_cell, usage_axis

_ESTIMATES = {
    "product": "Independent parts: ΠP",
    "snesarev": "Snesarev: 0.86·ΠP + 0.14",
    "reciprocal_sum": "Reciprocals: 1/P = Σ1/Pᵢ − (N − 1)",
    "equal_pair": "Two equal parts: P² + rP(1 − P)",
}
_MOST_PARTS_DRAWN = 5


def _probability(value: float) -> Number:
    """Never rounded to a certainty."""
    text = f"{value:.6f}"
    return Number(value, {"1.000000": ">0.999999", "0.000000": "<0.000001"}.get(text, text))


def coupled_report(name: str, result: Mapping[str, Any]) -> Report:
    unit, at = result["unit"], f"at {figure(result['usage'], 6)} {result['unit']}"
    estimates: list[list[Cell]] = [["Coupled parts: the integral", _probability(result["reliability"]), None]]
    for key, label in _ESTIMATES.items():
        if (value := result["estimates"][key]) is not None:
            gap = value - result["reliability"]
            estimates.append([label, _probability(value), Number(gap, f"{gap:+.6f}")])
    blocks: list[Block] = [
        Notice(result["warnings"]),
        Facts([(f"Reliability {at}", _probability(result["reliability"])), (f"Density (1/{unit})", result["density"])]),
        Grid(
            f"Quick estimates {at}",
            ["Method", "Reliability", "Off by"],
            estimates,
            "The quick estimates are for comparison only: they can err on the unsafe side.",
        ),
        *_charts(result),
        Grid(
            in_unit("γ-percent lives", unit),
            ["Outlived by", "Coupled parts", "If independent"],
            [[f"{r['gamma']:g}%", life_cell(r["life"]), life_cell(r["independent"])] for r in result["gamma_lives"]],
        ),
        Grid(
            "Parts",
            [
                *("Part", "Quantity", "Strength", f"Damage at {figure(result['reference_usage'], 6)} {unit}"),
                *("Damage grows as", f"Reliability of one {at}"),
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
    return Report(name, blocks, f"Computed {timezone.localtime():%Y-%m-%d %H:%M %Z} by version {__version__}")


def _charts(result: Mapping[str, Any]) -> list[Block]:
    curve, unit = result["curve"], result["unit"]
    usages = curve["usage"]
    weakest = sorted(result["parts"], key=lambda part: sum(part["curve"]["reliability"]))[:_MOST_PARTS_DRAWN]
    densities = [Series(part["name"][:40], usages, part["curve"]["density"], "dashed") for part in weakest]
    return [
        Chart(
            "Reliability",
            usage_axis(usages, unit),
            Axis("P(L)", percent=True, limits=(0, 1.02)),
            [Series("Coupled parts", usages, curve["reliability"]), Series("If independent", usages, curve["product"])],
        ),
        Chart(
            "Density",
            usage_axis(usages, unit),
            Axis(f"Density (1/{unit})", limits=(0, None)),
            [Series("The unit", usages, curve["density"]), *densities],
            note="Dashed lines are the parts that limit the unit most, each taken alone.",
        ),
    ]
