"""Try a workbook in a process of its own: where calamine cannot get memory, it aborts the process and raises nothing.

That process runs this file as a script, so the file imports nothing of ours.
"""

import io
import json
import subprocess
import sys
from contextlib import suppress

_SECONDS = 120
# What calamine needs besides its cells, and for each cell of a sheet's extent, filled or not.
_BASE_BYTES, _BYTES_A_CELL = 2**29, 32


def sheet_extents(data: bytes, most_cells: int) -> dict[str, tuple[int, int]] | None:
    """The rows and columns of each sheet that can be read, or None if calamine did not survive the workbook."""
    command = [sys.executable, "-P", __file__, str(_BASE_BYTES + _BYTES_A_CELL * most_cells)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=True)
    except subprocess.SubprocessError:
        return None
    return {name: (row + 1, column + 1) for name, (row, column) in json.loads(done.stdout).items()}


def _last_cells(most_bytes: int) -> dict[str, tuple[int, int]]:
    from python_calamine import CalamineWorkbook

    # Windows has no such limits.
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    ends = {}
    # The caller meets an ordinary fault again, and reports it. Rust's panics are not even Exceptions.
    with suppress(BaseException):
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        for name in book.sheet_names:
            with suppress(BaseException):
                ends[name] = book.get_sheet_by_name(name).end or (0, 0)
    return ends


if __name__ == "__main__":
    print(json.dumps(_last_cells(int(sys.argv[1]))))
