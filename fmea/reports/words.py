"""The figures of a row, as people read them."""

from collections.abc import Mapping, Sequence
from typing import Any

from fmea.methods.ratings import FACTORS
from reliability_core.language import tr, translatable
from reliability_core.reports import Number
from reliability_core.wording import NOTHING, figure

Figures = Mapping[str, Any]

FLAGS = {
    "penalty": translatable("Compatibility penalty"),
    "severe": translatable("Severity 9 or 10"),
    "near_critical": translatable("One step from critical"),
    "unfinished": translatable("An unfinished score"),
    "reworded": translatable("Reworded after scoring"),
    "field_higher": translatable("Fails more often than rated"),
    "field_lower": translatable("Logged less often than rated"),
}
BASES = {
    "interval": "",
    "one_expert": translatable("by C alone: one expert"),
    "no_width": translatable("by C alone: no spread"),
    "consensus": translatable("by consensus"),
    "rescore": translatable("by C alone"),
}
HOW_TO_READ = (
    "C is the experts' mean of B(S) · B(O) · B(D) · K_C. The scale interval shows the coarseness of the scale, and "
    "the panel interval the experts' disagreement. A row is critical if the wider one lies at or above the threshold, "
    "and acceptable if it lies below and no expert gave a compatibility penalty. Risk is the chance that C reaches "
    "the threshold. S, O, D, RPN and AP (Action Priority) come from the medians rounded up, or from the consensus."
)


def clipped(bounds: Sequence[float] | None) -> tuple[float, float] | None:
    return (max(bounds[0], 0.0), bounds[1]) if bounds else None


def interval(bounds: Sequence[float] | None, digits: int = 4) -> str:
    shown = clipped(bounds)
    return (
        tr("{shown:number} to {shown2:number}", shown=figure(shown[0], digits), shown2=figure(shown[1], digits))
        if shown
        else NOTHING
    )


def verdict(figures: Figures) -> str:
    if not figures["verdict"]:
        return "unrated"
    basis = BASES[figures["basis"]]
    return f"{figures['verdict']} ({basis})" if basis else str(figures["verdict"])


def flags(figures: Figures) -> str:
    return "; ".join(FLAGS[flag] for flag in figures["flags"])


def steps(figures: Figures | None) -> str:
    return " · ".join(str(figures[factor] or NOTHING) for factor in FACTORS) if figures else NOTHING


def k_c(figures: Figures) -> Number:
    """Starred where it rests on a rating that assessed no compatibility."""
    unassessed = figures["verdict"] and figures["k_c_assessed"] < max(figures["experts"], 1)
    return Number(figures["k_c"], figure(figures["k_c"]) + ("*" if unassessed else ""))


def k_c_note(rows: Sequence[Figures]) -> str:
    if not any(k_c(row).text.endswith("*") for row in rows):
        return ""
    return tr("* Some or all of the row's experts assessed no compatibility, and their K_C is taken as 1.")


def title(row: Figures) -> str:
    return f"{row['item']}: {row['failure_mode']}" if row["item"] else str(row["failure_mode"])
