"""Our methods beside other libraries', on the same data and with the answers compared.

pip install -e ".[peers]", then: python -m benchmarks.peers
"""

import json
import math
import os
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from relife.lifetime_models import Weibull as RelifeWeibull
from repyability import NonRepairableRBD, RepairableRBD
from scipy import stats

from maintenance.methods.forecast.renewal import Installed, fleet_demand
from reliability_core.methods.distributions import Weibull
from reliability_core.methods.fitting import fit
from reliability_core.methods.lives import Lives
from simulation.methods.outcome import outcome_of
from simulation.methods.parallel import run_plan
from simulation.methods.runs import Settings, make_plan
from simulation.readers.model_file import read_machine

PEERS = ("relife", "surpyval", "reliability", "lifelines", "scipy", "repyability")
TRIALS = 10_000_000


def best_time(work: Callable[[], Any]) -> tuple[float, Any]:
    """The least wall time over three runs or a second, whichever is longer. Slow work runs once."""
    seconds: list[float] = []
    while sum(seconds) < 1 or (len(seconds) < 3 and sum(seconds) < 6):
        started = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), answer


def compare(job: str, contenders: dict[str, Callable[[], Any]], **tolerance: float) -> None:
    """The first contender is ours. Each returns the same figures."""
    print(f"\n{job}")
    results = {name: best_time(work) for name, work in contenders.items()}
    our_seconds, ours = results["ours"]
    for name, (seconds, answer) in results.items():
        np.testing.assert_allclose(answer, ours, err_msg=f"{name} disagrees", **tolerance)
        print(f"  {name:<32}{1000 * seconds:12.3f} ms{seconds / our_seconds:9.1f}×")


def weibull_fit(size: int) -> None:
    random = np.random.default_rng(1)
    lives, removals = 1000 * random.weibull(2.2, size), random.uniform(0, 2000, size)
    ages, failed = np.minimum(lives, removals), lives <= removals
    failures, suspensions = ages[failed], ages[~failed]

    def ours() -> Any:
        return list(fit(Lives.of(failures, suspensions)).life.parameters.values())

    def by_relife() -> Any:
        shape, rate = RelifeWeibull().fit(ages, event=failed).get_params()
        return shape, 1 / rate

    def by_reliability() -> Any:
        fitted = Fit_Weibull_2P(failures, suspensions, show_probability_plot=False, print_results=False)
        return fitted.beta, fitted.alpha

    def by_lifelines() -> Any:
        fitted = lifelines.WeibullFitter().fit(ages, failed)
        return fitted.rho_, fitted.lambda_

    contenders = {
        "ours": ours,
        "relife": by_relife,
        "SurPyval": lambda: surpyval.Weibull.fit(ages, c=(~failed).astype(int)).params[::-1],
        "reliability": by_reliability,
        "lifelines": by_lifelines,
        "scipy": lambda: stats.weibull_min.fit(stats.CensoredData(failures, right=suspensions), floc=0)[::2],
    }
    compare(f"Censored Weibull fit, {size:,} lives", contenders, rtol=1e-3)


def demand() -> None:
    life = Weibull(2.2, 1000)
    horizon = 3 * life.mean()

    def first_chances(chances: Any) -> Any:
        return np.pad(chances, (0, 300))[:300]

    def by_repyability() -> Any:
        part = {"reliability": surpyval.Weibull.from_params([1000, 2.2]), "repairability": "instant"}
        diagram = RepairableRBD([("in", "part"), ("part", "out")], {"part": part})
        return first_chances(diagram.spares_demand(horizon, fleet=50)["part"].probabilities)

    contenders = {
        "ours": lambda: first_chances(fleet_demand(life, Installed.of(0, horizon, 50)).pmf),
        "RePyability": by_repyability,
    }
    compare("Demand of 50 new parts over 3 lives", contenders, atol=1e-5)


def tractor() -> None:
    model = json.loads((Path(__file__).parent.parent / "examples" / "tractor.json").read_text())

    def ours() -> float:
        plan = make_plan(read_machine(model), Settings(TRIALS))
        return outcome_of(plan, run_plan(plan, 2))["machine"]["mean"]

    def lognormal(life: dict[str, float]) -> Any:
        variance = math.log1p(life["cv"] ** 2)
        return surpyval.LogNormal.from_params([math.log(life["mean"]) - variance / 2, math.sqrt(variance)])

    # The limit state needs one unit of each type to be spent: three paths, with the second type's units in series.
    paths = [["Engine"], ["Gearbox", "Front axle", "Rear axle"], ["Cab"]]
    edges = [edge for path in paths for edge in zip(["in", *path], [*path, "out"], strict=True)]
    diagram = NonRepairableRBD(edges, {part["name"]: lognormal(part["life"]) for part in model["machine"]["parts"]})

    def by_repyability(**settings: Any) -> float:
        return float(diagram.random(TRIALS, seed=1, **settings).mean())

    contenders = {
        "ours": ours,
        "RePyability": by_repyability,
        "RePyability, 2 jobs": partial(by_repyability, n_jobs=2),
        "RePyability, 2 jobs, antithetic": partial(by_repyability, n_jobs=2, antithetic=True),
    }
    compare("Tractor life, 10 million trials", contenders, rtol=1e-3)


if __name__ == "__main__":
    print(", ".join(f"{name} {version(name)}" for name in PEERS), f"load average {os.getloadavg()[0]:.1f}", sep="; ")
    weibull_fit(200)
    weibull_fit(100_000)
    demand()
    tractor()
