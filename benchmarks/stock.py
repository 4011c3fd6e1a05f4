"""Min and max: the time for a large store, and the replay beside a normal safety-stock rule.

python -m benchmarks.stock speed [--parts N]
python -m benchmarks.stock replay [--parts N] ISSUES.csv...
"""

import datetime
import math
import os
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import special

from maintenance.methods.stock.estimates import REVIEW_DAYS, Forecasting, from_issues
from maintenance.methods.stock.issues import IssueHistory
from maintenance.methods.stock.items import DO_NOT_STOCK, Policy, StockItem
from maintenance.methods.stock.plans import StockSettings, plan_stock
from maintenance.methods.stock.replay import ReplayTotals, run_policy
from maintenance.readers.stock import issues
from reliability_core.tables import Source, TableOptions, read_table

REPLAYED_DAYS = 360
LEAD_TIMES = (14, 30, 60, 90)
TARGETS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995, 0.9995)
SAFETY_FACTORS = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 11, 15)
COMPARED_AT = (0.8, 0.9, 0.95)
# By day, each item's policy.
Rule = Callable[[int], list[Policy]]


def speed(count: int) -> None:
    """A third of the parts have an order cost, a third a downtime cost, a fifth a pack and a quarter batches."""
    random, first = np.random.default_rng(1), datetime.date(2022, 1, 1)
    stated, parts, rows = (
        ["part,cost,lead_time,pack,order_cost,downtime_cost,yearly_demand"],
        [],
        ["part,date,quantity"],
    )
    for n in range(count):
        yearly, cost = random.lognormal(1, 1.3), random.lognormal(4, 1.5)
        terms = f"P{n},{cost:.2f},{random.choice(LEAD_TIMES)},{1 if n % 5 else 6},{'' if n % 3 else 40}"
        terms += f",{'' if n % 3 != 1 else 100},"
        stated.append(f"{terms}{yearly:.3f}")
        parts.append(terms)
        for day in random.integers(0, 1095, random.poisson(3 * yearly)).tolist():
            rows.append(f"P{n},{first + datetime.timedelta(day)},{1 if n % 4 else random.integers(1, 5)}")
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in (("stated", stated), ("parts", stated[:1] + parts), ("issues", rows)):
            Path(folder, f"{name}.csv").write_text("\n".join(lines))
        history = [f"{folder}/parts.csv", "--issues", f"{folder}/issues.csv"]
        cases = {
            "stated demand": [f"{folder}/stated.csv"],
            f"{len(rows) - 1:,} issues, no drift, one target for the store": [*history, "--no-drift", "--overall"],
            f"{len(rows) - 1:,} issues, with drift": history,
        }
        for name, arguments in cases.items():
            started, used = time.perf_counter(), sum(os.times()[2:4])
            command = [sys.executable, "-m", "reliability_site", "plan_stock", *arguments, "--json"]
            subprocess.run(command, check=True, capture_output=True)
            elapsed, used = time.perf_counter() - started, sum(os.times()[2:4]) - used
            print(f"{count:,} parts, {name}: {elapsed:.1f} s, of which {used:.1f} s on a processor", flush=True)


def normal_rule(items: list[StockItem], history: IssueHistory, factor: float) -> Rule:
    """Mean lead-time demand plus `factor` standard deviations, from the 30-day totals so far. One for one."""

    def policies(day: int) -> list[Policy]:
        months, found = (day - history.first_day) // 30, []
        for item in items:
            past = [((day - 1 - row.day) // 30, row.quantity) for row in history.issues(item.part) if row.day < day]
            totals = np.bincount([month for month, _ in past], [units for _, units in past], months)[:months]
            lead = (item.lead_time or 0) / 30
            point = math.ceil(totals.mean() * lead + factor * totals.std(ddof=1) * math.sqrt(lead))
            found.append(Policy(point - 1, point))
        return found

    return policies


def outcome(items: list[StockItem], history: IssueHistory, days: range, rule: Rule) -> tuple[float, float]:
    settings = {day: rule(day) for day in days}
    outcomes = []
    for n, item in enumerate(items):
        taken = [issue for issue in history.issues(item.part) if issue.day >= days[0]]
        outcomes.append((item, run_policy(item, {day: settings[day][n] for day in days}, taken, history.last_day)))
    totals = ReplayTotals.of(outcomes)
    return totals.fill_rate or 0.0, totals.stock_value


def value_at(points: list[tuple[float, float]], fill_rate: float) -> float:
    """Between the two settings on either side, by the logarithm of the value. NaN if none is on one side."""
    fills, values = np.array(sorted(point for point in points if point[1] > 0)).T
    return float(
        np.exp(
            np.interp(special.logit(fill_rate), special.logit(fills.clip(0, 0.9999)), np.log(values), np.nan, np.nan)
        )
    )


def replay(path: Path, count: int) -> None:
    """Prices are lognormal with a median of 50 and a sigma of 1, and lead times are drawn from LEAD_TIMES."""
    table = read_table(Source.from_path(path), issues.FIELDS, TableOptions())
    history, random = issues.parse_issues(table, table.texts("part")), np.random.default_rng(2)
    days = range(history.last_day - REPLAYED_DAYS + 1, history.last_day + 1, REVIEW_DAYS)
    known = sorted(part for part, rows in history.rows.items() if rows[0].day < days[0])
    chosen = random.choice(known, min(count, len(known)), replace=False).tolist()
    items = [StockItem(part, "", 50 * random.lognormal(), float(random.choice(LEAD_TIMES))) for part in chosen]
    history = IssueHistory(history.first_day, history.last_day, {part: history.rows[part] for part in chosen})
    estimates = {day: from_issues(items, history.until(day - 1), Forecasting()) for day in days}

    def planned(target: float, overall: bool) -> Rule:
        def policies(day: int) -> list[Policy]:
            plan = plan_stock(items, estimates[day], StockSettings(target, overall), with_curve=False)
            return [line.policy or DO_NOT_STOCK for line in plan.items]

        return policies

    rules = {
        "normal rule": [normal_rule(items, history, factor) for factor in SAFETY_FACTORS],
        "a target for each part": [planned(target, overall=False) for target in TARGETS],
        "one target for the store": [planned(target, overall=True) for target in TARGETS],
    }
    print(f"{path.name}, {len(items)} parts. Mean stock value at fill rates of {COMPARED_AT}:")
    for name, settings in rules.items():
        points = [outcome(items, history, days, rule) for rule in settings]
        reached = "" if name == "normal rule" else f"; asked for 95%, it filled {points[TARGETS.index(0.95)][0]:.1%}"
        print(f"  {name}: " + ", ".join(f"{value_at(points, fill):,.0f}" for fill in COMPARED_AT) + reached, flush=True)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "replay"])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--parts", type=int)
    options = parser.parse_intermixed_args()
    if options.what == "speed":
        speed(options.parts or 10_000)
    for file in options.files:
        replay(file, options.parts or 250)
