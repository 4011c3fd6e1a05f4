"""The headings and words of a table of lives, and which column holds what."""

import re
from enum import Enum, auto

from reliability_core.i18n import Message
from reliability_core.readers import life_ages
from reliability_core.tables import Field, Table
from reliability_core.tables.contents import Contents
from reliability_core.tables.judging import (
    Clue,
    Then,
    ask,
    drop_misfits,
    follow_clues,
    free_columns,
    is_guessed,
    is_open,
    take,
)
from reliability_core.tables.values import FLAG_WORDS, cell_text, decimal_marks


class Status(Enum):
    FAILED = auto()
    SUSPENDED = auto()
    LEFT = auto()
    INTERVAL = auto()


_UNITS = (
    "((hundreds|thousands|millions)of|kilo|mega|operating|running)?"
    "(hours|hrs|h|minutes|seconds|days|weeks|months|years|cycles|revolutions|kilomet(er|re)s|km|miles)"
)
_CENSORED_HEADINGS = ("censored", "is censored", "suspended", "suspension", "right censored")

FIELDS = (
    Field(
        "time",
        (
            *("life", "lifetime", "age", "time to failure", "ttf", "failure time", "duration", "exit", "usage"),
            *("наработка", "время", "ресурс"),
        ),
        pattern=f"(time|life|age)?(in)?{_UNITS}(tofailure)?",
    ),
    Field("lower", ("lower bound", "left", "from", "last inspected"), pattern=".+lower(bound)?|lower.+"),
    Field("upper", ("upper bound", "right", "to"), pattern=".+upper(bound)?|upper.+"),
    Field(
        "status",
        (
            *("censoring indicator", "event", "failed", "failure", "state", "censoring", "censor"),
            *_CENSORED_HEADINGS,
            *("f/s", "f or s", "state f or s", "observed", "category", "outcome", "censoring type"),
            *("состояние", "статус"),
        ),
    ),
    Field("count", ("quantity", "qty", "frequency", "freq", "number in state", "number of units", "n", "количество")),
    Field(
        "entry",
        ("entry age", "age at entry", "age at start", "start age", "entry time", "late entry"),
        pattern="(left)?truncat(ion|ed)(time|age|at)?",
    ),
    Field("mode", ("failure mode", "cause", "вид отказа", "failure cause", "cause of failure")),
    Field("suspension_time", by_values=True),
    Field("failures", by_values=True),
    Field("suspensions", by_values=True),
)

STATUS_WORDS = {
    **dict.fromkeys(
        (
            "failed",
            "fail",
            "failure",
            "f",
            "exact",
            "event",
            "dead",
            "died",
            "broken",
            "fractured",
            "отказ",
            "отказал",
            "ausfall",
            "ausgefallen",
            "falla",
            "falha",
            *("nok", "not ok", "defective", "defekt", "fallo", "fallado", "falhou", "défaillant", "défaillance"),
            *("panne", "guasto", "失效", "故障", "고장", "corrective", "unscheduled", "unplanned", "breakdown"),
        ),
        Status.FAILED,
    ),
    **dict.fromkeys(
        (
            *("censored", "censor", "c", "s", "suspended", "suspension", "right", "right censored"),
            *("survived", "running", "alive", "in service", "working", "ok", "end", "приостановка", "исправен"),
            *("cens", "susp", "suspend", "survivor", "unfailed", "not failed", "no failure", "operating", "runout"),
            *("run out", "still running", "still working", "withdrawn", "работает", "цензурировано", "zensiert"),
            *("pass", "passed", "intact", "intakt", "in betrieb", "durchläufer", "suspensión", "suspendido"),
            *("censurado", "suspenso", "suspensão", "censuré", "suspendu", "en service", "в работе", "截尾", "删失"),
            *("preventive", "preventative", "scheduled", "planned", "pm", "плановая замена"),
        ),
        Status.SUSPENDED,
    ),
    **dict.fromkeys(("left", "left censored", "l"), Status.LEFT),
    **dict.fromkeys(("interval", "interval censored", "i"), Status.INTERVAL),
}
YES = ("1.00", "1,00", *(word for word, flag in FLAG_WORDS.items() if flag))
# "F" is a failure, unless it stands beside "T".
NO = ("0.00", "0,00", *(word for word, flag in FLAG_WORDS.items() if not flag and word != "f"))
# Minitab, JMP and SAS write these for a value that is not there.
NO_VALUE = ("*", ".", "•")

