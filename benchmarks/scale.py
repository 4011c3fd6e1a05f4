"""Import, plan and browse a large fleet: python -m benchmarks.scale [--records 100000] [--postgres]

There is a machine to every 1,000 records and a part to every 500, in models of 20 machines and 40 parts.
"""

import argparse
import datetime
import resource
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import numpy as np

from benchmarks.measuring import empty_site, timed
from tests.services import Postgres

MACHINES_A_MODEL, PARTS_A_MODEL, RECORDS_A_POSITION = 20, 40, 25
DAYS = 3650


def log_text(records: int) -> str:
    random, first = np.random.default_rng(1), datetime.date(2015, 1, 1)
    dates = [str(first + datetime.timedelta(day)) for day in range(DAYS)]
    rows = ["model,machine,part,date,event"]
    for machine in range(records // (PARTS_A_MODEL * RECORDS_A_POSITION)):
        model = machine // MACHINES_A_MODEL
        rows.append(f"Model {model},M{machine},,{first},start")
        for part in range(PARTS_A_MODEL):
            lives = DAYS / RECORDS_A_POSITION / 0.88 * random.weibull(2, 2 * RECORDS_A_POSITION)
            rows += [f"Model {model},M{machine},P{model}-{part},{dates[int(d)]}," for d in lives.cumsum() if d < DAYS]
    return "\n".join(rows)


def report(step: str, work: Callable[[], object], repeats: int = 1) -> float:
    cpu, wall = timed(work, repeats)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{step:<28}{cpu:>8.2f} s CPU{wall:>8.2f} s wall{peak:>7.0f} MB so far", flush=True)
    return wall


def measure(records: int, fetch: Callable[[str], None]) -> None:
    from maintenance.models import FailureRecord, Machine, SparesPlan
    from maintenance.services import imports
    from reliability_core.links import admin_url
    from reliability_core.models import Part
    from reliability_core.services import results
    from reliability_core.tables import Source

    importing = report("import", partial(imports.import_now, Source("log.csv", log_text(records).encode())))
    print(*(f"{m.objects.count():,} {m._meta.verbose_name_plural}" for m in (FailureRecord, Machine, Part)), sep=", ")
    plan = SparesPlan.objects.create(horizon=182)
    report("plan", partial(results.compute_now, plan))
    pages = {
        "home page": "/admin/",
        "list of failures": admin_url(FailureRecord, "changelist"),
        "list of machines": admin_url(Machine, "changelist"),
        "a machine": admin_url(Machine, "change", Machine.objects.earliest("pk").pk),
        "a part": admin_url(Part, "change", Part.objects.earliest("pk").pk),
        "the plan": admin_url(SparesPlan, "change", plan.pk),
        "API, failures": "/api/v1/failures/",
    }
    for step, address in pages.items():
        report(step, partial(fetch, address), 3)
    if records <= 100_000:
        rows = list(FailureRecord.objects.values("machine_id", "item_id", "part_id", "date", "kind"))
        bare = report("bare bulk_create", lambda: FailureRecord.objects.bulk_create(FailureRecord(**r) for r in rows))
        print(f"import ÷ bare bulk_create: {importing / bare:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--postgres", action="store_true")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        database_url = stack.enter_context(Postgres()).url if options.postgres else ""
        measure(options.records, empty_site(folder, database_url))
