"""The headings under which worksheets keep each field: in English and Russian, and the commonest Portuguese."""

import re

from fmea.methods.compatibility import KINDS
from fmea.methods.ratings import FACTORS
from fmea.readers.layout import strip_rating_labels
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list, translatable
from reliability_core.tables import Field, Table
from reliability_core.tables.contents import Contents
from reliability_core.tables.judging import Clue, Then, ask, drop_misfits, follow_clues, free_columns, is_open, take

_FACTOR_WORDS = {
    "severity": "s|sev|severity(ofeffects?)?|severidade|gravidade|gravité|severidad|gravedad|bedeutung"
    "|严重度|嚴重度|심각도|影響度|значимост[ьи]|тяжест[ьи](последствий)?",
    "occurrence": "o|о|occ|occur|occurr?[ae]nce|prob|probability(ofoccurrence)?|likelihood|ocorrência"
    "|ocurrencia|fréquence|auftreten|频度|发生度|발생도|発生度"
    "|(вероятност[ьи]|частот[аы])?возникновени[ея]",
    "detection": "d|det|detec|detect|detection|detectability|detecção|detección|détection|entdeckung|探测度"
    "|검출도|検出度|(вероятност[ьи])?обнаружени[ея]",
}
_LETTERS = {"severity": "s", "occurrence": "[oо]", "detection": "d"}
_AFTER = (
    "new|revised|residual|final|result(ing)?|(after|post)(actions?|mitigation)?|нов(ая|ое|ый)|после(мер|мероприятий)?"
)
_BEFORE = "initial|original|current|(before|pre)(actions?|mitigation)?|исходн(ая|ое|ый)"
_STATED_RANGE = re.compile(r"(?<![\d.])(\d{1,3})\s*(?:-|–|—|\.{2,3}|…|to|до)\s*(\d{1,4})|(?:out of|из|/)\s*(\d{1,4})")


def _rating(factor: str) -> str:
    words = f"({_FACTOR_WORDS[factor]})(rating|ranking|rank|score|index)?"
    # The AIAG & VDA form says what each rates: "Severity (S) of FE".
    words += f"({_LETTERS[factor]}?of(the)?(f[ecm]|fcfm|failure(effect|cause|mode)?s?))?"
    return rf"(балл|оценка|ранг)?{words}{_LETTERS[factor]}?(\d(to|до)?\d{{1,3}})?"


def _marked(pattern: str, marks: str) -> str:
    return f"({marks})({pattern})|({pattern})({marks})"


_KIND_NAMES = {
    "dimensional": ("размерная",),
    "functional": ("функциональная",),
    "environmental": ("экологическая",),
    "sanitary": ("санитарная", "санитарно-эпидемиологическая"),
    "fire_safety": ("пожаробезопасная", "пожарная"),
    "friction": ("по видам трения", "трение"),
    "reliability": ("по надежности", "по надёжности"),
    "electromagnetic": ("электромагнитная",),
    "electrical": ("электрическая",),
}

# Read only from the form that we export, which is known by the first of them.
_FORM_FIELDS = (
    Field("panel_scores", ("the experts' scores", "оценки экспертов")),
    Field("consensus_reason", ("reason for the consensus", "обоснование консенсуса")),
    Field("consensus_compatibility", ("agreed compatibility", "согласованная совместимость")),
    Field("new_compatibility", ("compatibility after the action", "совместимость после мероприятия")),
    Field("failure_rate", ("failure rate λ", "интенсивность отказов λ")),
    Field("mode_ratio", ("mode ratio α", "доля вида отказа α")),
    Field("effect_probability", ("effect probability β", "вероятность последствия β")),
    Field("verdict", pattern=r"(verdict|вывод|вердикт).*(threshold|порог)\d+"),
    Field("action_priority", ("приоритет действий",)),
    Field("new_action_priority", ("action priority after action", "приоритет действий после мер")),
)
FORM_ONLY = tuple(field.name for field in _FORM_FIELDS)

