"""How often each claim in words is made where the truth is known: python -m benchmarks.claims [SAMPLES]"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from maintenance.methods.forecast.drivers import shows_wear
from maintenance.methods.forecast.estimation import past_demand
from maintenance.methods.forecast.track_record import TrackRecord
from maintenance.methods.history.log import FleetLog, Kind, LogEntry, MachineLog
from maintenance.methods.history.observation import Fleet, observe
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import Sample, group
from maintenance.methods.life_data.trend import BETTER, WORSE, mean_cumulative, trend_test
from maintenance.methods.life_data.unlike_groups import unlike_groups
from maintenance.methods.repairs.replacement import BestAge, cost_rate, supported_replacement_age
from reliability_core.methods import bounds, fit_checks
from reliability_core.methods.distributions import Weibull
from reliability_core.methods.fitting import fit
from reliability_core.methods.lives import Lives

SEED = 2026
SPAN = 1500.0
_FIRST_DAY = 737_425


def failures(random: Generator, shape: float, scale: Callable[[float], float]) -> list[float]:
    """Of one position from new. `scale` is that of a part fitted at a given usage."""
    times = [0.0]
    while times[-1] < SPAN:
        times.append(times[-1] + scale(times[-1]) * random.weibull(shape))
    return times[1:-1]


def fleet(machines: list[list[float]], *, dated: bool = False, opened: bool = True, closed: bool = True) -> Fleet:
    """Unless it is `opened` and `closed`, a machine's log begins or ends at a failure."""

    def entry(kind: Kind, usage: float, part: str = "") -> LogEntry:
        return LogEntry(kind, _FIRST_DAY + usage, part=part) if dated else LogEntry(kind, meter=usage, part=part)

    logs = []
    for number, times in enumerate(machines):
        ends = [entry(Kind.START, 0)] * opened + [entry(Kind.READING, SPAN)] * closed
        if entries := ends + [entry(Kind.FAILURE, time, "part") for time in times]:
            logs.append(MachineLog(f"M{number}", entries, unit="days" if dated else "hours"))
    return observe(FleetLog(logs, {"": {"part": {"": 1}}}, slips=()))


def _sample(observed: Fleet) -> Sample:
    return group(observed, ["part"], Criterion(By.SPARE))


def has_trend(random: Generator, shape: float, scale: Callable[[float], float], **form: bool) -> bool:
    trend = trend_test(_sample(fleet([failures(random, shape, scale) for _ in range(30)], **form)).intervals)
    return trend is not None and trend.direction in (WORSE, BETTER)


def curve_holds(random: Generator, machines: int, unevenness: float) -> bool:
    """Each machine fails at random, ten times on average; `unevenness` is the cv of their rates."""
    rates = random.gamma(unevenness**-2, unevenness**2, machines) if unevenness else np.ones(machines)
    times = [sorted(random.uniform(0, SPAN, random.poisson(10 * rate))) for rate in rates]
    curve = mean_cumulative(_sample(fleet(times)).intervals)
    usage = random.uniform(0.3, 1) * SPAN
    at = max(int(np.searchsorted(curve["usage"], usage)) - 1, 0)
    return bool(curve["lower"][at] <= 10 * usage / SPAN <= curve["upper"][at])


def _best_age(random: Generator, shape: float, count: int) -> BestAge:
    ends = np.cumsum(random.weibull(shape, count)).tolist()
    return supported_replacement_age(_sample(fleet([ends], closed=False)), 1, 10)


def offers_age(random: Generator, shape: float, count: int) -> bool:
    return _best_age(random, shape, count).age is not None


def saving_holds(random: Generator) -> bool:
    best, life = _best_age(random, 3, 20), Weibull(3, 1)
    if best.age is None or best.saving_bounds is None:
        return False
    saving = 1 - float(cost_rate(life, best.age, 1, 10)) / (10 / life.mean())
    return best.saving_bounds[0] <= saving <= best.saving_bounds[1]