FAILED = r"fail|\bttf\b|broke|dead|death|died|отказ|ausf[aä]ll|ausgefallen|fall[aoh]|falh|défaill|失效|故障|^n events?$"
SUSPENDED = (
    r"suspen|\bsusp|censored|censorings|surviv|running$|unfailed|not failed|no fail|non fail"
    r"|alive|working|withdr|приостан|цензурир|zensiert|^(n censor|run ?outs?|(still )?in service)$"
)
# Under these, 1 is a failure in some tools and a suspension in others.
EITHER_WAY = r"cens|цензур|^c$"
_STATUS = (
    r"status|state|stat$|event|delta|flag|indicator|result|outcome|condition|\bf s\b|статус|состояние"
    rf"|estado|[ée]tat|statut|stato|situa|zustand|状态|状態|상태|{EITHER_WAY}"
)
_CUMULATIVE = r"\bcum|накоплен|нарастающ|kumul|acumul"
_TIME = (
    r"time|\bage\b|li[fv]e|hours|\bhrs?\b|days|weeks|months|years|cycles|\bkm\b|mile|\bttf\b"
    r"|наработ|время|час|stunden|zeit"
)
_COUNT = (
    r"count|freq|qty|quantit|^(n|num|nb|nr|no|number)\b.|^weights?$|^wts?$|^(units|items"
    r"|cases|events)$|anzahl|\bкол|число"
)
_ENTRY = r"trunc|entry|enter|(seen|observed|watched) from|\bat (start|install|enrol)|initial|усеч|начальн"
_ID = (
    r"\bid\b|serial|\bs n\b|^(unit|item|specimen|sample|part|obs|row|case|test|machine"
    r"|asset)?( ?(no|nr|number))?$|index|номер"
)
_COVARIATE = (
    r"group|batch|\blot\b|\bsex\b|gender|treat|\btrt\b|type|plant|site|temp|volt|stress|load|level|suppl|vendor|model"
    r"|design|material|subset|\barm\b|line|shift|year|rank|order|cost|партия|группа"
)
_START, _END = (
    r"\bt?(start|begin)|^t ?[01]$|^time ?1$|\bleft$|^l$|начал",
    r"\bt?(end|stop|finish)\b|^t(ime)? ?2$|\bright$|^r$|конец",
)


_NO_FAILURE = re.compile(
    r"\b(no|not|non|without|didn.t|never) (yet )?(fail|broke|break|fracture)|\bstill (in|on|runn|work|operat|ok|good)"
    r"|^(end of (test|study)|test (stopped|ended|terminated))$|без отказ|не отказ|kein ausfall|sin fall"
)


def suspension_words(column: Contents) -> set[str]:
    """The column's words and phrases that plainly say that a part did not fail."""
    return {
        word
        for word in column.words
        if (len(word) > 2 and STATUS_WORDS.get(word) is Status.SUSPENDED) or _NO_FAILURE.search(word)
    }


def is_age(column: Contents) -> bool:
    known = [cell for cell in column.counts if cell_text(cell) not in NO_VALUE]
    return 2 * sum(bool(decimal_marks(cell_text(cell).strip("+*> "))) for cell in known[:200]) > len(known[:200])


def _is_ages(column: Contents) -> bool:
    return is_age(column) and not column.is_flag


