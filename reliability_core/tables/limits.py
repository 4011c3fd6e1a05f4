"""Set well above real use, so that a file which would exhaust the computer is refused at once."""

from reliability_core.errors import InputError
from reliability_core.i18n import pluralize, tr

MOST_BYTES = 500 * 2**20
MOST_UNPACKED_BYTES = 2 * 2**30
MOST_ROWS = 5_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 100_000_000


def check_size(name: str, rows: int, columns: int = 1) -> None:
    if rows > MOST_ROWS:
        excess = pluralize(MOST_ROWS, "row")
    elif columns > MOST_COLUMNS:
        excess = pluralize(MOST_COLUMNS, "column")
    elif rows * columns > MOST_CELLS:
        excess = pluralize(MOST_CELLS, "cell")
    else:
        return
    raise InputError(
        tr(
            "{name} has more than {limit:words}. Split it, or clear what lies outside the table.",
            name=name,
            limit=excess,
        )
    )
