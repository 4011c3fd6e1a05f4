"""Import a table, import it again with every row changed, and undo both: python -m benchmarks.imports [--postgres]

The longest transaction is how long another user's save may have to wait on SQLite.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any
from unittest.mock import patch

from benchmarks.measuring import empty_site, timed
from tests.services import Postgres


def log(text: str) -> str:
    rows = (f"{n},M{n % 50},P{n % 40},2024-{n % 12 + 1:02}-{n % 28 + 1:02},{text} {n}" for n in range(10_000))
    return "\n".join(["id,machine,part,date,description", *rows])


def parts(text: str) -> str:
    return "\n".join(["part,name,cost,on hand", *(f"S{n},{text} {n},{len(text)},{n % 9}" for n in range(3000))])


@contextmanager
def transaction_times() -> Iterator[list[float]]:
    from django.db import connection, transaction

    times, started = [0.0], 0.0
    enter, leave = transaction.Atomic.__enter__, transaction.Atomic.__exit__

    def entering(block: Any) -> None:
        nonlocal started
        started = started if connection.in_atomic_block else time.perf_counter()
        enter(block)

    def leaving(block: Any, *error: Any) -> None:
        leave(block, *error)
        times.append(time.perf_counter() - started)

    with patch.multiple(transaction.Atomic, __enter__=entering, __exit__=leaving):
        yield times


def report(step: str, work: Callable[[], object]) -> None:
    with transaction_times() as times:
        _, wall = timed(work)
    print(f"{step:<28}{wall:>7.2f} s, longest transaction {max(times):.2f} s", flush=True)


def measure() -> None:
    from maintenance.models import ImportBatch
    from maintenance.services.imports import import_now
    from reliability_core.importing import flow
    from reliability_core.jobs.runner import run_here
    from reliability_core.tables import Source

    def undo(batch: ImportBatch) -> None:
        flow.undo(batch)
        run_here(batch.job)

    # The first import of a process also loads the code.
    import_now(Source("warm.csv", b"machine,date\nW,2024-01-05"))
    for kind, table in (("failures", log), ("parts", parts)):
        for text in ("first", "revised"):
            report(f"{kind}: {text}", partial(import_now, Source(f"{text}.csv", table(text).encode()), kind=kind))
        for batch in ImportBatch.objects.filter(kind=kind).exclude(file_name="warm.csv"):
            report(f"{kind}: undo {batch.file_name}", partial(undo, batch))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgres", action="store_true")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        empty_site(folder, stack.enter_context(Postgres()).url if parser.parse_args().postgres else "")
        measure()


if __name__ == "__main__":
    main()
