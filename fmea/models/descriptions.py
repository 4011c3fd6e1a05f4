"""What each rating means, until a session words it otherwise. The wording is ours and follows no standard."""

from reliability_core.language import tr


def severity() -> list[str]:
    return [
        tr("Nobody notices anything."),
        tr("A blemish that only a careful eye finds."),
        tr("A nuisance; the machine does all its work."),
        tr("A side function works less well; the repair can wait."),
        tr("A side function is lost."),
        tr("The main work goes on, slower or worse."),
        tr("The machine stops, and is repaired on the spot."),
        tr("The machine stops for a long repair, or other parts are damaged."),
        tr("People or the surroundings are at risk, or a law is broken; there is a warning first."),
        tr("People or the surroundings are at risk, with no warning."),
    ]


def occurrence() -> list[str]:
    return [
        tr("The design rules it out."),
        tr("Conceivable, but unheard of on like machines."),
        tr("An isolated case in a large fleet."),
        tr("A few cases in a fleet's life."),
        tr("A fleet sees it now and then."),
        tr("Many machines have it once in their life."),
        tr("Most machines have it, some more than once."),
        tr("Every machine has it again and again."),
        tr("It is part of routine upkeep."),
        tr("It happens all the time."),
    ]


def detection() -> list[str]:
    return [
        tr("It cannot pass unseen: the design or an interlock reveals it."),
        tr("A proven automatic check covers every unit."),
        tr("A proven test covers every unit."),
        tr("A routine check usually finds it."),
        tr("A routine check finds it more often than not."),
        tr("Samples are checked, and may show it."),
        tr("Only a skilled inspector who looks for it finds it."),
        tr("The checks seldom find it."),
        tr("It is found only by luck."),
        tr("Nothing checks for it, or nothing can."),
    ]
