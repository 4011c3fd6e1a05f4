"""Quantities of things that are measured, such as litres of oil, in columns that otherwise count pieces."""

import re
from collections import Counter
from collections.abc import Sequence

from reliability_core.i18n import Message
from reliability_core.tables import Table
from reliability_core.tables.contents import is_measure
from reliability_core.tables.values import cell_text

_BULK = re.compile(
    r"\b(oil|grease|coolant|antifreeze|fluid|lubricant|lube|fuel|diesel|adblue|paint|refrigerant|hose|cable|wire|rope"
    r"|lit(re|er)s?|kg|öl|aceite|óleo|масло|смазка|антифриз|тосол|жидкость|кабель"
    r"|рукав)\b(?! (filter|pump|seal|cooler))",
    re.IGNORECASE,
)


def measured_rows(table: Table, name: str, amounts: Sequence[float | None]) -> list[int]:
    """The numbers of the rows whose fraction is a measured amount. Any other fraction makes its row bad."""
    fractions = [index for index, amount in enumerate(amounts) if amount and not amount.is_integer()]

    def said(field: str, index: int) -> str:
        return cell_text(table.cells[table.columns[field]][index]) if table.has(field) else ""

    # One fraction may be a slip. Several for one named part are its nature.
    habits = Counter(said("part", index) for index in fractions)
    measured = []
    for index in fractions:
        part, unit = said("part", index), said("quantity_unit", index)
        is_bulk = _BULK.search(f"{part} {said('name', index)} {table.heading(name)}") or (part and habits[part] > 1)
        if is_measure(unit) or is_bulk:
            measured.append(table.row_numbers[index])
        else:
            table.reject(index, Message("number_not_whole", number=amounts[index]), name)
    return measured
