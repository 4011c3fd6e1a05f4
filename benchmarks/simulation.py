"""The speed and memory of the simulation. Run it as `python -m benchmarks.simulation` on an idle Linux machine."""

import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from simulation.methods.outcome import outcome_of
from simulation.methods.parallel import run_plan
from simulation.methods.runs import Settings, make_plan
from simulation.readers.model_file import read_machine

ROOT = Path(__file__).parent.parent
TRIALS = 10_000_000
REPEATS = 5


def cpu_seconds() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def timed(label: str, work: Callable[[], object], repeats: int = REPEATS) -> tuple[float, float]:
    """The least wall time and the least CPU time of several runs."""
    walls, cpus = [], []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), cpu_seconds()
        work()
        walls.append(time.perf_counter() - wall)
        cpus.append(cpu_seconds() - cpu)
    print(f"{label:<50}{min(walls):7.2f} s wall{min(cpus):7.2f} s CPU", flush=True)
    return min(walls), min(cpus)


def draw_normals() -> None:
    """The tractor's five for each trial, into a buffer that stays in the cache."""
    generator, buffer = np.random.default_rng(1), np.empty(20_000)
    for _ in range(5 * TRIALS // len(buffer)):
        generator.standard_normal(out=buffer)


def simulate(name: str, trials: int, workers: int) -> None:
    machine = read_machine(json.loads((ROOT / "examples" / f"{name}.json").read_text()))
    plan = make_plan(machine, Settings(trials))
    outcome_of(plan, run_plan(plan, workers))


def thousand_parts() -> dict[str, object]:
    def part(number: int) -> dict[str, object]:
        life = {"distribution": "lognormal", "mean": 10_000 + 10 * number, "cv": 0.4}
        return {"name": f"Part {number}", "life": life, "batch": "lot"}

    assemblies = [
        {"name": f"Assembly {first}", "limit_states": [[3]], "parts": [part(first + n) for n in range(20)]}
        for first in range(0, 1000, 20)
    ]
    machine = {"name": "Plant", "limit_states": [[20]], "parts": assemblies}
    return {"batches": [{"name": "lot", "correlation": 0.3}], "machine": machine}


def resident_megabytes(process_id: int) -> float:
    """Of a process and its children. A page that several share is split among them."""
    try:
        sizes = re.findall(r"^Pss: +(\d+) kB", Path(f"/proc/{process_id}/smaps_rollup").read_text(), re.MULTILINE)
        children = Path(f"/proc/{process_id}/task/{process_id}/children").read_text().split()
    except OSError:
        return 0.0
    return sum(map(int, sizes)) * 1024 / 1e6 + sum(resident_megabytes(int(child)) for child in children)


def command(label: str, model: Path, trials: int, repeats: int = 1) -> None:
    peaks = []

    def run() -> None:
        flags = ["--trials", str(trials), "--workers", "2", "--json"]
        process = subprocess.Popen(
            [sys.executable, ROOT / "manage.py", "simulate", model, *flags], stdout=subprocess.DEVNULL
        )
        while process.poll() is None:
            peaks.append(resident_megabytes(process.pid))
            # Reading the memory maps costs CPU time of its own, so it is done sparingly.
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
        if process.returncode:
            sys.exit(f"{label} failed.")

    timed(label, run, repeats)
    print(f"{'  peak memory of all its processes':<50}{max(peaks):7.0f} MB")


def main() -> None:
    print(f"Python {sys.version.split()[0]}, numpy {np.__version__}, load average {os.getloadavg()[0]:.1f}")
    normals = timed("The tractor's 50 million normals, one core", draw_normals)
    timed("Tractor, 10 million trials, one core", partial(simulate, "tractor", TRIALS, 1))
    wall, cpu = timed("Tractor, 10 million trials, two cores", partial(simulate, "tractor", TRIALS, 2))
    print(
        f"  against the normals: {wall / normals[0]:.2f} by wall time, {cpu / 2 / normals[1]:.2f} by CPU time per core"
    )
    for name in ("gearbox", "bearings"):
        timed(f"{name.capitalize()}, 10 million trials, two cores", partial(simulate, name, TRIALS, 2), 1)
    tractor = ROOT / "examples" / "tractor.json"
    command("`simulate`, tractor, 100 trials", tractor, 100, REPEATS)
    command("`simulate`, tractor, 100 million trials", tractor, 10 * TRIALS)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "plant.json"
        model.write_text(json.dumps(thousand_parts()))
        command("`simulate`, 1,000 parts in a batch, 300,000 trials", model, 300_000)


if __name__ == "__main__":
    main()
