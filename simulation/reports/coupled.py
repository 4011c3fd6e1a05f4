"""A strongly coupled unit as report blocks."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from reliability_core import __version__
from reliability_core.i18n import format_number, local_number, tr, tr_as, translatable
from reliability_core.reports import (
    Answer,
    Axis,
    Block,
    Cell,
    Chart,
    Facts,
    Folded,
    Grid,
    Notice,
    Number,
    Paragraph,
    Report,
    Series,
)
from simulation.reports.figures import (
    density_label,
    density_note,
    gamma_note,
    gamma_text,
    in_unit,
    life_cell,
    usage_axis,
)

_ESTIMATES = {
    "product": translatable("Independent parts: ΠP"),
    "snesarev": translatable("Snesarev: 0.86·ΠP + 0.14"),
    "reciprocal_sum": translatable("Reciprocals: 1/P = Σ1/Pᵢ − (N − 1)"),
    "equal_pair": translatable("Two equal parts: P² + rP(1 − P)"),
}
# With the unit, as many lines as there are patterns to tell them apart by.
_MAX_PARTS_DRAWN = 3


def _probability(value: float) -> Number:
    """Never rounded to a certainty."""
    text = f"{value:.6f}"
    return Number(value, local_number({"1.000000": ">0.999999", "0.000000": "<0.000001"}.get(text, text)))


def coupled_report(name: str, result: Mapping[str, Any]) -> Report:
    unit = result["unit"]
    at = {"usage": format_number(result["usage"], 6), "unit": unit}
    estimates: list[list[Cell]] = [[tr("Coupled parts: the integral"), _probability(result["reliability"]), None]]
    for key, label in _ESTIMATES.items():
        if (value := result["estimates"][key]) is not None:
            gap = value - result["reliability"]
            estimates.append([tr(label), _probability(value), Number(gap, local_number(f"{gap:+.6f}"))])
    answer = tr(
        "The unit outlives {usage:number} {unit:words} with a probability of {value}.",
        value=_probability(result["reliability"]),
        **at,
    )
    method: list[Block] = [
        Facts(
            [
                (tr("Reliability at {usage:number} {unit:words}", **at), _probability(result["reliability"])),
                (density_label(unit), result["density"]),
            ]
        ),
        Paragraph(
            tr("Reliability is the probability that every part's strength still exceeds its damage."), quiet=True
        ),
        Grid(
            tr("Quick estimates at {usage:number} {unit:words}", **at),
            [tr("Method"), tr_as("simulation", "Reliability"), tr_as("simulation", "Off by")],
            estimates,
            tr(
                "The quick estimates are for comparison only: they can err on the unsafe side. P is one part's "
                "reliability, N the number of parts, and r the correlation of two parts' margins of strength."
            ),
        ),
    ]
    blocks: list[Block] = [
        Answer(answer),
        Notice(result["warnings"]),
        *_charts(result),
        Grid(
            in_unit(tr("γ-percent lives"), unit),
            [tr_as("simulation", "Outlived by"), tr("Coupled parts"), tr("If independent")],
            [
                [gamma_text(r["gamma"]), life_cell(r["life"]), life_cell(r["independent"])]
                for r in result["gamma_lives"]
            ],
            gamma_note(),
        ),
        _parts_grid(result, tr("Reliability of one at {usage:number} {unit:words}", **at)),
        Folded(tr("Settings and method"), method),
    ]
    made = tr(
        "Computed {computed_at:%Y-%m-%d %H:%M %Z} by version {version}",
        computed_at=timezone.localtime(),
        version=__version__,
    )
    return Report(name, blocks, made)


def _parts_grid(result: Mapping[str, Any], reliability: str) -> Grid:
    damage = tr(
        "Damage at {usage:number} {unit:words}", usage=format_number(result["reference_usage"], 6), unit=result["unit"]
    )
    headings = [tr("Part"), tr("Quantity"), tr_as("simulation", "Strength"), damage, tr("Damage grows as"), reliability]
    rows: list[list[Cell]] = [
        [
            *(part[key] for key in ("name", "quantity", "strength", "damage", "growth")),
            _probability(part["reliability"]),
        ]
        for part in result["parts"]
    ]
    return Grid(
        tr("Parts"), headings, rows, tr("sd is the standard deviation. A part's strength and damage share a unit.")
    )


def _charts(result: Mapping[str, Any]) -> list[Block]:
    curve, unit = result["curve"], result["unit"]
    usages = curve["usage"]
    weakest = sorted(result["parts"], key=lambda part: sum(part["curve"]["reliability"]))[:_MAX_PARTS_DRAWN]
    densities = [Series(part["name"][:40], usages, part["curve"]["density"]) for part in weakest]
    return [
        Chart(
            tr_as("simulation", "Reliability"),
            usage_axis(usages, unit),
            Axis("P(L)", percent=True, limits=(0, 1.02)),
            [
                Series(tr("Coupled parts"), usages, curve["reliability"]),
                Series(tr("If independent"), usages, curve["product"]),
            ],
        ),
        Chart(
            tr_as("simulation", "Density"),
            usage_axis(usages, unit),
            Axis(density_label(unit), limits=(0, None)),
            [Series(tr_as("simulation", "The unit"), usages, curve["density"]), *densities],
            note=" ".join(
                [density_note(), tr("Broken lines are the parts that limit the unit most, each taken alone.")]
            ),
        ),
    ]
