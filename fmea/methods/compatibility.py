"""The nine kinds of compatibility, and the factor K_C that they give."""

from collections.abc import Mapping

from reliability_core.errors import InputError
from reliability_core.i18n import Message, local_number, tr, tr_as, tr_plural, translatable

PENALTY = 10
LEVELS = {
    1: translatable("certain"),
    2: translatable("90% sure"),
    3: translatable("up to 75% sure"),
    4: translatable("up to 50% sure"),
    PENALTY: translatable("no confidence, or not met"),
}
KINDS = (
    *("dimensional", "functional", "environmental", "sanitary", "fire_safety"),
    *("friction", "reliability", "electromagnetic", "electrical"),
)


def kind_label(kind: str) -> str:
    """Exports use it as a heading, so the reader must know each translation."""
    return {
        "dimensional": tr_as("compatibility", "Dimensional"),
        "functional": tr_as("compatibility", "Functional"),
        "environmental": tr_as("compatibility", "Environmental"),
        "sanitary": tr_as("compatibility", "Sanitary"),
        "fire_safety": tr_as("compatibility", "Fire safety"),
        "friction": tr_as("compatibility", "Friction"),
        "reliability": tr_as("compatibility", "Reliability"),
        "electromagnetic": tr_as("compatibility", "Electromagnetic"),
        "electrical": tr_as("compatibility", "Electrical"),
    }[kind]


def level_choices() -> list[tuple[int, str]]:
    return [(level, f"{level}: {tr(text)}") for level, text in LEVELS.items()]


def _by_kind(values: object, how_to_give: str) -> Mapping[str, object]:
    if not isinstance(values, Mapping):
        raise InputError(Message(how_to_give, example='{"functional": 2}'))
    if unknown := [kind for kind in values if kind not in KINDS]:
        message = "unknown_compatibility_kind"
        raise InputError(Message(message, name=unknown[0], kinds=", ".join(KINDS)))
    return values


def check_levels(levels: object) -> None:
    for kind, level in _by_kind(levels, "compatibility_not_by_kind").items():
        if type(level) is not int or level not in LEVELS:
            message = "compatibility_level_invalid"
            raise InputError(Message(message, kind=kind_label(kind), found=level))


def check_weights(weights: object) -> None:
    for kind, value in _by_kind(weights, "weights_not_by_kind").items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 1e6:
            message = "weight_out_of_range"
            raise InputError(Message(message, kind=kind_label(kind).lower(), found=value))


def compatibility_factor(levels: Mapping[str, int], weights: Mapping[str, float]) -> float:
    """K_C: the weighted mean of the kinds assessed, or 1 if none was."""
    if not levels:
        return 1.0
    total = sum(weights.get(kind, 1.0) * level for kind, level in levels.items())
    return total / sum(weights.get(kind, 1.0) for kind in levels)


def describe_levels(compatibility: Mapping[str, int]) -> str:
    """The doubts, since most kinds are certain."""
    parts = [f"{kind_label(kind)} {level}" for kind in KINDS if (level := compatibility.get(kind, 1)) > 1]
    if certain := len(compatibility) - len(parts):
        parts.append(tr_plural("certain of {count:,} kind", "certain of {count:,} kinds", certain))
    return "; ".join(parts) or tr_as("compatibility", "not assessed")


def describe_weights(weights: Mapping[str, float]) -> str:
    given = [f"{kind_label(kind)} {local_number(f'{weights[kind]:g}')}" for kind in KINDS if kind in weights]
    return "; ".join(given) or tr_as("weights", "equal")
