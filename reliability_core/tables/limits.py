"""Set well above real use, so that a file which would exhaust the computer is refused at once."""

from reliability_core.errors import InputError
from reliability_core.language import tr

MOST_BYTES = 500 * 2**20
MOST_UNPACKED_BYTES = 2 * 2**30
MOST_ROWS = 5_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 100_000_000


def check_size(name: str, rows: int, columns: int = 1) -> None:
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(
                tr(
                    "{name} has more than {most:,} {what}. Split it, or clear what lies outside the table.",
                    name=name,
                    most=most,
                    what=what,
                )
            )
