"""Backtests of the spares plan: python -m benchmarks.backtests [FOLDER of the public logs]"""

import sys
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.fleets import CHANGING, HORIZON, STATIONARY
from maintenance.methods.spares.backtests import DEFAULT, PLAIN, Trial, backtest, score
from maintenance.methods.spares.plans import PlanSettings
from maintenance.methods.spares.rules import MTBF
from maintenance.readers.history.failure_log import read_failure_log
from maintenance.readers.history.fleet import fleet_log
from reliability_core.tables import Source, TableOptions

FLEETS_A_SCENARIO = 40
SEED = 2026
# File, horizon in days, and the rows that are replacements.
LOGS = [
    ("excavators-cleaned.csv", 182, {"Action": ["Replace"]}),
    ("ValveSeat.csv", 100, {}),
    ("BrakingGrids.csv", 100, {}),
    ("wind-farm-1-failures-training.csv", 91, {}),
    ("PdM_failures.csv", 30, {}),
    ("PdM_maint.csv", 60, {}),
]


def row(name: str, trials: list[Trial]) -> float:
    scores = {found.method: found for found in score(trials, 0.95)}
    cells = [f"{scores[m].loss:.3f} ({scores[m].coverage:.1%})" for m in (DEFAULT, PLAIN, MTBF)]
    ratio = scores[DEFAULT].loss / scores[MTBF].loss
    print(f"| {name} | {len(trials)} | {' | '.join(cells)} | {ratio:.2f} |", flush=True)
    return ratio


def main() -> None:
    print("| fleet | periods | our plan | plain renewal | MTBF rule | ours ÷ MTBF |\n|---|---|---|---|---|---|")
    if len(sys.argv) > 1:
        ratios, pooled = [], []
        for name, horizon, where in LOGS:
            log = read_failure_log(Source.from_path(Path(sys.argv[1], name)), TableOptions(where=where))
            trials = backtest(fleet_log(log), PlanSettings(horizon))
            ratios.append(row(f"{name}, {horizon} days", trials))
            pooled += trials
        print(
            f"Pooled coverage {score(pooled, 0.95)[0].coverage:.1%}; geometric mean ratio {geometric_mean(ratios):.2f}"
        )
    for name, scenario in (STATIONARY | CHANGING).items():
        random = np.random.default_rng(SEED)
        logs = (scenario.log(random) for _ in range(FLEETS_A_SCENARIO))
        row(name, [trial for log in logs for trial in backtest(log, PlanSettings(HORIZON))])


if __name__ == "__main__":
    main()
