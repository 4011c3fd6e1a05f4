"""Which column of a log holds what, where the headings alone do not say, or mislead."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from maintenance.methods.history.log import DAYS, STANDARD_REPAIRS, Kind
from maintenance.readers.history import log_words
from maintenance.readers.history.issues import is_history_of_issues
from maintenance.readers.history.log_columns import FIELDS, meter_unit
from maintenance.readers.history.log_words import EVENT_WORDS, MOVEMENT_WORDS, REPAIR_WORDS, Movement
from reliability_core.tables import Field, Table
from reliability_core.tables.amounts import split_units
from reliability_core.tables.contents import Contents
from reliability_core.tables.judging import (
    Clue,
    Then,
    drop_misfits,
    follow_clues,
    free_columns,
    is_guessed,
    is_open,
    take,
)

_JUDGED_ROWS = 20_000
_IN_PLACE = {
    word for repair in STANDARD_REPAIRS if not repair.takes_spare for word in (repair.name, *repair.other_names)
}
_MONEY = r"cost|price|value|amount|total|usd|eur|стоим|цена|сумма|preis|kosten|precio"
_ATTRIBUTE = rf"type|class|categ|group|model|status|date|hours|manufact|vendor|supplier|qty|quantity|тип|вид|{_MONEY}"
_MACHINE = (
    r"machine|asset|equip|\beq\b|vehicle|\btail\b|aircraft|registration|\breg(no|o)?\b|plate|\bvin\b|fleet (no|n|id)"
    r"|\bunit (no|n|id|code)|maschine|anlage|fahrzeug|m[aá]quina|ve[hí]+culo|activo|ativo|équipement|оборудован|машин"
    r"|объект (ремонта|эксплуатации)|гос ?(номер|no)|инв(ентарный)? (номер|no)|бортов|автомобиль|^тс$|设备|설비"
)
_KIND_OF_MACHINE = (
    r"^(bus|car|rig|truck|tractor|loco(motive)?|train|vessel|ship|pump|compressor|turbine"
    r"|engine|crane|device|server|host"
    r"|node|system|sys|line|tag|unit|s n|sn|serial|func\w* loc\w*|floc|техника|агрегат"
    r"|станок)( ?(id|no|nr|number|name|code))?$"
)
_NO_MACHINE = (
    rf"{_ATTRIBUTE}|desc|note|remark|comment|text|work|action|service|cause|reason|tech|mechanic|\bby\b|garage|shop"
    r"|problem|fault|fail|symptom|issue|defect"
    r"|dealer|brand|invoice|receipt|order|priority|shift|currency|labou?r|days|minutes|исполнит|причин|описан"
)
PART_HEADING = (
    r"\bparts?\b|\bspares?\b|material|\bitem ?(num|n|id|code)|\bsku\b|^p n$|^pn$|component|article|matnr|stock (code|n)"
    r"|ersatzteil|bauteil|artikel|pieza|repuesto|peça|pièce|номенклатур|материал|артикул|запчаст|детал|备件|零件|부품"
)
NO_PART = rf"{_ATTRIBUTE}|doc|count|life|\bage\b|used$|replaced$|serial|position|документ|кол"
_FAILED_ON = (
    r"fail|fault|malf|break|broke|remov|replac|incident|defect|отказ|полом|замен|ausfall|störung|fall[ao]|panne"
)
_STARTED_ON = r"start|install|commission|in service|purchase|built|manufact|ввод|установ|начал"
_NOT_WHEN = r"\bend\b|finish|due|next|target|sched|plan|warranty|changed|modified|окончан"
_KIND_OF_WORK = (
    r"\b(order|work|wo|job|maint\w*|notif\w*|activity|removal) ?(type|class|category)|type of (work|maint|order)"
    r"|auftragsart|meldungsart|auart|вид (заказа|работ|обслуживания|то)|тип (заказа|работ)|tipo de (orde|manut|manten)"
)
_STATUS = r"stat(us|e)\b|статус|состояние|estado|statut|situa|resolution|stage|状态|상태"


def _tells_events(column: Contents) -> bool:
    """Some word must be one that is no failure, or the column changes nothing."""
    kinds = {EVENT_WORDS[word] for word in column.words if word in EVENT_WORDS}
    if column.has_word(log_words.DONE):
        return False
    if column.says(_KIND_OF_WORK):
        return bool(kinds - {Kind.FAILURE})
    return column.share_in(EVENT_WORDS) >= 0.7 and Kind.FAILURE in kinds and len(kinds) > 1


def _tells_movements(column: Contents) -> bool:
    found = {MOVEMENT_WORDS.get(word) for word in column.words}
    if column.is_numeric and not column.says("mov|mvt|bwa|движен"):
        return False
    # Elsewhere these stand for "repair" and "inspect".
    if {"r", "i"} & set(column.words) and not column.says(r"^r i$|rem\w* inst"):
        return False
    is_of_stores = Movement.ISSUE in found and bool({Movement.RETURN, Movement.IN_STORES} & found)
    in_pairs = {Movement.REMOVAL, Movement.FITTING} <= found or is_of_stores
    return in_pairs and column.share_in(MOVEMENT_WORDS) >= 0.6


def _shows_work_not_done(column: Contents) -> bool:
    return column.has_word(log_words.NOT_DONE) and not column.is_prose and not _tells_events(column)


def _tells_repairs(column: Contents) -> bool:
    """Some rows are repairs that take no spare, and every word is known."""
    return column.varies and column.share_in({*REPAIR_WORDS, *EVENT_WORDS}) == 1 and 0 < column.share_in(_IN_PLACE) < 1


def _is_few_codes(column: Contents) -> bool:
    if column.has_word("mech|electr|hydraul|instrum|civil"):
        return False
    return 1 < len(column.words) <= 20 and any(EVENT_WORDS.get(word) is not Kind.FAILURE for word in column.words)


def _is_yes_or_no(column: Contents) -> bool:
    return column.is_flag and column.varies


def _names(column: Contents) -> bool:
    return column.is_names


def _dates(column: Contents) -> bool:
    return column.is_dates


MACHINE_CLUES = (
    Clue("machine", _MACHINE, _names, rf"{_ATTRIBUTE}|desc|name|наимен"),
    Clue("machine", _MACHINE, lambda column: column.is_text and not column.is_units, _ATTRIBUTE),
    Clue("machine", _KIND_OF_MACHINE, _names),
)
_CLUES = (
    *MACHINE_CLUES,
    Clue("date", _FAILED_ON, _dates, _NOT_WHEN),
    Clue("date", r"report|notif|occur|event|posting|issue|trans", _dates, _NOT_WHEN, Then.READ_FIRST),
    Clue("date", r"act(ual)? ?start", _dates),
    Clue("date", r"act(ual)? ?(fin|end)|complet", _dates, "target|sched|plan|due|requ"),
    Clue("date", "", _dates, r"install|commission|in service|purchase|built|due|next|warranty|ввод"),
    Clue("part", PART_HEADING, _names, rf"{NO_PART}|desc|text|name|наимен"),
    Clue("part", PART_HEADING, lambda column: column.is_text and not column.is_flag, NO_PART),
    Clue(
        "quantity",
        r"qty|quantit|qnty|menge|anzahl|cantidad|\bqtde?\b|\bкол( во|ич\w*)?\b|^count$|pieces|\bpcs\b|数量|수량"
        r"|(units|number|parts|no) (of \w+ )?(used|issued|replaced|consumed)|^(number"
        r"|no) of (parts|failures|replacements)",
        lambda column: column.is_numeric,
        r"stock|hand|order|balance|plan|requi|reserv|return|produc|fuel|\bmin|\bmax|остат",
    ),
    Clue(
        "quantity_unit", "", lambda column: column.is_units and column.says(r"uom|unit|^u ?m$|bun|eun|изм|^ед|einheit")
    ),
    Clue("movement", "", _tells_movements, then=Then.READ_FIRST),
    Clue("status", _STATUS, _shows_work_not_done, then=Then.READ_FIRST),
    Clue("status", log_words.CANCELLED_HEADING, lambda column: column.is_flag or column.is_dates),
    Clue("status", log_words.POSTED_HEADING, _is_yes_or_no),
    Clue(
        "status", "", lambda column: _shows_work_not_done(column) and column.has_word(log_words.DONE), "desc|note|text"
    ),
    Clue(
        "status",
        _STATUS,
        lambda column: log_words.Progress.OPEN in map(log_words.progress_of, column.words),
        "asset|equip|machine",
        Then.READ_FIRST,
    ),
    Clue(
        "status",
        "",
        lambda column: column.has_word(log_words.CANCELLED),
        "conseq|effect|impact|flight|trip|train|delay|service|mission|operation|последств",
        Then.READ_FIRST,
    ),
    Clue("repair", "", _tells_repairs, then=Then.READ_FIRST),
    Clue("event", "", _tells_events, "priority", Then.READ_FIRST),
    Clue("event", "", lambda column: column.varies and bool(log_words.flag_kinds(column))),
    Clue("event", r"^(status|cens(or|oring)?|delta)\b", lambda c: c.is_whole and 1 < len(c.words) < 4, then=Then.ASK),
)
_METER = Clue(
    "meter",
    r"\bodo|meter|mileage|\bkms?\b|kilomet|miles|hours|\bhrs\b|cycles|hobbs|\btsn\b|^time$|\bage\b|stunden|hor[ií]metro"
    r"|пробег|наработ|моточас|одометр",
    lambda column: column.is_numeric,
    r"labou?r|\bman\b|work|down|repair|duration|since|between|простой|трудо",
)


def choose_columns(table: Table, fields: Sequence[Field] = FIELDS) -> None:
    """Improve `table.columns` by what the columns hold. What stays in doubt is put in `table.questions`."""
    names = {field.name for field in fields}
    misfits = {
        "machine": lambda column: column.is_units,
        "part": lambda column: column.says("^(failure|item)$") and (column.is_row_number or _is_yes_or_no(column)),
        "date": lambda column: column.says("^(when|occurred)$") and bool(column.filled) and not column.is_dates,
    }
    drop_misfits(table, fields, misfits)
    _prefer_date_of_failure(table)
    follow_clues(table, (clue for clue in _CLUES if clue.field in names))
    if table.has("repair") and is_open(table, "event"):
        actions = table.contents(table.columns["repair"])
        if _tells_repairs(actions) and actions.share_in(REPAIR_WORDS) < 1:
            take(table, "event", table.columns["repair"])
    drop_misfits(table, fields, {"meter": lambda column: _is_no_meter(table, column)})
    # Beside dates, a meter found by a mere clue would change the unit of the horizon unasked.
    if not table.has("date"):
        follow_clues(table, [_METER])
    if "part" in names:
        # A filter is the user's own word on which rows count.
        own_codes = Clue("event", _KIND_OF_WORK, _is_few_codes, then=Then.WARN if table.filters else Then.ASK)
        vague = Clue(
            "event", r"type$|^(тип|вид)$", lambda c: _is_few_codes(c) and c.has_word(r"^z?[pc]m"), then=Then.WARN
        )
        follow_clues(table, [own_codes, replace(own_codes, heading="", holds=_sets_breakdowns_apart), vague])
        split_units(table, "quantity")
        _find_returned(table)
    if not (is_history_of_issues(table) or _meter_never_falls(table)):
        follow_clues(table, [Clue("machine", "", _could_be_machines, _NO_MACHINE, Then.ASK)])


def _sets_breakdowns_apart(column: Contents) -> bool:
    return _is_few_codes(column) and column.share_in({"breakdown", "corrective", "unplanned", "unscheduled"}) > 0.3


def _find_returned(table: Table) -> None:
    """What came back may stand beside what was issued."""
    found = free_columns(table, lambda c: c.is_numeric and c.says(r"^(qty |quantity )?return(ed|s)?( qty| quantity)?$"))
    if found and table.has("quantity"):
        table.columns["returned"] = found[0]


def _could_be_machines(column: Contents) -> bool:
    return column.is_names and column.is_full and column.varies and (column.repeats or column.is_text)


def _prefer_date_of_failure(table: Table) -> None:
    if not is_guessed(table, "date") or (guess := table.contents(table.columns["date"])).says(_FAILED_ON):
        return
    for index in free_columns(table, Clue("date", _FAILED_ON, _dates, _NOT_WHEN).fits)[:1]:
        # SAP leaves the malfunction's start empty on most orders, and then the order's own date must serve.
        failed = table.contents(index)
        if 2 * failed.filled >= len(table) and (guess.says(_STARTED_ON) or _is_long_before(guess, failed)):
            take(table, "date", index)


def _is_long_before(first: Contents, second: Contents) -> bool:
    gaps = [(b - a).days for a, b in zip(first.moments(), second.moments(), strict=True) if a and b]
    return 2 * sum(gap > 30 for gap in gaps) > len(gaps)


def _meter_steps(table: Table, meter: Contents) -> list[tuple[float, float]]:
    """The days that passed and the meter's gain, from each row of a machine to its next."""
    rows = min(len(table), _JUDGED_ROWS)
    moments = Contents("", table.cells[table.columns["date"]][:rows]).moments(table.options.date_order)
    machines = table.cells[table.columns["machine"]] if table.has("machine") else [""] * rows
    readings: dict[object, list[tuple[datetime.datetime, float]]] = {}
    for machine, moment, value in zip(machines, moments, Contents("", meter.cells[:rows]).numbers, strict=False):
        if moment and value is not None:
            readings.setdefault(machine, []).append((moment, value))
    return [
        ((later - earlier).total_seconds() / 86400, after - before)
        for own in readings.values()
        for (earlier, before), (later, after) in pairwise(sorted(own))
    ]


