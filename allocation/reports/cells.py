"""A line's values as report cells."""

from collections.abc import Mapping

from allocation.methods import rules
from allocation.methods.achievement import BY_FIELD
from allocation.methods.lines import Line
from allocation.methods.probability import reliability_text
from reliability_core.i18n import Message, local_number, localized, tr, tr_as
from reliability_core.reports import Cell, Number


def title_of(line: Line) -> str:
    return line.name if line.code in ("", line.name) else f"{line.code} {line.name}"


def structure(needed: int, units: int) -> str:
    if needed == units:
        return tr_as("structure", "series") if units else ""
    if needed == 1:
        return tr_as("structure", "parallel")
    return tr_as("structure", "{needed:,} of {units:,}", needed=needed, units=units)


def rule_label(name: str) -> str:
    return tr(rules.rule_label(name))


def evidence(stored: str) -> str:
    """The first release stored a life study's name in plain text, and the name may itself read like a sentence."""
    study = stored.removeprefix(BY_FIELD.format(study=""))
    return localized(stored if study == stored else Message("evidence_from_field", study=study))


def target(value: float) -> Number:
    return Number(value, local_number(f"{value:.15g}"))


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
    if abs(value) >= 1:
        return Number.rounded(value, 7)
    return Number(value, local_number(f"{value:.3e}" if 0 < abs(value) < 1e-4 else f"{value:.6f}"))


def weight(value: float | None) -> Cell:
    return Number(value, local_number(f"{value:.6f}")) if value is not None and value >= 1e-4 else small(value)


def cost(value: float | None) -> Cell:
    return None if value is None else Number.rounded(value, 8)


def life(value: float | None) -> Cell:
    return None if value is None else Number.rounded(value)
