"""Set well above real use, so that a file which would exhaust the computer is refused at once."""

from reliability_core.errors import InputError
from reliability_core.i18n import pluralize, tr

MAX_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 2 * 2**30
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000


def check_size(name: str, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        excess = pluralize(MAX_ROWS, "row")
    elif columns > MAX_COLUMNS:
        excess = pluralize(MAX_COLUMNS, "column")
    elif rows * columns > MAX_CELLS:
        excess = pluralize(MAX_CELLS, "cell")
    else:
        return
    raise InputError(
        tr(
            "{name} has more than {limit:words}. Split it, or clear what lies outside the table.",
            name=name,
            limit=excess,
        )
    )