FIELDS = (
    Field("id", ("no", "ref", "number", "№ п/п", "номер"), help=translatable("Tells like rows apart.")),
    Field("assembly", ("subsystem", "system", "подсистема", "система", "сборочная единица", "next higher level")),
    Field(
        "item",
        (
            *("component", "part", "element", "item / function", "equipment", "process step", "process"),
            *("элемент", "деталь", "компонент", "изделие", "объект", "узел", "изделие / функция", "операция"),
            *("componente", "etapa do processo", "focus element"),
        ),
        "(item|component|part)(name|description)|наименование(элемента|детали|изделия|узла)",
        translatable("A blank cell means 'as above'."),
    ),
    Field(
        "function",
        ("functions", "fonction", "функция", "назначение", "função"),
        "(item|process)function|functionofthefocuselement",
    ),
    Field(
        "failure_mode",
        ("mode", "вид потенциального отказа"),
        "(potential)?failuremodes?(fm)?|виды?(потенциальн(ого|ых))?(отказ|дефект)(а|ов)|потенциальный(отказ|дефект)"
        "|mododefalha(potencial)?",
    ),
    Field(
        "effect",
        ("local effect", "последствие"),
        "(potential)?(failure|technical|local)?effects?(offailure)?|consequences?|efeitos?(potencial)?(dafalha)?"
        "|(потенциальн[оы]е)?последстви[ея](потенциального)?(отказа|дефекта)?",
    ),
    Field(
        "end_effect",
        ("global effect", "system effect", "effect on system", "конечное последствие"),
        "(potential)?businessconsequences?(offailure)?|(end|global|system)effects",
        translatable("Joined to the effect."),
    ),
    Field(
        "cause",
        ("причина",),
        "(potential)?(failure|root)?causes?(mechanisms?)?(offailure)?|causas?(potencial)?(dafalha)?"
        "|(потенциальн(ая|ые))?причин[аы](потенциального)?(отказа|дефекта)?",
    ),
    Field(
        "controls",
        ("controles existentes", "меры контроля", "контроль"),
        "(current|present|existing)?(design|process)?(prevention|preventive)?controls?(prevention)?"
        "|(действующие|существующие)меры(контроля)?|мерыпопредотвращению",
    ),
    Field(
        "detection_controls",
        ("failure detection", "detection method", "меры по обнаружению", "метод обнаружения"),
        "(current)?(design|process)?(detecti(on|ve)controls?|controls?detection)",
        translatable("Joined to the controls."),
    ),
    Field(
        "expert",
        ("assessor", "rater", "эксперт"),
        "expert(name|id)",
        translatable("Without it the sheet is one expert."),
    ),
    *(Field(factor, pattern=f"{_rating(factor)}|{_marked(_rating(factor), _BEFORE)}") for factor in FACTORS),
    Field(
        "rpn",
        ("пчр", "risk priority number", "rpz", "ipr", "приоритетное число риска", "npr"),
        help=translatable("Only checked."),
    ),
    *(
        Field(kind, (f"{kind} compatibility", *names, *(f"{name} совместимость" for name in names)))
        for kind, names in _KIND_NAMES.items()
    ),
    Field(
        "action",
        ("ação recomendada", "мероприятия", "мероприятие"),
        "(recommended|corrective|([dp]fmea)?preventi(on|ve))?actions?|mitigations?|рекомендуем[оы]е(действи[ея]|меры|изменени[ея]|мероприятия)",
    ),
    Field("detection_action", pattern="([dp]fmea)?detectionactions?"),
    Field("action_status", ("status", "статус")),
    Field("action_taken", ("actions taken", "предпринятые действия", "принятые меры")),
    Field(
        "owner",
        ("responsible", "responsibility", "responsibility & target completion date", "ответственный"),
        "responsiblepersons?name",
    ),
    Field("due_date", ("due", "target date", "target completion date", "deadline", "срок")),
    *(Field(f"new_{f}", pattern=_marked(_rating(f), _AFTER)) for f in FACTORS),
    *_FORM_FIELDS,
)
_BY_NAME = {field.name: field for field in FIELDS}
RATING_FIELDS = (*FACTORS, *KINDS, *(f"new_{factor}" for factor in FACTORS))


