"""What each rating means, until a session words it otherwise. The wording is ours and follows no standard."""

from collections.abc import Sequence

from fmea.methods.scales import on_ten_points
from reliability_core.i18n import tr, translatable

STOCK = {
    "severity": (
        translatable("Nobody notices anything."),
        translatable("A blemish that only a careful eye finds."),
        translatable("A nuisance; the machine does all its work."),
        translatable("A side function works less well; the repair can wait."),
        translatable("A side function is lost."),
        translatable("The main work goes on, slower or worse."),
        translatable("The machine stops, and is repaired on the spot."),
        translatable("The machine stops for a long repair, or other parts are damaged."),
        translatable("People or the surroundings are at risk, or a law is broken; there is a warning first."),
        translatable("People or the surroundings are at risk, with no warning."),
    ),
    "occurrence": (
        translatable("The design rules it out."),
        translatable("Conceivable, but unheard of on like machines."),
        translatable("An isolated case in a large fleet."),
        translatable("A few cases in a fleet's life."),
        translatable("A fleet sees it now and then."),
        translatable("Many machines have it once in their life."),
        translatable("Most machines have it, some more than once."),
        translatable("Every machine has it again and again."),
        translatable("It is part of routine upkeep."),
        translatable("It happens all the time."),
    ),
    "detection": (
        translatable("It cannot pass unseen: the design or an interlock reveals it."),
        translatable("A proven automatic check covers every unit."),
        translatable("A proven test covers every unit."),
        translatable("A routine check usually finds it."),
        translatable("A routine check finds it more often than not."),
        translatable("Samples are checked, and may show it."),
        translatable("Only a skilled inspector who looks for it finds it."),
        translatable("The checks seldom find it."),
        translatable("It is found only by luck."),
        translatable("Nothing checks for it, or nothing can."),
    ),
}


def stock(factor: str, points: int) -> list[str]:
    """Fewer points take the lines that lie as far up the scale."""
    return [STOCK[factor][on_ten_points(step, points) - 1] for step in range(1, points + 1)]


def shown(factor: str, texts: Sequence[str]) -> list[str]:
    """Our own lines come in the reader's language, and a session's own as they were typed."""
    return [tr(text) if text in STOCK[factor] else text for text in texts]


def stored(factor: str, texts: Sequence[str]) -> list[str]:
    """Undoes `shown`, so that saving a form in another language rewords nothing."""
    english = {tr(text): text for text in STOCK[factor]}
    return [english.get(text, text) for text in texts]