def _is_flag(column: Contents) -> bool:
    return column.share_in({*YES, *NO}) == 1


def _is_status_words(column: Contents) -> bool:
    found = {STATUS_WORDS.get(word) for word in column.words}
    return (
        column.share_in(STATUS_WORDS) >= 0.8
        and Status.FAILED in found
        and not column.says(_COVARIATE.replace("type|", ""))
    )


def _is_few_codes(column: Contents) -> bool:
    return column.varies and 0 < len(column.words) <= 4


def _names_suspensions(column: Contents) -> bool:
    """Such as a column of failure modes, with "Censored" among them."""
    return bool(suspension_words(column))


def _names_failures(column: Contents) -> bool:
    """Such as "Failure" beside a word of the plant's own."""
    return _is_few_codes(column) and column.has_word("^(failed|failure|отказ)$")


def _is_two_words(column: Contents) -> bool:
    return len(column.words) == 2 and column.repeats and all(len(w) > 1 and w[-1].isalpha() for w in column.words)


def is_running_total(column: Contents) -> bool:
    return column.says(_CUMULATIVE) and column.is_whole and column.figures == sorted(column.figures)


def _is_count(column: Contents) -> bool:
    return column.is_whole and not column.is_row_number


_STATUS_CLUES = (
    Clue("status", "", _is_status_words, then=Then.READ_FIRST),
    Clue("status", f"{FAILED}|{SUSPENDED}|{EITHER_WAY}", lambda c: _is_flag(c) and (c.varies or c.says(SUSPENDED))),
    Clue("status", _STATUS, _is_few_codes),
    Clue("status", "", _names_suspensions),
    Clue("status", "", lambda column: column.varies and _is_flag(column), f"{_COVARIATE}|{_COUNT}", Then.ASK),
    Clue("status", "", _names_failures),
    Clue("status", "^type$", lambda column: column.varies and _is_flag(column), then=Then.ASK),
    Clue("status", "remov|reason|replac", lambda column: _is_few_codes(column) and not column.is_dates, then=Then.ASK),
)
_OTHER_CLUES = (
    Clue("entry", _ENTRY, is_age, r"date|\bno\b|\bid\b|right"),
    Clue("count", _COUNT, _is_count, f"risk|inspected|tested|{_TIME}|{_ID}"),
    Clue("count", "^(no|nr|num|number)$", lambda column: _is_count(column) and column.repeats),
)
_AGE_WHEN_FITTED = Clue("entry", rf"{_START}|install", is_age, "date|year")
_TIME_CLUES = (
    Clue("time", _TIME, _is_ages),
    Clue("time", "", lambda column: is_age(column) and not column.is_row_number, _ID),
    Clue("time", "", is_age),
)


def _could_be_counts(column: Contents) -> bool:
    """Some groups are small, and unlike serial numbers their sizes repeat or leave gaps."""
    if not (_is_count(column) and column.is_full and column.varies and min(column.figures) <= 5):
        return False
    return column.repeats or max(column.figures) > 2 * len(column.figures)


_LAST_DOUBT = Clue(
    "count", "", _could_be_counts, rf"{_COVARIATE}|{_TIME}|\bid\b|serial|^unit|risk|mode|cause", Then.ASK
)