def _is_no_meter(table: Table, column: Contents) -> bool:
    """Hours of labour, days out of service and the lives of parts go up and down, or hardly grow."""
    if not table.has("date") or not column.says(r"^(in )?(hours|hrs|days|usage|age|km|miles|cycles|reading)( \w+)?$"):
        return False
    if not column.figures:
        return bool(column.filled)
    steps = _meter_steps(table, column)
    falls = sum(gain < 0 for _, gain in steps)
    if falls >= min(max(2, 0.5 * len(steps)), max(3, 0.3 * len(steps))):
        return True
    unit, _ = meter_unit(column.heading)
    typical = sorted(column.figures)[len(column.figures) // 2]
    if unit not in ("hours", DAYS) or typical > 100 or table.has("meter_unit"):
        return False
    if not steps:
        return len(column.figures) > 2 and max(column.figures) <= 100
    return sum(gain for _, gain in steps) < 0.1 * sum(days for days, _ in steps)


def _meter_never_falls(table: Table) -> bool:
    """Then the rows are of one machine, whatever the other columns hold."""
    if table.has("machine") or not (table.has("date") and table.has("meter")):
        return False
    steps = _meter_steps(table, table.contents(table.columns["meter"]))
    return len(steps) > 3 and all(gain >= 0 for _, gain in steps)
