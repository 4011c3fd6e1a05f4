"""A line's values as report cells."""

from collections.abc import Mapping

from allocation.methods.lines import Line
from allocation.methods.probability import reliability_text
from allocation.methods.rules import RULES
from reliability_core.language import tr
from reliability_core.reports import Cell, Number
from reliability_core.wording import figure


def title_of(line: Line) -> str:
    return line.name if line.code in ("", line.name) else f"{line.code} {line.name}"


def structure_of(line: Line) -> str:
    if line.needed == line.units:
        return "series" if line.units else ""
    return "parallel" if line.needed == 1 else tr("{needed:,} of {units:,}", needed=line.needed, units=line.units)


def rule_label(name: str) -> str:
    return RULES[name].label if name in RULES else name


def reliability(value: float | None, failure: float | None) -> Cell:
    return None if value is None or failure is None else Number(value, reliability_text(value, failure))


def chances(pair: Mapping[str, float] | None) -> Cell:
    return reliability(pair["reliability"], pair["failure_probability"]) if pair else None


def allocated(line: Line) -> Cell:
    return reliability(line.reliability, line.failure_probability)


def achieved(line: Line) -> Cell:
    return reliability(line.achieved, line.achieved_failure_probability)


def small(value: float | None) -> Cell:
    """Six decimals as in the paper, until they would leave fewer than three digits."""
    if value is None:
        return None
    text = f"{value:.3e}" if 0 < abs(value) < 1e-4 else f"{value:.6f}" if abs(value) < 1 else figure(value, 7)
    return Number(value, text)


def weight(value: float | None) -> Cell:
    return Number(value, f"{value:.6f}") if value is not None and value >= 1e-4 else small(value)


def cost(value: float | None) -> Cell:
    return None if value is None else Number(value, figure(value, 8))


def life(value: float | None) -> Cell:
    return None if value is None else Number.figure(value)
