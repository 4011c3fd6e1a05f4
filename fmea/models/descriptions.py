"""What each rating means, until a session words it otherwise. The wording is ours and follows no standard."""


def severity() -> list[str]:
    return [
        "Nobody notices anything.",
        "A blemish that only a careful eye finds.",
        "A nuisance; the machine does all its work.",
        "A side function works less well; the repair can wait.",
        "A side function is lost.",
        "The main work goes on, slower or worse.",
        "The machine stops, and is repaired on the spot.",
        "The machine stops for a long repair, or other parts are damaged.",
        "People or the surroundings are at risk, or a law is broken; there is a warning first.",
        "People or the surroundings are at risk, with no warning.",
    ]


def occurrence() -> list[str]:
    return [
        "The design rules it out.",
        "Conceivable, but unheard of on like machines.",
        "An isolated case in a large fleet.",
        "A few cases in a fleet's life.",
        "A fleet sees it now and then.",
        "Many machines have it once in their life.",
        "Most machines have it, some more than once.",
        "Every machine has it again and again.",
        "It is part of routine upkeep.",
        "It happens all the time.",
    ]


def detection() -> list[str]:
    return [
        "It cannot pass unseen: the design or an interlock reveals it.",
        "A proven automatic check covers every unit.",
        "A proven test covers every unit.",
        "A routine check usually finds it.",
        "A routine check finds it more often than not.",
        "Samples are checked, and may show it.",
        "Only a skilled inspector who looks for it finds it.",
        "The checks seldom find it.",
        "It is found only by luck.",
        "Nothing checks for it, or nothing can.",
    ]
