"""Which columns hold a log's free text and its order type."""

import re
from itertools import islice

from maintenance.methods.coding.events import order_type
from maintenance.methods.coding.reading import COLUMN_BREAK
from reliability_core.tables import Table
from reliability_core.tables.values import cell_text, is_missing

# In the order in which things happened.
TEXT_FIELDS = ("description", "problem", "work_done")
_HEADINGS = {
    "work_done": r"action|work ?(done|perf|carried)|resolution|remedy|correction|solution|rectif"
    r"|выполнен|принятые|устранени",
    "problem": r"problem|fault|defect|symptom|complaint|discrepancy|squawk|issue|неисправност|проблем|дефект",
    "description": r"desc|te?xt|summary|title|detail|narrative|remark|comment|note|work|job|task"
    r"|описани|текст|содержани|работ",
}
_NOT_ABOUT_THE_WORK = r"asset|equip|machine|location|vendor|supplier|\bby\b|name|оборудован|исполнител"
_ORDER_TYPE = r"type|class|categ|auart|вид|тип"
_JUDGED_ROWS = 500


def choose_text_columns(table: Table, *, any_heading: bool = False) -> None:
    """Add to `table.columns` the texts and the order type that the user has not settled.

    With `any_heading`, a table with no likely heading is read by its wordiest column.
    """
    if not table.has("event"):
        _take(table, "order_type", [index for index in _free(table) if _holds_order_types(table, index)])
    for name, pattern in _HEADINGS.items():
        likely = [n for n in _free(table) if _says(table, n, pattern) and not _says(table, n, _NOT_ABOUT_THE_WORK)]
        # An action may be one word, such as "Replaced".
        least = 1.0 if name == "work_done" else 1.5
        _take(table, name, [index for index in likely if _words_a_cell(table, index) >= least])
    if any_heading and not text_headings(table):
        wordy = [index for index in _free(table) if _words_a_cell(table, index) >= 2]
        _take(table, "description", sorted(wordy, key=lambda index: -_words_a_cell(table, index)))


def text_headings(table: Table) -> list[str]:
    return [table.heading(name) for name in TEXT_FIELDS if table.has(name)]


def row_texts(table: Table) -> list[str]:
    """Each row's texts as one, in the form that the coder takes and a record keeps."""
    columns = [table.texts(name) for name in TEXT_FIELDS if table.has(name)]
    return [COLUMN_BREAK.join(filter(None, texts)) for texts in zip(*columns, strict=True)]


def _take(table: Table, name: str, candidates: list[int]) -> None:
    if candidates and not table.has(name) and name not in table.options.mapping:
        table.columns[name] = candidates[0]


def _free(table: Table) -> list[int]:
    return [index for index, heading in enumerate(table.headings) if heading and index not in table.columns.values()]


def _says(table: Table, index: int, pattern: str) -> bool:
    return bool(re.search(pattern, table.headings[index].casefold().replace("_", " ")))


def _sample(table: Table, index: int) -> list[str]:
    return [
        cell_text(cell) for cell in islice((own for own in table.cells[index] if not is_missing(own)), _JUDGED_ROWS)
    ]


def _words_a_cell(table: Table, index: int) -> float:
    texts = _sample(table, index)
    return sum(len(re.findall(r"[^\W\d]{2,}", text)) for text in texts) / max(len(texts), 1)


def _holds_order_types(table: Table, index: int) -> bool:
    texts = _sample(table, index) if _says(table, index, _ORDER_TYPE) else []
    return 2 * sum(bool(order_type(text)) for text in texts) > len(texts)
