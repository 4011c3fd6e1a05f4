"""Simulated data in which the truth is known. Each trial says whether a claim was made in words."""

import math
from functools import partial

import numpy as np

from maintenance.methods.history.log import FleetLog, Kind, LogEntry, MachineLog
from maintenance.methods.history.observation import observe
from maintenance.methods.life_data.bad_actors import screen
from maintenance.methods.life_data.fitted_lives import fitted_lives
from maintenance.methods.life_data.growth import growth
from maintenance.methods.life_data.rate_change import change_at
from maintenance.methods.life_data.rate_comparison import compare_rates
from maintenance.methods.life_data.recurrences import Recurrences, watched_machines
from maintenance.methods.problems.fixes import Verdict, check_fix
from reliability_core.errors import InputError
from reliability_core.methods.life_comparison import Finding, compare_lives
from reliability_core.methods.lives import Lives
from reliability_core.methods.subpopulations import fit_limited

YEAR, FIRST_DAY = 365, 730_000


def fleet_of(failures, ends, dated=True, marked=True):
    """Machines that use one hour a day. Unless `marked`, only failures show where their records start and end."""

    def entry(kind, age, ref=0):
        return LogEntry(kind, FIRST_DAY + age if dated else None, age, ref, "P" if ref else "")

    machines = [
        MachineLog(
            f"M{n}",
            [entry(Kind.FAILURE, float(age), ref) for ref, age in enumerate(own, 1)]
            + [entry(Kind.START, 0.0), entry(Kind.READING, float(end))] * marked,
            unit="hours",
        )
        for n, (own, end) in enumerate(zip(failures, np.broadcast_to(ends, len(failures)), strict=True))
    ]
    return observe(FleetLog(machines, {"": {"P": {"": 1}}}, slips=()))


def machines_of(*args, **kwargs):
    return watched_machines(fleet_of(*args, **kwargs).machines)


def poisson(random, a_year, start, end, power=1.0):
    return start + (end - start) * np.sort(random.random(random.poisson(a_year * (end - start) / YEAR))) ** (1 / power)


def in_clumps(random, a_year, end):
    """Half of the repairs are followed by another failure within days."""
    ages = [age + 2.0 * n for age in poisson(random, a_year / 2, 0, end) for n in range(random.geometric(0.5))]
    return np.sort([age for age in ages if age < end])


def lives_differ(random, each, ratio=1.0, machines=0):
    ages = np.repeat([1.0, ratio], each) * random.weibull(2, 2 * each)
    owners = np.arange(2 * each) * machines // (2 * each)
    ages *= random.lognormal(0, 0.3, machines)[owners] if machines else 1
    lives = Lives.between(np.minimum(ages, 1.5), np.where(ages < 1.5, ages, np.inf))
    try:
        found = compare_lives(
            lives, {"": ["A"] * each + ["B"] * each}, machines=list(map(str, owners)) if machines else None
        )
    except InputError:
        return False
    return found.factors[0].finding is Finding.DIFFERENT


def levels_off(random):
    ages = random.weibull(1.5, 60)
    return fit_limited(Lives.of(ages[ages < 1], np.ones((ages >= 1).sum()))).fraction_bounds[1] < 1


def bad_actor(random, worst=1.0, clumps=False):
    """Twenty machines aged one to five years, which fail more as they age. With `worst`, whether that one is named."""
    ends = np.r_[3 * YEAR, random.uniform(YEAR, 5 * YEAR, 19)]
    rates = ends / YEAR * np.r_[worst, np.ones(19)]
    failures = [
        in_clumps(random, 3, end) if clumps else poisson(random, rate, 0, end, 2)
        for rate, end in zip(rates, ends, strict=True)
    ]
    (found,) = screen([Recurrences.of(machines_of(failures, ends, dated=False))])
    named = [row.machine for row in found.ranked(only_bad=True)[1] if not row.in_bursts]
    return "M0" in named if worst > 1 else bool(named)


def trend(random, power=1.0, clumps=False, **log):
    failures = [in_clumps(random, 3, 3 * YEAR) if clumps else poisson(random, 3, 0, 3 * YEAR, power) for _ in range(10)]
    return growth(Recurrences.of(machines_of(failures, 3 * YEAR, **log))).direction != "steady"


def rate_changed(random, after=1.0, clumps=False):
    """Fifty failures are expected before the change, in as much usage as after it."""
    failures = [
        in_clumps(random, 5, 2 * YEAR)
        if clumps
        else np.r_[poisson(random, 5, 0, YEAR), poisson(random, 5 * after, YEAR, 2 * YEAR)]
        for _ in range(10)
    ]
    return change_at(Recurrences.of(machines_of(failures, 2 * YEAR)), float(YEAR)).direction != "steady"


