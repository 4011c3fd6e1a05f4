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
