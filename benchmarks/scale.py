"""Import, plan and browse a large fleet: python -m benchmarks.scale [--records 100000] [--postgres]

There is a machine to every 1,000 records and a part to every 500. A machine holds 40 parts, or as many as --parts says.
The plan runs on two workers of `reliability start`. Their memory is read from /proc, so it needs Linux.
"""

import argparse
import datetime
import re
import resource
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import empty_site, timed
from tests.running_site import RunningSite
from tests.services import Postgres

RECORDS_A_MACHINE = 1000
DAYS = 3650


def log_text(records: int, parts: int = 40) -> str:
    random, first = np.random.default_rng(1), datetime.date(2015, 1, 1)
    dates = [str(first + datetime.timedelta(day)) for day in range(DAYS)]
    # Weibull lives of shape 2 average 0.88 of their scale. Where most outlast the log, its end sets the scale.
    often = RECORDS_A_MACHINE / parts
    scale = DAYS / often / 0.88 if often > 2 else DAYS / often**0.5
    machines = []
    for machine in range(records // RECORDS_A_MACHINE):
        model = machine // (parts // 2)
        rows = [f"Model {model},M{machine},,{first},start"]
        for part in range(parts):
            lives = scale * random.weibull(2, max(int(2 * often), 8))
            rows += [f"Model {model},M{machine},P{model}-{part},{dates[int(d)]}," for d in lives.cumsum() if d < DAYS]
        machines.append("\n".join(rows))
    return "\n".join(["model,machine,part,date,event", *machines])


def report(step: str, work: Callable[[], object]) -> float:
    cpu, wall = timed(work)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{step:<28}{cpu:>8.2f} s CPU{wall:>8.2f} s wall{peak:>7.0f} MB so far", flush=True)
    return wall


def plan_on_workers(site: RunningSite) -> int:
    from maintenance.models import SparesPlan
    from reliability_core.services import results

    # Workers take a few seconds to come up, which a running site has behind it.
    time.sleep(8)
    started = time.perf_counter()
    plan = results.start(SparesPlan.objects.create(horizon=182))
    while plan.job.is_active:
        time.sleep(0.1)
        plan.job.refresh_from_db()
    wall = time.perf_counter() - started
    assert plan.job.status == "done", plan.job.message
    states = [Path(f"/proc/{pid}/status").read_text() for pid in site.worker_ids()]
    peaks = [f"{int(re.search(r'VmHWM:.*?([0-9]+)', state)[1]) / 1000:.0f}" for state in states]
    print(f"{'plan':<42}{wall:>8.2f} s wall; the workers' peaks: {' + '.join(peaks)} MB", flush=True)
    return plan.pk


def add_texts_and_stock() -> None:
    """What a search and the order list have to read. The import is timed without it."""
    from django.db.models import CharField, F, Value
    from django.db.models.functions import Cast, Concat

    from maintenance.models import FailureRecord
    from reliability_core.models import Part

    text = Concat(Value("Leaking at the flange, replaced under order "), Cast("pk", CharField()))
    FailureRecord._base_manager.update(description=text)
    Part.objects.update(cost=50, lead_time_days=30, counted=True, on_hand=F("pk") % 7, min_stock=3, max_stock=9)


def work_out_the_fleet_page(fetch: Callable[[str], None], address: str) -> None:
    from reliability_core.jobs.runner import run_here
    from reliability_core.models import Job

    fetch(address)
    for job in Job.objects.filter(status__in=Job.ACTIVE):
        assert run_here(job).status == "done", job.message


def measure(records: int, parts: int, site: RunningSite, fetch: Callable[[str], None]) -> None:
    from maintenance.models import FailureRecord, ImportBatch, Machine, SparesPlan, StockMovement
    from maintenance.services import imports
    from reliability_core.links import admin_url
    from reliability_core.models import Part
    from reliability_core.tables import Source

    importing = report("import", partial(imports.import_now, Source("log.csv", log_text(records, parts).encode())))
    print(*(f"{m.objects.count():,} {m._meta.verbose_name_plural}" for m in (FailureRecord, Machine, Part)), sep=", ")
    with site:
        plan = plan_on_workers(site)
    add_texts_and_stock()
    report("the fleet page's job", partial(work_out_the_fleet_page, fetch, admin_url(Machine, "fleet")))
    pages = {
        "home page": "/admin/",
        "list of failures": admin_url(FailureRecord, "changelist"),
        "the same, one year": admin_url(FailureRecord, "changelist", year=2020),
        "searched for a machine": admin_url(FailureRecord, "changelist", q="M17"),
        "for a word in every row": admin_url(FailureRecord, "changelist", q="leaking"),
        "for a word in none": admin_url(FailureRecord, "changelist", q="cracked"),
        "for a Russian word": admin_url(FailureRecord, "changelist", q="трещина"),
        "sorted by machine": admin_url(FailureRecord, "changelist", o=2),
        "by part": admin_url(FailureRecord, "changelist", o=-3),
        "by meter": admin_url(FailureRecord, "changelist", o=5),
        "the fleet": admin_url(Machine, "fleet"),
        "order this week": admin_url(StockMovement, "order"),
        "list of machines": admin_url(Machine, "changelist"),
        "a machine": admin_url(Machine, "overview", Machine.objects.earliest("pk").pk),
        "a part": admin_url(Part, "overview", part := Part.objects.earliest("pk").pk),
        "the import": admin_url(ImportBatch, "change", ImportBatch.objects.values_list("pk", flat=True).get()),
        "the plan": admin_url(SparesPlan, "change", plan),
        "a part in the plan": admin_url(SparesPlan, "line", plan, part),
        "API, failures": "/api/v1/failures/",
    }
    # A server that has been up a while has its templates and its chart library loaded.
    fetch(admin_url(SparesPlan, "line", plan, Part.objects.latest("pk").pk))
    for step, address in pages.items():
        first, again = timed(partial(fetch, address))[1], timed(partial(fetch, address), 5)[1]
        print(f"{step:<28}{first:>8.2f} s at first{again:>8.2f} s again", flush=True)
    if records <= 100_000:
        rows = list(FailureRecord.objects.values("machine_id", "item_id", "part_id", "date", "kind"))
        bare = report("bare bulk_create", lambda: FailureRecord.objects.bulk_create(FailureRecord(**r) for r in rows))
        print(f"import ÷ bare bulk_create: {importing / bare:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--parts", type=int, default=40)
    parser.add_argument("--postgres", action="store_true")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()), "data")
        folder.mkdir()
        database_url = stack.enter_context(Postgres()).url if options.postgres else ""
        site = RunningSite(folder, "--workers", "2", DATABASE_URL=database_url)
        measure(options.records, options.parts, site, empty_site(str(folder), database_url))