def sites_differ(random, ratio=1.0):
    """Eight machines at each site, which differ among themselves. One site's are twice as old."""
    ends = np.repeat([2 * YEAR, 4 * YEAR], 8)
    rates = np.repeat([1.0, ratio], 8) * random.gamma(5, 1 / 5, 16) * 2 * ends / YEAR
    machines = machines_of([poisson(random, r, 0, end, 2) for r, end in zip(rates, ends, strict=True)], ends)
    return compare_rates("", {"A": machines[:8], "B": machines[8:]}).groups[1].ratio.finding is Finding.DIFFERENT


def fix_worked(random, after=1.0, looks=1):
    """The worst of twenty like machines in their fourth year is fixed, and watched for three more."""
    bad_year = max((poisson(random, 6, 3 * YEAR, 4 * YEAR) for _ in range(20)), key=len)
    ages = np.r_[poisson(random, 6, 0, 3 * YEAR), bad_year, poisson(random, 6 * after, 4 * YEAR + 1, 7 * YEAR)]
    (machine,), fixed = machines_of([ages], 7 * YEAR), FIRST_DAY + 4 * YEAR
    seen = (machine.between(past_day=fixed + 3 * YEAR * n / looks) for n in range(1, looks + 1))
    return any(check_fix([so_far], [], (fixed - YEAR, fixed - 1), fixed).verdict is Verdict.WORKED for so_far in seen)


def new_parts_flatter(random):
    """Thirty parts that wear are all changed for new ones of the same kind, and watched for half a life."""

    def renewals(start, end):
        return [age for age in start + np.cumsum(YEAR * random.weibull(3, 12)) if age < end]

    fixed = 4.0 * YEAR
    failures = [[*renewals(0, fixed), fixed, *renewals(fixed, 4.5 * YEAR)] for _ in range(30)]
    fleet = fleet_of(failures, 4.5 * YEAR)
    for machine in fleet.machines:
        machine.events[:] = [(at, e._replace(kind=Kind.PREVENTIVE) if at == fixed else e) for at, e in machine.events]
    day, lives = math.floor(FIRST_DAY + fixed), list(fitted_lives(fleet, "P"))
    return check_fix(watched_machines(fleet.machines), [], (day - YEAR, day - 1), day, lives).verdict is Verdict.WORKED


# Each with the rate of false claims that it is meant to keep to.
FALSE_CLAIMS = {
    "Lives differ: 4 like parts a group": (partial(lives_differ, each=4), 0.05),
    "Lives differ: 30 like parts a group": (partial(lives_differ, each=30), 0.05),
    "Lives differ: 4 unlike machines a site": (partial(lives_differ, each=40, machines=8), 0.05),
    "Failures level off: one Weibull": (levels_off, 0.025),
    "A bad actor: like machines of unlike ages": (bad_actor, 0.1),
    "A bad actor: failures in clumps": (partial(bad_actor, clumps=True), 0.1),
    "A trend: a steady fleet": (trend, 0.05),
    "A trend: no starts or last readings": (partial(trend, marked=False), 0.05),
    "A trend: failures in clumps": (partial(trend, clumps=True), 0.05),
    "The rate changed: a steady fleet": (rate_changed, 0.05),
    "The rate changed: failures in clumps": (partial(rate_changed, clumps=True), 0.05),
    "Sites differ: one is only older": (sites_differ, 0.05),
    "The fix worked: an unlucky machine, untouched": (fix_worked, 0.025),
    "The fix worked: the same, looked at each quarter": (partial(fix_worked, looks=12), 0.05),
    "The fix worked: only new parts": (new_parts_flatter, 0.025),
}
TRUE_CLAIMS = {
    "Lives differ: 1.5 times, 30 parts a group": partial(lives_differ, each=30, ratio=1.5),
    "A bad actor: three times the rate": partial(bad_actor, worst=3.0),
    "A trend: β of 0.7": partial(trend, power=0.7),
    "The rate changed: halved": partial(rate_changed, after=0.5),
    "Sites differ: twice the rate": partial(sites_differ, ratio=2.0),
    "The fix worked: a fifth of the rate": partial(fix_worked, after=0.2),
}


def share_claimed(trial, runs, seed=1):
    random = np.random.default_rng(seed)
    return sum(trial(random) for _ in range(runs)) / runs
