import datetime
from collections.abc import Iterable, Sequence

from reliability_core.tables.limits import CellBudget

Cell = str | float | int | bool | datetime.date | datetime.time | datetime.timedelta
NumberedRow = tuple[int, Sequence[Cell]]
Grid = list[list[Cell]]
# The first and the last (row, column) of a merged range, counted from zero.
Merge = tuple[tuple[int, int], tuple[int, int]]


class Spanned(str):
    """An empty cell that a merge covers from its left. Only a header makes use of the text that spans it."""

    __slots__ = ("text",)
    text: str

    @classmethod
    def by(cls, cell: Cell) -> "Spanned":
        spanned = cls()
        spanned.text = str(cell)
        return spanned


class Continued(list[Cell]):
    """A row with cells that a merge has filled from above."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        super().__init__(cells)
        self.merged: set[int] = set()


def fill_merges(grid: Grid, merges: Iterable[Merge], budget: CellBudget | None = None) -> Grid:
    """A merge down a column means "as above". A row that holds nothing else only makes the one above taller."""
    for (top, left), (bottom, right) in merges:
        if top < len(grid) and left < len(grid[top]):
            value, covered = grid[top][left], grid[top : bottom + 1]
            if budget:
                # Merges that overlap would be filled again and again, and short rows grow to reach theirs.
                lengths = [left + 1, *map(len, covered)]
                budget.take(len(covered), max(min(right + 1, max(lengths)) - min(left, *lengths), 0))
            for index, row in enumerate(covered, start=top):
                if index > top:
                    grid[index] = row = row if isinstance(row, Continued) else Continued(row)
                    row.merged.add(left)
                row += [""] * (left + 1 - len(row))
                row[left] = value
                row[left + 1 : right + 1] = [Spanned.by(value)] * len(row[left + 1 : right + 1])
    for row in grid:
        if isinstance(row, Continued) and all(cell == "" or n in row.merged for n, cell in enumerate(row)):
            row[:] = [""] * len(row)
    return grid