def choose_columns(table: Table) -> None:
    """Improve `table.columns` by what the columns hold. What stays in doubt is put in `table.questions`."""
    life_ages.split_ranges(table, _TIME)
    _find_columns_by_outcome(table)
    misfits = {
        "status": lambda c: (
            c.says("^(category|state)$")
            and not c.share_in({*STATUS_WORDS, *YES, *NO})
            and not c.is_numeric
            and bool(free_columns(table, _is_status_words))
        ),
        "count": lambda column: column.says("^n$") and column.is_row_number and len(column.figures) > 4,
    }
    drop_misfits(table, FIELDS, misfits)
    by_outcome = any(map(table.has, ("suspension_time", "failures", "suspensions")))
    if not by_outcome:
        follow_clues(table, _STATUS_CLUES[:3])
        _find_status_among_modes(table)
        follow_clues(table, _STATUS_CLUES[3:])
        _find_start_and_end(table)
    _choose_time_columns(table)
    has_bounds = table.has("upper") or table.has("lower")
    follow_clues(table, _OTHER_CLUES)
    ages = free_columns(table, lambda column: _TIME_CLUES[0].fits(column) and not _AGE_WHEN_FITTED.fits(column))
    if is_open(table, "time") and not (has_bounds or ages):
        life_ages.days_between_dates(table)
    follow_clues(table, [_AGE_WHEN_FITTED])
    if not has_bounds:
        follow_clues(table, _TIME_CLUES)
        # In a language whose word for time is not known, the word for a status is not known either.
        if not by_outcome and is_guessed(table, "time") and _is_foreign(table.contents(table.columns["time"])):
            follow_clues(table, [Clue("status", "", _is_two_words, _COVARIATE, Then.ASK)])
    # A table with many other columns describes single parts.
    if not by_outcome and not table.questions and len(free_columns(table)) < 3:
        follow_clues(table, [_LAST_DOUBT])
    _ask_about_running_totals(table)


def _is_foreign(ages: Contents) -> bool:
    return bool(ages.heading) and not ages.says(_TIME) and FIELDS[0].distance(ages.heading) is None


def _ask_about_running_totals(table: Table) -> None:
    """A count of the parts watched, or of those left, is no count of suspensions. Without it the life is too short."""
    if not table.has("failures") or "suspensions" in table.options.mapping:
        return
    totals = free_columns(
        table, lambda c: c.is_whole and c.says(r"risk|inspected|examined|tested|total|size|left|remain")
    )
    if table.has("suspensions"):
        failed, left = (table.contents(table.columns[name]).figures for name in ("failures", "suspensions"))
        steps = list(zip(left, left[1:], failed[1:], strict=False))
        falls_by_failures = len(steps) > 1 and all(after == before - lost for before, after, lost in steps)
        totals = [table.columns.pop("suspensions")] if falls_by_failures else []
    elif table.has("count"):
        totals.append(table.columns["count"])
    if totals:
        table.questions["suspensions"] = Message(
            "count_is_running_total", heading=table.headings[totals[0]], field="suspensions"
        )


def _find_columns_by_outcome(table: Table) -> None:
    """Failures and suspensions in a column each: their ages, or their numbers beside one column of ages."""
    suspended = _headed(table, rf"{SUSPENDED}|cens\w* (time|age)", "^surviv(al|or) (time|prob|func)")
    failed = _headed(table, FAILED, SUSPENDED)
    own = {*suspended, *failed}
    has_status = table.has("status") and table.columns["status"] not in own
    if has_status or (all(_is_flag(table.contents(n)) for n in own) and not (suspended and failed)):
        return
    has_ages = any(table.columns[name] not in own for name in ("time", "upper") if table.has(name))
    has_ages = has_ages or not own.issuperset(free_columns(table, _TIME_CLUES[0].fits))
    failures, suspensions = _numbers_of_parts(table, failed), _numbers_of_parts(table, suspended)
    if has_ages and failures and (suspensions or _counts_failures(table.contents(failures[0]))):
        _reassign(table, {"failures": failures, "suspensions": suspensions})
    elif suspended and _is_ages(ages := table.contents(suspended[0])) and (failed or (has_ages and ages.says(_TIME))):
        _reassign(table, {"time": failed, "suspension_time": suspended})


def _counts_failures(column: Contents) -> bool:
    """Two or three values alone, such as 1 and 2, are a status in some code."""
    return len(column.counts) > 3 or column.says(f"failures|{_COUNT}")


