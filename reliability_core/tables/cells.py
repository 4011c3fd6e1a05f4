import datetime
from collections.abc import Iterable, Sequence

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


def fill_merges(grid: Grid, merges: Iterable[Merge]) -> Grid:
    """A merge down a column means "as above"."""
    for (top, left), (bottom, right) in merges:
        if top < len(grid) and left < len(grid[top]):
            value = grid[top][left]
            for row in grid[top : bottom + 1]:
                row += [""] * (left + 1 - len(row))
                row[left] = value
                row[left + 1 : right + 1] = [Spanned.by(value)] * len(row[left + 1 : right + 1])
    return grid
