"""The nine kinds of compatibility, and the factor K_C that they give."""

from collections.abc import Mapping

from reliability_core.errors import InputError
from reliability_core.wording import counted

KINDS = {
    "dimensional": "Dimensional",
    "functional": "Functional",
    "environmental": "Environmental",
    "sanitary": "Sanitary",
    "fire_safety": "Fire safety",
    "friction": "Friction",
    "reliability": "Reliability",
    "electromagnetic": "Electromagnetic",
    "electrical": "Electrical",
}
PENALTY = 10
LEVELS = {1: "certain", 2: "90% sure", 3: "up to 75% sure", 4: "up to 50% sure", PENALTY: "no confidence, or not met"}


def _by_kind(values: object, what: str) -> Mapping[str, object]:
    if not isinstance(values, Mapping):
        raise InputError(f'Give the {what} by kind, like {{"functional": 2}}.')
    if unknown := [kind for kind in values if kind not in KINDS]:
        raise InputError(f"'{unknown[0]}' is not a kind of compatibility. The kinds are: {', '.join(KINDS)}.")
    return values


def check_levels(levels: object) -> None:
    for kind, level in _by_kind(levels, "compatibility").items():
        if type(level) is not int or level not in LEVELS:
            raise InputError(f"{KINDS[kind]} compatibility must be 1, 2, 3, 4 or the penalty 10; found {level!r}.")


def check_weights(weights: object) -> None:
    for kind, value in _by_kind(weights, "weights").items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 1e6:
            raise InputError(f"The weight of '{kind}' must be a number above 0, up to a million; found {value!r}.")


def compatibility_factor(levels: Mapping[str, int], weights: Mapping[str, float]) -> float:
    """K_C: the weighted mean of the kinds assessed, or 1 if none was."""
    if not levels:
        return 1.0
    total = sum(weights.get(kind, 1.0) * level for kind, level in levels.items())
    return total / sum(weights.get(kind, 1.0) for kind in levels)


def describe_levels(compatibility: Mapping[str, int]) -> str:
    """The doubts, since most kinds are certain."""
    doubts = [f"{label} {level}" for kind, label in KINDS.items() if (level := compatibility.get(kind, 1)) > 1]
    certain = len(compatibility) - len(doubts)
    return "; ".join([*doubts, *([f"certain of {counted(certain, 'kind')}"] if certain else [])]) or "not assessed"
