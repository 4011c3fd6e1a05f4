"""A tree that is shown by its layout: by indented names, or by a column that names each row's assembly."""

import re
from itertools import pairwise

from allocation.methods.tree import TreeItem
from allocation.readers.shape import Parents
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Table
from reliability_core.tables.amounts import split_units
from reliability_core.tables.headings import fold
from reliability_core.tables.judging import free_columns
from reliability_core.tables.values import cell_text, decimal_marks, is_missing

_INDENT = re.compile(r"[\s│├└─]*(?:(?:[.·>–—-]\s*)+(?=[^\W\d_]))?")
_AS_REQUIRED = re.compile(r"a/?r|as (req(uire|')?d|needed)\.?", re.IGNORECASE)
_CHARGE = re.compile(
    r"(vat|gst|(sales )?tax|shipping( (and|&) handling)?|freight|carriage|delivery|discount"
    r"|mwst\.?|(в т\. ?ч\. )?ндс|доставка)"
    r"[\s\d.,%()@:]*",
    re.IGNORECASE,
)
_IDENTITY = ("code", "name", "part")


def unindented(name: str) -> str:
    return name[_indent(name) :]


def _indent(text: str) -> int:
    found = _INDENT.match(text)
    return found.end() if found else 0


def by_indentation(table: Table) -> Parents | None:
    """None unless some column's indentation is that of an outline."""
    for column in (table.columns[name] for name in ("name", "part", "code") if table.has(name)):
        outer = table.indents(column)
        texts = (str(cell).expandtabs(4) for cell in table.cells[column])
        depths = [outer.get(number, 0) + _indent(text) for number, text in zip(table.row_numbers, texts, strict=True)]
        # A single space here and there is a slip of the hand.
        if max(depths) - min(depths) > 1 and depths[0] == min(depths) and (parents := _outline(depths)):
            table.warnings.append(Message("shape_from_indentation", heading=table.headings[column]))
            return parents
    return None


def _outline(depths: list[int]) -> Parents | None:
    parents: Parents = []
    path: list[int] = []
    for index, depth in enumerate(depths):
        closed = []
        while path and depths[path[-1]] >= depth:
            closed.append(depths[path.pop()])
        if closed and closed[-1] != depth:
            return None
        parents.append(path[-1] if path else None)
        path.append(index)
    return parents


def _is_nameless(table: Table, index: int) -> bool:
    return all(is_missing(table.cells[table.columns[name]][index]) for name in _IDENTITY if table.has(name))


def without_total(table: Table) -> Table:
    """A last row of sums. They need not add up its columns: a total may be of quantity times cost."""
    last = len(table) - 1
    filled = {n for n, column in enumerate(table.cells) if not is_missing(column[last])}
    if last < 2 or not _is_nameless(table, last) or not all(decimal_marks(table.cells[n][last]) for n in filled):
        return table
    if table.has("cost") and (total := (costs := table.contents(table.columns["cost"]).numbers)[last]):
        if total < max(cost or 0 for cost in costs):
            return table
    elif filled & set(table.columns.values()):
        return table
    table.warnings.append(Message("totals_left_out", skipped=name_list([table.row_numbers[last]])))
    return table.without([last])


def with_assemblies_filled(table: Table) -> Table:
    """An assembly that is named once holds the rows under it. A row with nothing else on it is only a title."""
    if not table.has("assembly"):
        return table
    cells = table.cells[table.columns["assembly"]]
    titles = [
        n for n, cell in enumerate(cells) if sum(not is_missing(own[n]) for own in table.cells) == 1 and cell != ""
    ]
    if len(titles) == len(table):
        raise InputError(Message("no_rows", name=table.name))
    if cells[0] != "" and not table.contents(table.columns["assembly"]).repeats:
        for index in range(1, len(cells)):
            cells[index] = cells[index] if cell_text(cells[index]) else cells[index - 1]
    return table.without(titles)


def grouped(entries: list[TreeItem], assemblies: list[str]) -> list[TreeItem]:
    """Put each entry into its assembly. One that has no row of its own is added at the end."""
    places = {fold(text): n for n, entry in reversed(list(enumerate(entries))) for text in (entry.code, entry.name)}
    # An assembly and one of its parts may share a name, as a motor does in the group "Motor".
    added: dict[str, int] = {}
    result = list(entries)
    for index, name in enumerate(assemblies):
        if not name:
            continue
        parent = places.get(fold(name))
        if parent is None or fold(assemblies[parent]) == fold(name):
            parent = added.setdefault(fold(name), len(result))
            result += [TreeItem(name, name, None)] if parent == len(result) else []
        result[index] = entries[index]._replace(parent=parent)
    return result


def read_staircase(table: Table) -> None:
    """Names that stand under "Level 1", "Level 2" and so on, one to a row, give both the name and the level."""
    steps = free_columns(table, lambda column: column.says(r"^(level|lvl|l|уровень) ?\d+$") and column.is_text)
    if len(steps) < 2 or table.has("level") or table.has("parent"):
        return
    filled = [[n for n in steps if not is_missing(table.cells[n][index])] for index in range(len(table))]
    if all(len(own) == 1 for own in filled):
        if not table.has("name"):
            table.add_column("name", [table.cells[own[0]][index] for index, own in enumerate(filled)])
        table.add_column("level", [steps.index(own[0]) for own in filled])
        # They are used now, and must not be reported as unused.
        table.headings = ["" if n in steps else heading for n, heading in enumerate(table.headings)]


def read_amounts(table: Table) -> None:
    """Grease and shims are listed "as required", and count as one."""
    if table.has("quantity"):
        index = table.columns["quantity"]
        table.rewrite(index, ("1" if _AS_REQUIRED.fullmatch(cell_text(cell)) else cell for cell in table.cells[index]))
    split_units(table, "quantity")


def without_charges(table: Table) -> Table:
    """A priced list may end like an invoice."""
    end = len(table)
    while end > 1 and (texts := [t for own in table.cells if (t := cell_text(own[end - 1])) and not decimal_marks(t)]):
        if not all(_CHARGE.fullmatch(text) for text in texts):
            break
        end -= 1
    if end < len(table):
        table.warnings.append(Message("charges_left_out", rows=name_list(table.row_numbers[end:])))
    return table.without(range(end, len(table)))


def by_titles(table: Table) -> Parents | None:
    """A row with nothing but a name, among rows with quantities and costs, heads the rows under it."""
    if table.has("assembly") or not (table.has("quantity") and table.has("cost")):
        return None
    depths = [int(sum(not is_missing(own[index]) for own in table.cells) > 1) for index in range(len(table))]
    if depths[0] or not depths[-1] or (0, 0) in pairwise(depths) or depths.count(0) < 2:
        return None
    table.warnings.append(Message("shape_from_titles"))
    return _outline(depths)
