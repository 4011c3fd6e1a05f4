"""The structure of a scored worksheet. It holds JSON values, because an approval stores it as it is."""

from collections.abc import Mapping
from typing import Any, TypedDict

from fmea.methods.ratings import Rules

# Raise it when a key changes its meaning. Version 1 held sentences for messages, and had no such key.
# Before version 3 only the interval could make a panel's row critical.
FORMAT_VERSION = 3


class RowResult(TypedDict, total=False):
    """A file's rows lack the keys that only a session can give: the ids, `field` and `cm`."""

    id: int
    lineage: str
    number: int
    item_id: int
    failure_mode_id: int
    assembly: str
    item: str
    failure_mode: str
    function: str
    effect: str
    cause: str
    # Both kinds of control as one text, and then each kind.
    controls: str
    prevention_controls: str
    detection_controls: str
    assembly_path: str
    failure_rate: float | None
    mode_ratio: float | None
    effect_probability: float
    # The fields of `criticality.Figures`. Each is null in a row whose `verdict` is.
    experts: int
    severity: int
    occurrence: int
    detection: int
    rpn: int
    action_priority: str
    k_c: float
    criticality: float
    delta_c: float | None
    t: float | None
    scale_interval: list[float] | None
    panel_interval: list[float] | None
    risk: float | None
    verdict: str
    basis: str
    k_c_assessed: int
    flags: list[str]
    rank: int | None
    # For an undecided row: what would decide it.
    to_settle: list[str]
    spread: dict[str, Any]
    consensus: dict[str, Any]
    before_consensus: "RowResult"
    scores: list[dict[str, Any]]
    actions: list[dict[str, Any]]
    field: dict[str, Any]
    cm: dict[str, Any]


class Analysis(TypedDict, total=False):
    """A file's analysis lacks the keys from `session` on."""

    format_version: int
    rules: dict[str, Any]
    rows: list[RowResult]
    verdicts: dict[str, int]
    # Counts of rows, by severity and then occurrence.
    matrix: list[list[int]]
    agreement: dict[str, Any]
    disputed: list[int]
    warnings: list[str]
    session: dict[str, Any]
    blind: bool
    progress: list[dict[str, Any]]
    field: dict[str, Any]
    cr: list[dict[str, Any]]
    missing_modes: list[dict[str, Any]]
    before_after: list[dict[str, Any]]
    digest: str
    approval: dict[str, Any] | None
    program_version: str


def picked(row: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: row[name] for name in names}


def rules_of(analysis: Analysis) -> Rules:
    """An analysis that names no points has three ratings from 1 to 10."""
    return Rules.of(**analysis["rules"])