def says_wear_out(random: Generator, shape: float, count: int) -> bool:
    fitted = fit(Lives.of(random.weibull(shape, count)))
    shapes = bounds.parameter_estimate(fitted, "shape").likelihood_ratio
    return fit_checks.ageing_verdict(fitted, shapes, 0.95) == fit_checks.WEAR_OUT


def forecast_says_wear_out(random: Generator, shape: float) -> bool:
    past = past_demand(_sample(fleet([failures(random, shape, lambda _: 600) for _ in range(5)])), [200] * 5, {})
    return past is not None and shows_wear(TrackRecord.of(past))


def rejects_fit(random: Generator, count: int, weak_share: float = 0.0, stop: float = np.inf) -> bool:
    """A share of the parts last a sixth as long as the rest. Those that reach `stop` are suspended."""
    ages = random.weibull(3, count) / np.where(random.random(count) < weak_share, 6, 1)
    p_value = fit_checks.fit_p_value(fit(Lives.of(ages[ages < stop], np.full(np.sum(ages >= stop), stop))))
    return p_value is not None and p_value < fit_checks.WARNING_LEVEL


def finds_odd_machine(random: Generator, factor: float) -> bool:
    scales = [300 / factor, *[300] * 9]
    sample = _sample(fleet([failures(random, 1.5, partial(lambda own, _: own, scale)) for scale in scales]))
    return bool(unlike_groups(sample, fit(sample.lives()).life))


CLAIMS: dict[str, Callable[[Generator], bool]] = {
    "trend: steady, watched throughout": partial(has_trend, shape=1, scale=lambda _: 600),
    "trend: steady, dated failures alone": partial(
        has_trend, shape=1, scale=lambda _: 600, dated=True, opened=False, closed=False
    ),
    "trend: steady, meters end at a failure": partial(has_trend, shape=1, scale=lambda _: 600, closed=False),
    "trend: wearing, meters end at a failure": partial(has_trend, shape=3, scale=lambda _: 450, closed=False),
    "trend: ageing fleet": partial(has_trend, shape=3, scale=lambda _: 900, dated=True),
    "trend: lives halve": partial(has_trend, shape=2, scale=lambda day: 500 if day < 700 else 250, dated=True),
    "curve holds: 3 machines": partial(curve_holds, machines=3, unevenness=0),
    "curve holds: 3 uneven machines": partial(curve_holds, machines=3, unevenness=0.5),
    "curve holds: 20 uneven machines": partial(curve_holds, machines=20, unevenness=0.5),
    "best age: 5 random lives": partial(offers_age, shape=1, count=5),
    "best age: 20 random lives": partial(offers_age, shape=1, count=20),
    "best age: 20 lives of shape 3": partial(offers_age, shape=3, count=20),
    "best age: the saving's 90% bounds hold": saving_holds,
    "wears out: 5 random lives": partial(says_wear_out, shape=1, count=5),
    "wears out: 10 random lives": partial(says_wear_out, shape=1, count=10),
    "wears out: 10 lives of shape 3": partial(says_wear_out, shape=3, count=10),
    "forecast wears out: 5 machines, random": partial(forecast_says_wear_out, shape=1),
    "poor fit: 15 Weibull lives": partial(rejects_fit, count=15),
    "poor fit: 100 Weibull lives, most suspended": partial(rejects_fit, count=100, stop=0.7),
    "poor fit: 60 lives, 40% weak": partial(rejects_fit, count=60, weak_share=0.4),
    "unlike groups: ten like machines": partial(finds_odd_machine, factor=1),
    "unlike groups: one of ten lasts a third as long": partial(finds_odd_machine, factor=3),
}


def share(name: str, samples: int) -> float:
    random = np.random.default_rng(SEED)
    return sum(CLAIMS[name](random) for _ in range(samples)) / samples


if __name__ == "__main__":
    for claim in CLAIMS:
        print(f"| {claim} | {share(claim, int(sys.argv[1]) if sys.argv[1:] else 500):.1%} |", flush=True)