def _headed(table: Table, pattern: str, unless: str) -> list[int]:
    """The columns of numbers with such a heading, among those that nobody has settled."""
    guessed = [table.columns[name] for name in ("status", "time", "count") if is_guessed(table, name)]
    clue = Clue("", pattern, is_age, f"mode|cause|code|\\b(no|id)$|{unless}")
    return [index for index in sorted({*guessed, *free_columns(table)}) if clue.fits(table.contents(index))]


def _numbers_of_parts(table: Table, columns: list[int]) -> list[int]:
    counts = [index for index in columns if table.contents(index).is_whole and not table.contents(index).says(_TIME)]
    return sorted(counts, key=lambda index: table.contents(index).says(_CUMULATIVE))


def _reassign(table: Table, found: dict[str, list[int]]) -> None:
    for name, columns in found.items():
        if columns and name not in table.options.mapping and table.columns.get(name) != columns[0]:
            for other in [other for other, index in table.columns.items() if index == columns[0]]:
                del table.columns[other]
            take(table, name, columns[0])


def _find_status_among_modes(table: Table) -> None:
    if not (is_open(table, "status") and table.has("mode")):
        return
    modes = table.contents(table.columns["mode"])
    if _names_suspensions(modes) or any(cell_text(cell).casefold() == "none" for cell in set(modes.cells)):
        take(table, "status", table.columns["mode"])
    elif modes.filled and (modes.filled < len(table) or "0" in modes.words):
        # No mode may mean no failure, or one that nobody looked into.
        ask(table, "status", [table.columns["mode"]])


def _find_start_and_end(table: Table) -> None:
    """Minitab's Start and End bound a failure. R's start and stop, with an event, are the ages watched."""
    if table.has("upper") or "upper" in table.options.mapping:
        return
    starts, ends = (free_columns(table, Clue("", words, is_age, "date").fits) for words in (_START, _END))
    starts = [table.columns["lower"]] if table.has("lower") else starts
    if not starts and ends and table.has("time") and table.contents(ends[0]).says(r"\b(time ?2|t ?2)$"):
        starts = [table.columns["time"]]
    if not (starts and ends) or (table.has("time") and table.columns["time"] not in starts):
        return
    if table.has("lower") or _are_bounds(table, starts[0], ends[0]):
        _reassign(table, {"lower": starts, "upper": ends})
    elif table.has("status") or "status" in table.questions:
        _reassign(table, {"entry": starts, "time": ends})
    elif is_open(table, "entry") and is_open(table, "time"):
        table.questions["upper"] = Message(
            "start_and_end_unclear",
            start=table.headings[starts[0]],
            end=table.headings[ends[0]],
            field="lower",
            last="upper",
        )
        table.questions["time"] = table.questions["entry"] = table.questions["lower"] = ""


def _are_bounds(table: Table, start: int, end: int) -> bool:
    lower, upper = table.contents(start), table.contents(end)
    if any(number is None or number < 0 for number in (*lower.numbers, *upper.numbers)):
        return True
    if table.has("status"):
        words = table.contents(table.columns["status"]).words
        return any(STATUS_WORDS.get(word) in (Status.LEFT, Status.INTERVAL) or word == "3" for word in words)
    # One inspection ends an interval and starts the next.
    return table.has("count") or 2 * len(set(lower.figures) & set(upper.figures)) >= len(set(upper.figures))


def _choose_time_columns(table: Table) -> None:
    if table.has("lower") and table.has("upper"):
        table.columns.pop("time", None)
    elif table.has("upper") and table.has("time"):
        table.columns["lower"] = table.columns.pop("time")
    elif table.has("time") and table.has("lower"):
        # A last inspection before the time bounds a failure. Anything else is the age from which the part was watched.
        if table.contents(table.columns["lower"]).says("inspect") and "upper" not in table.options.mapping:
            table.columns["upper"] = table.columns.pop("time")
        elif is_open(table, "entry"):
            ask(table, "entry", [table.columns.pop("lower")])
        else:
            del table.columns["lower"]
