"""The figures of a row, as people read them."""

from collections.abc import Mapping, Sequence
from typing import Any

from fmea.methods.analysis import Analysis, rules_of
from fmea.methods.ratings import FACTORS
from reliability_core.i18n import NOTHING, format_number, tr, tr_as, translatable
from reliability_core.reports import Number

Figures = Mapping[str, Any]

VERDICTS = ("critical", "undecided", "acceptable", "unrated")
_FLAGS = {
    "penalty": translatable("Compatibility penalty"),
    "severe": translatable("Severity 9 or 10"),
    "highest_severity": translatable("The highest severity"),
    "carried": translatable("Copied scores, not confirmed"),
    "not_rescored": translatable("Scored before its action was done"),
    "near_critical": translatable("One step from critical"),
    "unfinished": translatable("An unfinished score"),
    "reworded": translatable("Reworded after scoring"),
    "field_higher": translatable("Fails more often than rated"),
    "field_lower": translatable("Logged less often than rated"),
}
_BASES = {
    "interval": "",
    "every_expert": translatable("by every expert"),
    "one_expert": translatable("by C alone: one expert"),
    "no_width": translatable("by C alone: no spread"),
    "consensus": translatable("by consensus"),
    "rescore": translatable("by C alone"),
}


def how_to_read(analysis: Analysis | None = None) -> list[str]:
    return [_about_ratings(analysis), _about_verdicts(analysis)]


def _about_ratings(analysis: Analysis | None) -> str:
    if analysis is None or (rules := rules_of(analysis)).is_standard:
        return tr(
            "S is severity, O occurrence and D detection, each from 1 to 10, and B is a rating's weight on the scale. "
            "K_C runs from 1 to 10 and rises with doubt about the item's compatibility. RPN, the risk priority "
            "number, is S × O × D. AP, the Action Priority, is high (H), medium (M) or low (L). S, O, D, RPN and AP "
            "come from the medians rounded up, or from the consensus."
        )
    about = tr(
        "S is severity, O occurrence and D detection, each from 1 to {points:d}, and B is a rating's weight on the "
        "scale. K_C runs from 1 to 10 and rises with doubt about the item's compatibility. RPN, the risk priority "
        "number, is the product of the ratings: the medians rounded up, or the consensus. Action Priority is given "
        "only for three ratings from 1 to 10.",
        points=rules.points,
    )
    return about if rules.rates_detection else f"{about} {tr('Detection is not rated, so C and RPN leave D out.')}"


def _about_verdicts(analysis: Analysis | None) -> str:
    """An approval is explained by the rule under which it was signed."""
    if analysis is not None and analysis.get("format_version", 1) < 3:
        return tr(
            "C, the criticality, is the experts' mean of B(S) · B(O) · B(D) · K_C. The scale interval shows the "
            "coarseness of the scale, and the panel interval the experts' disagreement; each reaches t errors either "
            "side of C. A row is critical if the wider one lies at or above the threshold, and acceptable if it lies "
            "below and no expert gave a compatibility penalty. Risk is the chance that C reaches the threshold."
        )
    return tr(
        "C, the criticality, is the experts' mean of B(S) · B(O) · B(D) · K_C. The scale interval shows the "
        "coarseness of the scale, and the panel interval the experts' disagreement; each reaches t errors either "
        "side of C. A row is critical if every expert's C reaches the threshold, or if the wider interval does so "
        "from end to end. It is acceptable if that interval lies below the threshold and no expert gave a "
        "compatibility penalty. Risk is the chance that C reaches the threshold."
    )


def text_labels() -> dict[str, str]:
    """A row's texts. Exports use these as headings, so the reader must know each translation."""
    return {
        "number": tr("No."),
        # The usual Russian word is one that worksheets use for the item itself.
        "assembly": tr_as("worksheet heading", "Assembly"),
        "item": tr("Item"),
        "function": tr("Function"),
        "failure_mode": tr("Failure mode"),
        "effect": tr("Effect"),
        "cause": tr("Cause"),
        "controls": tr("Present controls"),
    }


def clipped(bounds: Sequence[float] | None) -> tuple[float, float] | None:
    return (max(bounds[0], 0.0), bounds[1]) if bounds else None


def span(low: str, high: str) -> str:
    return tr_as("range", "{low:number} to {high:number}", low=low, high=high)


def interval(bounds: Sequence[float] | None, digits: int = 4, *, narrow: bool = False) -> str:
    if not (shown := clipped(bounds)):
        return NOTHING
    low, high = (format_number(end, digits) for end in shown)
    return f"{low}–{high}" if narrow else span(low, high)


def verdict_word(name: str | None) -> str:
    return {
        "critical": tr_as("verdict", "critical"),
        "undecided": tr_as("verdict", "undecided"),
        "acceptable": tr_as("verdict", "acceptable"),
        "unrated": tr_as("verdict", "unrated"),
    }[name or "unrated"]


def basis(figures: Figures) -> str:
    return tr(_BASES.get(figures["basis"], ""))


def verdict(figures: Figures) -> str:
    word, reason = verdict_word(figures["verdict"]), basis(figures)
    return f"{word} ({reason})" if reason else word


def flag(name: str | None) -> str:
    return tr(_FLAGS[name]) if name else ""


def flags(figures: Figures) -> str:
    return "; ".join(map(flag, figures["flags"]))


def action_status(status: str) -> str:
    return {
        "open": tr_as("action status", "open"),
        "in_progress": tr_as("action status", "in progress"),
        "done": tr_as("action status", "done"),
        "dropped": tr_as("action status", "dropped"),
    }[status]


def steps(figures: Figures | None) -> str:
    return " · ".join(str(figures[factor] or NOTHING) for factor in FACTORS) if figures else NOTHING


def k_c(figures: Figures) -> Number:
    """Starred where it is based on a rating that assessed no compatibility."""
    unassessed = figures["verdict"] and figures["k_c_assessed"] < max(figures["experts"], 1)
    return Number(figures["k_c"], format_number(figures["k_c"]) + ("*" if unassessed else ""))


def k_c_note(rows: Sequence[Figures]) -> str:
    if not any(k_c(row).text.endswith("*") for row in rows):
        return ""
    return tr("* Some or all of the row's experts assessed no compatibility, and their K_C is taken as 1.")


def title(row: Figures) -> str:
    return f"{row['item']}: {row['failure_mode']}" if row["item"] else str(row["failure_mode"])