# Severity, occurrence and detection in German, French, Spanish, English and Russian.
_INITIALS = ("bae", "gfd", "god", "gpd", "spd", "sld", "зво")
_LOOSELY = {
    "severity": r"^s ?\d$|\bsev|serious|impact|consequence|grav|schwere|значим|тяжест",
    "occurrence": r"^o ?\d$|\bocc|\bprob|likel|how often|frequen|auftret|возникн|вероятност(?!.*обнаруж)|частот",
    "detection": r"^d ?\d$|\bdet|détec|entdeck|обнаруж",
}
_LOOSELY_AFTER = r"\b(new|revised|residual|final|result\w*|after|post|target)\b|^[pr] ?(sev|occ|det)|после|нов[аоы]"
_MODE = (
    r"failure modes?|modes? of failure|\bfm\b|go wrong|fehlerart|modos? de fall|mode de d[ée]faill"
    r"|вид\w* (\w+ )?отказ|失效模式|故障模式|故障モード|고장 ?(형태|모드)"
)
_EFFECT = r"effect|^impact$|consequence|\bfe\b|folge|efecto|effet|последств|后果|影响|影響|영향"
_CAUSE = r"cause|^why$|mechanism|\bfc\b|ursache|causa|причин|原因|起因|원인"
_ACTION = r"action|mitigat|recommend|massnahme|acci[oó]n|действи|мероприят|措施|对策|조치"
_CONTROL = r"control|safeguard|контрол|控制|관리"
_FUNCTION = r"function|funktion|funci[oó]n|функци|功能|기능"


def _text(column: Contents) -> bool:
    return not column.is_numeric


def _holds_ratings(column: Contents) -> bool:
    return column.is_numeric and all(0 <= number <= 10 for number in column.figures)


def _clue(name: str, heading: str, unless: str = "") -> Clue:
    return Clue(name, heading, lambda column: bool(column.filled) and _text(column), unless, Then.READ_FIRST)


_CLUES = (
    _clue("failure_mode", _MODE, rf"{_EFFECT}|{_CAUSE}|{_CONTROL}|\bdet|\b(id|no)$"),
    _clue("failure_mode", r"^(potential |functional )?(failures?|faults?|defects?)( description| type)?$"),
    _clue("effect", _EFFECT, r"\bsev|effectiv|categ|class"),
    _clue("cause", _CAUSE, rf"{_CONTROL}|\bocc|\bdet"),
    _clue("item", r"focus element|process step", f"{_FUNCTION} of|^\\d? ?function|{_MODE}"),
    _clue(
        "item",
        r"\bitem|component|\bpart\b|\bstep\b|operation|equipment|bauteil|element|composant|элемент|операци|项目|部件|零件|工序|부품|항목|공정",
        rf"function of|\b(id|no|number)$|{_ACTION}|next (higher|lower)",
    ),
    _clue("assembly", r"next higher level|process item", f"{_FUNCTION}|{_EFFECT}"),
    _clue("function", rf"({_FUNCTION}).*(focus|step)|focus.*({_FUNCTION})", _MODE),
    _clue("function", _FUNCTION, rf"{_MODE}|failure|next (higher|lower)"),
    _clue("detection_controls", rf"detect.*({_CONTROL}|method|means)|({_CONTROL}).*detect|^detection$"),
    _clue("controls", _CONTROL),
    _clue("action_taken", r"actions? (taken|completed|implemented)"),
    _clue("detection_action", r"detection action"),
    _clue("action", _ACTION, "priority|status|date|owner|respons|result|detection"),
    _clue("owner", r"responsib|owner|ответствен"),
)


def settle_rating_columns(table: Table) -> None:
    """Find the columns that their headings do not give away, and tell the ratings before action from those after."""
    if table.has("panel_scores"):
        return
    table.columns = {name: index for name, index in table.columns.items() if name not in FORM_ONLY}
    for name in (*FACTORS, *(f"new_{factor}" for factor in FACTORS)):
        strip_rating_labels(
            table, [n for n, text in enumerate(table.headings) if _BY_NAME[name].distance(text) is not None]
        )
    # "Detection" heads the means of detecting as often as its rating.
    drop_misfits(table, FIELDS, dict.fromkeys(FACTORS, _is_description))
    follow_clues(table, _CLUES)
    mapped = {table.columns[name] for name in table.options.mapping if table.has(name)}
    dividers = [
        table.columns[name] for name in ("action", "detection_action", "action_taken", "rpn") if table.has(name)
    ]
    dividers += free_columns(
        table, lambda column: column.says(r"\bap\b|action priority|\brpn|(preventi\w+|recommended) action")
    )
    lettered = _lettered(table, mapped)
    for factor in FACTORS:
        after = _columns_headed(table, f"new_{factor}", mapped)
        if factor not in table.options.mapping:
            columns = lettered.get(factor) or _columns_of(table, factor, {*mapped, *after}, dividers)
            before, later = _either_side(columns, min(dividers, default=None))
            after += later
            _choose(table, factor, before)
        if f"new_{factor}" not in table.options.mapping:
            _choose(table, f"new_{factor}", after)
    _find_remaining_ratings(table)


