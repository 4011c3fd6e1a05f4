"""Set well above real use, so that a file which would exhaust the computer is refused at once."""

from reliability_core.errors import InputError
from reliability_core.i18n import Message

MAX_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 2 * 2**30
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000


def check_size(name: str, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        excess = Message("n_rows", count=MAX_ROWS)
    elif columns > MAX_COLUMNS:
        excess = Message("n_columns", count=MAX_COLUMNS)
    elif rows * columns > MAX_CELLS:
        excess = Message("n_cells", count=MAX_CELLS)
    else:
        return
    raise InputError(Message("table_too_large", name=name, limit=excess))


class CellBudget:
    """For all of a workbook's sheets. One stray or repeated cell lets a tiny file span more cells than memory holds."""

    def __init__(self, name: str, file_bytes: int = MAX_BYTES) -> None:
        # A real sheet takes several bytes for each filled cell, so this leaves room for a very sparse one.
        self.name, self.left = name, min(10_000_000 + 20 * file_bytes, 2 * MAX_CELLS)

    def take(self, rows: int, columns: int) -> None:
        check_size(self.name, rows, columns)
        # A row's own list weighs about as much as eight cells.
        self.left -= rows * (columns + 8)
        if self.left < 0:
            raise InputError(Message("workbook_mostly_empty", name=self.name))
