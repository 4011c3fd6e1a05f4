"""The headings under which worksheets keep each field: in English and Russian, and the commonest Portuguese."""

import re

from fmea.methods.compatibility import KINDS
from fmea.methods.ratings import FACTORS
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list, translatable
from reliability_core.tables import Field, Table

_FACTOR_WORDS = {
    "severity": "s|sev|severity(ofeffects?)?|severidade|gravidade|значимост[ьи]|тяжест[ьи](последствий)?",
    "occurrence": "o|о|occ|occur|occurr?[ae]nce|prob|probability(ofoccurrence)?|likelihood|ocorrência"
    "|(вероятност[ьи]|частот[аы])?возникновени[ея]",
    "detection": "d|det|detec|detect|detection|detectability|detecção|(вероятност[ьи])?обнаружени[ея]",
}
_LETTERS = {"severity": "s", "occurrence": "[oо]", "detection": "d"}
_AFTER = (
    "new|revised|residual|final|result(ing)?|(after|post)(actions?|mitigation)?|нов(ая|ое|ый)|после(мер|мероприятий)?"
)
_BEFORE = "initial|original|current|(before|pre)(actions?|mitigation)?|исходн(ая|ое|ый)"
_STATED_RANGE = re.compile(r"(?<![\d.])(\d{1,3})\s*(?:-|–|—|\.{2,3}|…|to|до)\s*(\d{1,4})|(?:out of|из|/)\s*(\d{1,4})")


def _rating(factor: str) -> str:
    words = f"({_FACTOR_WORDS[factor]})(rating|ranking|rank|score|index)?"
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

FIELDS = (
    Field("id", ("no", "ref", "number", "№ п/п", "номер"), help=translatable("Tells like rows apart.")),
    Field("assembly", ("subsystem", "system", "подсистема", "система", "сборочная единица")),
    Field(
        "item",
        (
            *("component", "part", "element", "item / function", "equipment", "process step", "process"),
            *("элемент", "деталь", "компонент", "изделие", "объект", "узел", "изделие / функция", "операция"),
            *("componente", "etapa do processo"),
        ),
        "(item|component|part)(name|description)|наименование(элемента|детали|изделия|узла)",
        translatable("A blank cell means 'as above'."),
    ),
    Field("function", ("functions", "fonction", "функция", "назначение", "função"), "(item|process)function"),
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
        "rpn", ("пчр", "risk priority number", "приоритетное число риска", "npr"), help=translatable("Only checked.")
    ),
    *(
        Field(kind, (f"{kind} compatibility", *names, *(f"{name} совместимость" for name in names)))
        for kind, names in _KIND_NAMES.items()
    ),
    Field(
        "action",
        ("ação recomendada", "мероприятия"),
        "(recommended|corrective)?actions?|mitigations?|рекомендуем[оы]е(действи[ея]|меры|изменени[ея]|мероприятия)",
    ),
    Field("action_taken", ("actions taken", "предпринятые действия", "принятые меры")),
    Field("owner", ("responsible", "responsibility", "responsibility & target completion date", "ответственный")),
    Field("due_date", ("due", "target date", "target completion date", "deadline", "срок")),
    *(Field(f"new_{f}", pattern=_marked(_rating(f), _AFTER)) for f in FACTORS),
)
_BY_NAME = {field.name: field for field in FIELDS}
RATING_FIELDS = (*FACTORS, *KINDS, *(f"new_{factor}" for factor in FACTORS))


def settle_rating_columns(table: Table) -> None:
    """Tell the ratings before action from those after it: forms often give both the same heading."""
    mapped = {table.columns[name] for name in table.options.mapping if table.has(name)}
    results_from = min((table.columns[n] for n in ("action", "action_taken", "rpn") if table.has(n)), default=None)
    for factor in FACTORS:
        after = _columns_headed(table, f"new_{factor}", mapped)
        if factor not in table.options.mapping:
            before, later = _either_side(_columns_headed(table, factor, {*mapped, *after}), results_from)
            after += later
            _choose(table, factor, before)
        if f"new_{factor}" not in table.options.mapping:
            _choose(table, f"new_{factor}", after)


def _columns_headed(table: Table, name: str, taken: set[int]) -> list[int]:
    free = ((index, heading) for index, heading in enumerate(table.headings) if heading and index not in taken)
    return [index for index, heading in free if _BY_NAME[name].distance(heading) is not None]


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
