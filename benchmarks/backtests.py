"""Backtests of the spares plan: python -m benchmarks.backtests [FOLDER of the public sets [NAME ...]]

With no folder it tests simulated fleets. docs/backtests.md says how the public sets are converted.
"""

import random
import sys
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

from benchmarks.fleets import CHANGING, HORIZON, STATIONARY
from maintenance.methods.history.log import FleetLog
from maintenance.methods.spares.backtests import BOOTSTRAP, DEFAULT, PLAIN, TSB, Trial, backtest, loss_ratios, score
from maintenance.methods.spares.plans import PlanSettings
from maintenance.methods.spares.rules import MTBF
from maintenance.readers.history.failure_log import read_failure_log
from maintenance.readers.history.fleet import fleet_log
from reliability_core.tables import Source

FLEETS_A_SCENARIO = 8
SEED = 2026
MAX_PARTS = 150
# The horizon in days, and the most cuts.
SETS = {
    "campaign": (45, 24),
    "systeme": (40, 24),
    "windfarm": (91, 24),
    "oil": (90, 8),
    "valveseat": (100, 24),
    "grids": (100, 24),
    "halfbeak": (120, 24),
    "carparts": (90, 8),
    "man": (84, 8),
    "mains": (91, 24),
    "excavators": (182, 24),
    "lanl-numa": (91, 24),
    "lanl-clusters": (91, 4),
}
COMPARED = (DEFAULT, PLAIN, TSB, BOOTSTRAP)


def read_set(path: Path) -> FleetLog:
    """A history of issues is sampled down to MAX_PARTS."""
    heading, *lines = path.read_text().splitlines()
    if heading.startswith("part,"):
        parts = sorted({line.split(",")[0] for line in lines})
        chosen = set(random.Random(SEED).sample(parts, min(len(parts), MAX_PARTS)))
        lines = [line for line in lines if line.split(",")[0] in chosen]
    return fleet_log(read_failure_log(Source(path.name, "\n".join([heading, *lines]).encode())))


def row(name: str, trials: list[Trial], *, bounded: bool) -> list[float]:
    """Prints and returns the coverage, then each method's loss over the MTBF rule's."""
    scores = {found.method: found for found in score(trials, 0.95)}
    ratios = [scores[method].loss / scores[MTBF].loss for method in COMPARED]
    cells = [f"{ratio:.2f}" for ratio in ratios]
    bounds = next(ratio.bounds for ratio in loss_ratios(trials, 0.95) if ratio.method == MTBF)
    cells[0] += f" ({bounds[0]:.2f} to {bounds[1]:.2f})" if bounded and bounds else ""
    print(f"| {name} | {len(trials):,} | {scores[DEFAULT].coverage:.0%} | {' | '.join(cells)} |", flush=True)
    return [scores[DEFAULT].coverage, *ratios]


def public_sets(folder: Path, names: list[str]) -> None:
    rows = []
    for name in names:
        horizon, cuts = SETS[name]
        rows.append(row(name, backtest(read_set(folder / f"{name}.csv"), PlanSettings(horizon), cuts), bounded=True))
    coverages, *ratios = zip(*rows, strict=True)
    print(f"| mean | | {fmean(coverages):.0%} | {' | '.join(f'{geometric_mean(own):.2f}' for own in ratios)} |")


def simulated_fleets() -> None:
    for name, scenario in (STATIONARY | CHANGING).items():
        generator = np.random.default_rng(SEED)
        logs = (scenario.log(generator) for _ in range(FLEETS_A_SCENARIO))
        row(name, [trial for log in logs for trial in backtest(log, PlanSettings(HORIZON))], bounded=False)


if __name__ == "__main__":
    print("| set | periods | coverage | our plan | plain renewal | TSB | Willemain |\n|---|---|---|---|---|---|---|")
    if sys.argv[1:]:
        public_sets(Path(sys.argv[1]), sys.argv[2:] or list(SETS))
    else:
        simulated_fleets()
