import numpy as np
import pytest
from pytest import approx
from scipy import stats

from maintenance.methods.forecast.demand import Demand
from maintenance.methods.history.issues import watched_span
from maintenance.models import SparesPlan
from tests.maintenance.logs import fleet_of

ISSUES = """part,date,quantity
Belt,2024-01-01,2
Belt,2024-03-13,5
Belt,2024-12-31,1
Late,2024-07-02,0
Late,2024-08-09,3
Gone,2024-02-05,1
Gone,2024-04-10,0
Dense,2024-02-01,1
Dense,2024-03-01,0
Dense,2024-04-01,2
Once,2024-06-06,4
"""


@pytest.mark.parametrize(
    ("part", "span"), [("Once", (0, 365)), ("Late", (183, 365)), ("Gone", (0, 100)), ("Dense", (31, 91))]
)
def test_a_part_is_watched_over_the_whole_file_unless_zeros_mark_its_span(part, span):
    [store] = fleet_of(ISSUES).machines
    assert tuple(day - store.start for day in watched_span(store, part)) == span


def test_the_site_and_the_command_plan_alike_from_issues(command, write, load, api, run_jobs):
    parts = {part["part"]: part for part in command("plan_spares", write(ISSUES), "--horizon", 90)["parts"]}
    assert [parts[name]["events"] for name in ("Belt", "Late", "Gone", "Dense", "Once")] == [3, 1, 1, 2, 1]
    load(ISSUES)
    api.post("/api/v1/spares-plans/", {"horizon": 90, "drift": True})
    run_jobs()
    stored = {line.part.number: line.mean_demand for line in SparesPlan.objects.get().lines.all()}
    assert stored == approx({name: part["mean_demand"] for name, part in parts.items()})


@pytest.mark.parametrize("events", [2, 40, 3000])
def test_a_large_demand_of_varying_quantities_matches_its_simulation(events):
    random, sizes = np.random.default_rng(0), {40: 5, 130: 3, 900: 1}
    demand = Demand.of(stats.nbinom.pmf(np.arange(20 * events), 9, 9 / (9 + events))).in_batches(sizes, effort=0)
    counts = random.negative_binomial(9, 9 / (9 + events), 200_000)
    totals = random.multinomial(counts, [5 / 9, 3 / 9, 1 / 9]) @ list(sizes)
    assert (demand.mean, demand.stock(0.95)) == approx((totals.mean(), np.quantile(totals, 0.95)), rel=0.015)
    assert demand.covered_by(0) == approx(np.mean(totals == 0), abs=0.003)
