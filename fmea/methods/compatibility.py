"""The nine kinds of compatibility, and the factor K_C that they give."""

from collections.abc import Mapping

from reliability_core.errors import InputError
from reliability_core.language import tr, translatable
from reliability_core.wording import counted

KINDS = {
    "dimensional": translatable("Dimensional"),
    "functional": translatable("Functional"),
    "environmental": translatable("Environmental"),
    "sanitary": translatable("Sanitary"),
    "fire_safety": translatable("Fire safety"),
    "friction": translatable("Friction"),
    "reliability": translatable("Reliability"),
    "electromagnetic": translatable("Electromagnetic"),
    "electrical": translatable("Electrical"),
}
PENALTY = 10
LEVELS = {
    1: "certain",
    2: "90% sure",
    3: translatable("up to 75% sure"),
    4: translatable("up to 50% sure"),
    PENALTY: translatable("no confidence, or not met"),
}


def _by_kind(values: object, what: str) -> Mapping[str, object]:
    if not isinstance(values, Mapping):
        raise InputError(tr('Give the {what} by kind, like {{"functional": 2}}.', what=what))
    if unknown := [kind for kind in values if kind not in KINDS]:
        raise InputError(
            tr(
                "'{unknown}' is not a kind of compatibility. The kinds are: {kinds}.",
                unknown=unknown[0],
                kinds=", ".join(KINDS),
            )
        )
    return values


def check_levels(levels: object) -> None:
    for kind, level in _by_kind(levels, "compatibility").items():
        if type(level) is not int or level not in LEVELS:
            raise InputError(
                tr(
                    "{kinds} compatibility must be 1, 2, 3, 4 or the penalty 10; found {level!r}.",
                    kinds=KINDS[kind],
                    level=level,
                )
            )


def check_weights(weights: object) -> None:
    for kind, value in _by_kind(weights, "weights").items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 1e6:
            raise InputError(
                tr(
                    "The weight of '{kind}' must be a number above 0, up to a million; found {value!r}.",
                    kind=kind,
                    value=value,
                )
            )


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
    return "; ".join(
        [*doubts, *([tr("certain of {kinds:words}", kinds=counted(certain, "kind"))] if certain else [])]
    ) or tr("not assessed")
