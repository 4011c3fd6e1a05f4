"""The words in which logs say what happened, whether the work was done, and which way a part went."""

import re
from enum import Enum, auto

from maintenance.methods.history.log import STANDARD_REPAIRS, Kind
from reliability_core.tables.contents import Contents
from reliability_core.tables.values import FLAG_WORDS


class Movement(Enum):
    REMOVAL = auto()
    FITTING = auto()
    ISSUE = auto()
    RETURN = auto()
    # Goods that come in, move between stores, or are counted or scrapped. No machine takes them.
    IN_STORES = auto()


def _listed(words: str) -> list[str]:
    return words.split("|")


SAP_MOVEMENT_TYPES = {
    code: movement
    for movement, codes in {
        Movement.ISSUE: "201|221|241|261|281",
        Movement.RETURN: "202|222|242|262|282",
        Movement.IN_STORES: "101|102|122|301|302|303|305|309|311|312|313|315|351|501|551|552|561|562|641|701|702",
    }.items()
    for code in _listed(codes)
}
MOVEMENT_WORDS = SAP_MOVEMENT_TYPES | {
    word: movement
    for movement, words in {
        Movement.REMOVAL: "removal|removed|remove|rem|r|off|dismantled|dismantle|uninstall|uninstalled|ausbau"
        "|снятие|снят|демонтаж|desmontaje|retirado|dépose|remoção",
        Movement.FITTING: "fitting|fitted|fit|installation|installed|install|inst|i|on|einbau|установка"
        "|установлен|монтаж|montaje|instalado|pose|instalação",
        Movement.ISSUE: "issue|issued|goods issue|выдача|расход",
        Movement.RETURN: "return|returned|reversal|возврат|сторно",
        Movement.IN_STORES: "receipt|received|goods receipt|transfer|stock adjustment|stocktake"
        "|приход|поступление|перемещение",
    }.items()
    for word in _listed(words)
}

REPAIR_WORDS = {word for repair in STANDARD_REPAIRS for word in (repair.name, *repair.other_names)}
REPLACEMENT_WORDS = ("replacement", "replaced", "replace")
EVENT_WORDS = {
    word: kind
    for kind, words in {
        Kind.FAILURE: "failure|actual failure|actual|failed|fail|breakdown|corrective|cm|em|replacement"
        "|replaced|replace"
        "|corrective maintenance|emergency|unplanned|unscheduled|reactive|fault|bd|removal|removed|remove"
        "|installation|installed|install|fitting|fitted|отказ|поломка|аварийный|аварийный ремонт|внеплановый"
        "|внеплановый ремонт|störung|ausfall|korrektiv|ungeplant|correctivo|correctiva|corretiva"
        "|correctif|panne|avería",
        Kind.POTENTIAL: "potential failure|potential|потенциальный отказ",
        Kind.PREVENTIVE: "preventive|preventative|preventive replacement|pm|ppm|preventive maintenance"
        "|preventative maintenance|planned|scheduled|planned maintenance|scheduled maintenance|routine|плановая замена"
        "|service|servicing"
        "|плановый|плановый ремонт|ппр|то|wartung|vorbeugend|geplant|preventivo|preventiva|préventif",
        Kind.START: "start|commissioned|ввод в эксплуатацию",
        Kind.READING: "reading|meter reading|end|censored|suspended|suspension|running|in service|end of observation"
        "|показание",
        Kind.INSPECTION: "inspection|inspected|inspect|insp|осмотр|inspektion|inspección|inspeção",
        Kind.RETIRED: "retired|scrapped|decommissioned|списание",
    }.items()
    for word in _listed(words)
}

# What yes and no mean under each kind of heading.
_EVENT_FLAGS = {
    r"censored|suspen": (Kind.READING, Kind.FAILURE),
    r"breakdown|unplanned|unscheduled|corrective|emergency|аварий|внеплан": (Kind.FAILURE, Kind.PREVENTIVE),
    r"planned|scheduled|preventa?t?ive|^(is )?pm( flag)?$|планов": (Kind.PREVENTIVE, Kind.FAILURE),
    r"^(is |has )?(fail(ed|ure)?|event|отказ)( flag| indicator| y n| 0 1)?$": (Kind.FAILURE, Kind.READING),
}


def event_words(column: Contents, *, is_repair_too: bool) -> dict[str, Kind]:
    """What each word of the event column means. In a column of actions, any repair follows a failure."""
    return (dict.fromkeys(REPAIR_WORDS, Kind.FAILURE) if is_repair_too else {}) | EVENT_WORDS | flag_kinds(column)


def flag_kinds(column: Contents) -> dict[str, Kind]:
    """The meaning of each word of a column of yes and no, if its heading gives one. "" is an empty cell."""
    for pattern, (yes, no) in _EVENT_FLAGS.items():
        if column.says(pattern) and column.is_flag:
            kinds = {word: yes if flag else no for word, flag in FLAG_WORDS.items()}
            # Where only the yeses are marked, an empty cell is a no.
            return kinds | ({"": no} if all(FLAG_WORDS[word] for word in column.words) else {})
    return {}


class Progress(Enum):
    DONE = auto()
    # Reported or under way: a failure has happened, but planned work has not.
    OPEN = auto()
    NOT_DONE = auto()


# Maximo's and SAP's codes are among these. SAP lists several in one cell.
NOT_DONE = (
    r"^can$|cancel|\b(canc|cncl|cxl|void(ed)?|rejected|deleted|duplicate|withdrawn|aborted|dlfl|dlt|ncmp|lövm)\b"
    r"|not (done|completed|required|executed|performed)|^(planned|scheduled|forecast|draft)$"
    r"|отмен|аннулир|отклон|удал[её]н|^запланирован|не выполнен|storn|abgebrochen|anulad|annul|取消|作废|취소"
)
CANCELLED = r"^(cancell?ed|cancelad[oa]|anulad[oa]|annul[ée]e?|annullato|storniert|отмен[её]н[ао]?|已?取消|作废|취소)$"
DONE = r"\b(closed?|comp|completed?|done|finished|teco|clsd|cnf|noco|tabg|abgs)\b|выполнен|закрыт|заверш|cerrad|conclu"
_OPEN = r"\b(open|new|wappr|appr|wsch|wmatl|crtd|rel|osno|created|released|pending|waiting|approved)\b|открыт|создан"
CANCELLED_HEADING = r"cancel|void|delet|reversed|storn|отмен|аннулир|удален"
# 1C leaves a document unposted until it takes effect.
POSTED_HEADING = r"^(провед[её]н|posted)$"
# A remark that says nothing else first. "Cancelled flight" is the consequence of a failure.
CANCELLED_REMARK = re.compile(
    r"\W*((order |wo |job )?cancell?ed|duplicate( (entry|order|wo)| of .*)?|(raised|created|entered) in error"
    r"|отмен[её]н[ао]?|storniert)\s*($|[-–—:;,.(*])",
    re.IGNORECASE,
)


def progress_of(word: str) -> Progress:
    if re.search(NOT_DONE, word):
        return Progress.NOT_DONE
    return Progress.OPEN if re.search(_OPEN, word) and not re.search(DONE, word) else Progress.DONE