def _lettered(table: Table, taken: set[int]) -> dict[str, list[int]]:
    """Initials tell the factors only as a set: a Cyrillic О is detection beside З and В."""
    for letters in _INITIALS:
        clues = (Clue("", rf"^{letter}( \d)?$", _holds_ratings) for letter in letters)
        found = [[n for n in range(len(table.headings)) if n not in taken and c.fits(table.contents(n))] for c in clues]
        if all(found):
            return dict(zip(("severity", "occurrence", "detection"), found, strict=True))
    return {}


def _is_description(column: Contents) -> bool:
    return column.is_text and sum(map(len, column.examples)) > 12 * len(column.examples)


def _columns_headed(table: Table, name: str, taken: set[int]) -> list[int]:
    free = ((index, heading) for index, heading in enumerate(table.headings) if heading and index not in taken)
    headed = [index for index, heading in free if _BY_NAME[name].distance(heading) is not None]
    numeric = any(table.contents(index).is_numeric for index in headed)
    return [n for n in headed if not (table.contents(n).is_text if numeric else _is_description(table.contents(n)))]


def _columns_of(table: Table, factor: str, taken: set[int], dividers: list[int]) -> list[int]:
    """A heading that only resembles the factor's counts where no plain one stands before the actions."""
    headed = _columns_headed(table, factor, taken)
    if headed and headed[0] < min(dividers, default=len(table.headings)):
        return headed
    others = "|".join([_LOOSELY_AFTER, *([_LOOSELY["detection"]] if factor != "detection" else [])])
    loose = Clue(factor, _LOOSELY[factor], _holds_ratings, others)
    # A word for a consequence may have drawn the column to a field of text.
    columns = [n for n in range(len(table.headings)) if n not in taken and loose.fits(table.contents(n))]
    return sorted({*headed, *(n for n in columns if not headed or n < headed[0])})


def _find_remaining_ratings(table: Table) -> None:
    """A sheet is taken to have no detection only if no other column could hold it."""
    for name in [name for name, index in table.columns.items() if name in ("effect", "end_effect")]:
        if table.columns[name] == table.columns.get("severity") and name not in table.options.mapping:
            del table.columns[name]
    follow_clues(
        table, (Clue(f"new_{f}", rf"(?=.*({_LOOSELY_AFTER})).*({_LOOSELY[f]})", _holds_ratings) for f in FACTORS)
    )
    unrelated = r"\b(id|no|nr|ref|number|step|item|rank|rpn|risk|criticality|priority|score|class|rev|qty|cost)\b"
    spare = free_columns(
        table, lambda c: _holds_ratings(c) and c.is_whole and not (c.is_row_number or c.says(unrelated))
    )
    if not any(map(table.has, FACTORS)) and len(spare) < len(FACTORS):
        return
    for factor in FACTORS:
        if is_open(table, factor) and spare:
            if factor == "detection" and (found := [n for n in spare if _completes_rpn(table, n)]):
                take(table, factor, found[0])
            else:
                ask(table, factor, spare)


def _completes_rpn(table: Table, index: int) -> bool:
    if not all(map(table.has, ("severity", "occurrence", "rpn"))):
        return False
    columns = (index, *(table.columns[name] for name in ("severity", "occurrence", "rpn")))
    rows = zip(*(table.contents(n).numbers for n in columns), strict=True)
    agree = [d * s * o == rpn for d, s, o, rpn in rows if d and s and o and rpn]
    return 2 * sum(agree) > len(agree)


def _either_side(columns: list[int], divide: int | None) -> tuple[list[int], list[int]]:
    """Columns that all lie beyond the divide stay together."""
    if divide is None or not columns or columns[0] >= divide:
        return columns, []
    return [index for index in columns if index < divide], [index for index in columns if index > divide]


def _choose(table: Table, name: str, candidates: list[int]) -> None:
    if len(candidates) > 1:
        raise InputError(
            Message(
                "rating_column_ambiguous",
                name=table.name,
                field=name,
                headings=name_list(repr(table.headings[index]) for index in candidates),
            )
        )
    table.columns.pop(name, None)
    if candidates:
        table.columns[name] = candidates[0]


def stated_scale(heading: str) -> tuple[int, int] | None:
    """The range that a heading such as 'Severity (1-5)' declares."""
    found = _STATED_RANGE.search(heading.casefold())
    if found is None:
        return None
    return (1, int(found[3])) if found[3] else (int(found[1]), int(found[2]))
