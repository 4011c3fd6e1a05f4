"""Which column of a bill of materials holds what, where the headings alone do not say, or mislead."""

import math
import re
from itertools import permutations

from allocation.readers.columns import FIELDS
from reliability_core.tables import Table
from reliability_core.tables.contents import Contents
from reliability_core.tables.judging import (
    Clue,
    Test,
    Then,
    drop_misfits,
    follow_clues,
    free_columns,
    is_guessed,
    is_open,
    take,
)

LINE_TOTAL = r"\bext(ended)?\b|line (total|cost)|sub ?total|total price|^total cost$|cost total|^сумма|gesamtpreis"
_COST = r"cost|price|\beach\b|preis|kosten|precio|preço|prix|цена|стоимость|单价"


def _numeric(column: Contents) -> bool:
    return column.is_numeric


_QUANTITY = Clue(
    "quantity",
    r"qty|quant|qnty|^(no|number) (off|of \w+|required|used)$|^pcs$|pieces|menge|anzahl"
    r"|cantidad|^qt[ée]|^qtde?$|^per (assy|assembly|unit|machine)$|\bкол\b|колич|数量|수량",
    _numeric,
    r"\bext|total|order|\bmin|\bmax|pack|stock|hand|spare|price|cost|module",
)
_UNIT_COST = Clue("cost", _COST, _numeric, rf"{LINE_TOTAL}|total|\bnre\b|ship|tax|tool|cent(er|re)|pack")
_CLUES = (
    _QUANTITY,
    Clue("quantity_unit", r"uom|unit|^u ?m$|\bb?un\b|изм|^ед|einheit", lambda c: c.is_units, then=Then.READ_FIRST),
    Clue(
        "name",
        r"name|desc|d[ée]signation|benennung|bezeichnung|наимен|名称",
        lambda c: c.is_text,
        "manuf|vendor|suppl|file|parent|assembl",
        Then.READ_FIRST,
    ),
    Clue(
        "level",
        r"level|\blvl\b|stufe|ebene|nivel|уровень",
        lambda c: c.is_whole and c.varies,
        "rev|stock|risk|service|skill",
    ),
)
_ASSEMBLY = Clue(
    "assembly",
    r"^(sub ?)?(assembly|assy|system|module)( name)?$|^(baugruppe|узел|сборка|сборочная единица|подсистема)$",
    lambda column: column.is_text and not column.is_flag and len(column.counts) > 1,
    then=Then.READ_FIRST,
)


def choose_columns(table: Table) -> None:
    """Improve `table.columns` by what the columns hold. What stays in doubt is put in `table.questions`."""
    if is_guessed(table, "code") and not table.has("parent") and _is_names(table.contents(table.columns["code"])):
        names = table.columns.pop("code")
        if "name" not in table.options.mapping:
            take(table, "name", names)
    drop_misfits(table, FIELDS, {"level": lambda column: column.says("^depth") and _is_a_size(column)})
    follow_clues(table, _CLUES)
    if not any(name.endswith("cost") for name in table.columns):
        follow_clues(table, [_UNIT_COST, Clue("cost", LINE_TOTAL, _numeric)])
    if not any(name.endswith("cost") for name in table.columns) and table.has("quantity"):
        follow_clues(table, [Clue("cost", "^(amount|total|value|montant|importe|betrag)$", _is_priced(table))])
    _prefer_unit_price(table)
    _find_quantity_by_totals(table)
    if not any(map(table.has, ("code", "name", "part"))):
        follow_clues(table, [Clue("name", "^ref|designator", lambda c: c.is_text, then=Then.READ_FIRST)])
    if not table.has("parent") and not table.has("level"):
        follow_clues(table, [_ASSEMBLY])


def _is_names(column: Contents) -> bool:
    """Under "Item", words that could not serve as codes: they repeat, or their dots are no outline."""
    wordy = [text for text in column.examples if re.search(r"[^\W\d_]{3}", text)]
    if not column.says("^item$") or 2 * len(wordy) <= len(column.examples):
        return False
    known = {text.casefold() for text in column.examples}
    stray_dots = any("." in text and text.rpartition(".")[0].casefold() not in known for text in wordy)
    return column.repeats or stray_dots


def _is_a_size(column: Contents) -> bool:
    return column.is_numeric and min(column.figures) > 10


def _is_product(totals: Contents, quantities: Contents, prices: Contents) -> bool:
    rows = zip(totals.numbers, quantities.numbers, prices.numbers, strict=True)
    telling = [(total, count * price) for total, count, price in rows if total and price and count and count != 1]
    agree = sum(math.isclose(total, product, rel_tol=0.005, abs_tol=0.006) for total, product in telling)
    return bool(telling) and agree >= 0.8 * len(telling)


def _unit_price(table: Table, totals: Contents) -> int | None:
    """The column that gives these totals when it is multiplied by the quantity."""
    quantities = table.contents(table.columns["quantity"])
    guessed_rate = [table.columns["failure_rate"]] if is_guessed(table, "failure_rate") else []
    candidates = free_columns(table, _numeric) + guessed_rate
    return next((index for index in candidates if _is_product(totals, quantities, table.contents(index))), None)


def _is_priced(table: Table) -> Test:
    """Failure rates and weights are totalled in the same way, so the price must not look like one."""

    def test(totals: Contents) -> bool:
        if (index := _unit_price(table, totals)) is None:
            return False
        prices = table.contents(index)
        return prices.says(r"^(rate|p ?u|u ?p|ep)$") and max(prices.figures) >= 1 and not totals.says("^total$")

    return test


def _prefer_unit_price(table: Table) -> None:
    """A cost that is the quantity times another column is the line's total."""
    if not (is_guessed(table, "cost") and table.has("quantity")):
        return
    if (index := _unit_price(table, table.contents(table.columns["cost"]))) is not None:
        if index == table.columns.get("failure_rate"):
            del table.columns["failure_rate"]
        take(table, "cost", index)


def _find_quantity_by_totals(table: Table) -> None:
    """Whatever its heading, a column of whole numbers that turns the cost into a total is the quantity."""
    if not (is_open(table, "quantity") and table.has("cost")):
        return
    costs = table.contents(table.columns["cost"])
    for counts, totals in permutations(free_columns(table, _numeric)[:12], 2):
        column = table.contents(counts)
        if column.is_whole and column.varies and _is_product(table.contents(totals), column, costs):
            take(table, "quantity", counts)
            return
