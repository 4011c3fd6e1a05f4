"""Time an allocation from 12,500 to 200,000 items, then a stored study of 100,000 and its pages.

Run it from the project's root: python -m benchmarks.allocation
"""

import argparse
import random
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial

from allocation.methods.study import Goal, run_study
from allocation.methods.tree import Tree, TreeItem
from benchmarks.measuring import empty_site, timed

SIZES = (12_500, 25_000, 50_000, 100_000, 200_000)
STORED_ITEMS = 100_000
REPEATS = 5


def entries_of(shape: str, size: int) -> list[TreeItem]:
    """Flat: all under the machine. Deep: chains of 100. Mixed: 2 to 10 children, a fifth of assemblies redundant."""
    generator = random.Random(2019)
    parents: list[int | None] = [None] * size
    if shape == "deep":
        parents = [index - 1 if index % 100 else None for index in range(size)]
    elif shape == "mixed":
        parents[6:] = [above for above in range(size) for _ in range(generator.randint(2, 10))][: size - 6]
    children = Counter(parents)
    entries = []
    for index, parent in enumerate(parents):
        inputs: dict[str, object] = {}
        if not children[index]:
            inputs = {"cost": round(10 ** generator.uniform(1, 3), 2), "estimate": 1 - 10 ** -generator.randint(3, 9)}
        elif children[index] > 2 and (draw := generator.random()) < 0.2:
            inputs = {"structure": "parallel"} if draw < 0.1 else {"required": children[index] - 1}
        entries.append(TreeItem(f"N{index}", f"Item {index}", parent, 1, inputs))
    return entries


def as_csv(entries: list[TreeItem]) -> str:
    names = ("cost", "structure", "required", "estimate")
    rows = [
        [e.code, e.name, "" if e.parent is None else entries[e.parent].code, *(e.inputs.get(n, "") for n in names)]
        for e in entries
    ]
    return "\n".join(",".join(map(str, row)) for row in [["code", "name", "parent", *names], *rows])


def compute(entries: list[TreeItem]) -> None:
    outcome = run_study(Tree(entries), Goal(0.9, time=2160))
    assert abs(outcome.summary["recomposed"]["reliability"] - 0.9) < 1e-12


def time_computation() -> None:
    print(f"{'tree':<6}{'items':>9}{'CPU s':>8}{'wall s':>8}{'CPU µs an item':>16}")
    for shape in ("mixed", "flat", "deep"):
        for size in SIZES:
            cpu, wall = timed(partial(compute, entries_of(shape, size)), REPEATS)
            print(f"{shape:<6}{size:>9,}{cpu:>8.3f}{wall:>8.3f}{1e6 * cpu / size:>16.1f}")


def time_site(folder: str) -> None:
    fetch = empty_site(folder)
    from allocation.models import AllocationStudy, ItemInputs
    from allocation.services import imports
    from allocation.services.import_changes import TreeOptions
    from reliability_core.jobs.runner import run_here
    from reliability_core.links import admin_url
    from reliability_core.models import Job, MachineModel
    from reliability_core.services import results
    from reliability_core.tables import Source

    def report(step: str, work: Callable[[], object], repeats: int = 1) -> None:
        print("{:<40}{:>8.2f}{:>8.2f}".format(step, *timed(work, repeats)))

    source = Source("tree.csv", as_csv(entries_of("mixed", STORED_ITEMS)).encode())
    print(f"\n{f'{STORED_ITEMS:,} items on SQLite':<40}{'CPU s':>8}{'wall s':>8}")
    report("import the file", partial(imports.import_now, source, TreeOptions("Large")))
    model = MachineModel.objects.get()
    study = AllocationStudy.objects.create(machine_model=model, target=0.9, required_time=2160)
    report("run and store the study", partial(results.compute_now, study))
    other = AllocationStudy.objects.create(machine_model=model, target=0.9, required_time=2160, rule="equal")
    results.compute_now(other)
    comparison = admin_url(AllocationStudy, "compare", study.pk, **{"with": other.pk})
    pages = {
        "result page": admin_url(AllocationStudy, "change", study.pk),
        "open a branch": admin_url(AllocationStudy, "change", study.pk, under=2),
        "search": admin_url(AllocationStudy, "items", study.pk, q="Item 9999"),
        "tree editor": admin_url(MachineModel, "tree", model.pk),
        "costs and inputs": admin_url(ItemInputs, "sheet", model.pk),
        "comparison": comparison,
        "the same, by difference": f"{comparison}&order=change",
    }
    for step, address in pages.items():
        report(f"{step}, first request", partial(fetch, address))
        report("  later requests", partial(fetch, address), 3)
    for extension in ("pdf", "xlsx"):
        address = admin_url(AllocationStudy, "download", study.pk, extension)
        report(f"{extension.upper()}: asking for it", partial(fetch, address))
        report(f"{extension.upper()}: its job", partial(run_here, Job.objects.get(status=Job.Status.QUEUED)))
        assert not Job.objects.exclude(status=Job.Status.DONE).exists()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("computation", "site"))
    only = parser.parse_args().only
    if only != "site":
        time_computation()
    if only != "computation":
        with tempfile.TemporaryDirectory() as scratch:
            time_site(scratch)
