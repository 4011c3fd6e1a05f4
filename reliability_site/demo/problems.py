"""A tractor that burst its hoses until it was fixed, two suppliers of one part, and the problems that follow."""

import datetime
from decimal import Decimal

import numpy as np
from django.utils import timezone

from maintenance.models import FailureRecord, Machine, Problem, ProblemAction
from reliability_core.models import Part
from reliability_site.demo import LABEL

_HOSE, _KNIVES = "SYN-207", "SYN-101"


def _days_ago(days: int) -> datetime.date:
    return timezone.localdate() - datetime.timedelta(days)


def _burst_hoses(machine: Machine, first: int, last: int, count: int) -> None:
    """Records like the fleet's own, evenly spaced in usage between so many days ago."""
    readings = machine.readings.order_by("date").values_list("date", "meter")
    days, meters = np.array([(date.toordinal(), meter) for date, meter in readings if date], dtype=float).T
    span = np.interp([_days_ago(first).toordinal(), _days_ago(last).toordinal()], days, meters)
    like = FailureRecord.objects.filter(
        part__number=_HOSE, machine__machine_model=machine.machine_model, kind="failure"
    )[0]
    shared = {name: getattr(like, name) for name in ("item", "part", "mode", "process", "consequence", "repair_type")}
    FailureRecord.objects.bulk_create(
        FailureRecord(
            machine=machine,
            date=datetime.date.fromordinal(int(day)),
            downtime=2.5,
            cost=Decimal(170),
            description=like.description,
            **shared,
        )
        for day in np.interp(np.linspace(span[0], span[1], count), meters, days)
    )


def add_records() -> None:
    """The suppliers are drawn by lot, so a comparison of them rightly finds no difference."""
    random = np.random.default_rng(7)
    _burst_hoses(Machine.objects.get(serial="SYN-T03"), 1750, 430, 30)
    _burst_hoses(Machine.objects.get(serial="SYN-T05"), 600, 20, 14)
    knives = FailureRecord.objects.filter(part__number=_KNIVES, repair_type__name="replace")
    ids = list(knives.order_by("pk").values_list("pk", flat=True))
    knives.update(supplier=f"Supplier A {LABEL}")
    knives.filter(pk__in=[pk for pk in ids if random.random() < 0.5]).update(supplier=f"Supplier B {LABEL}")


def load() -> None:
    hose = Part.objects.get(number=_HOSE)
    problem = Problem.objects.create(
        title=f"Hoses burst on SYN-T03 {LABEL}",
        part=hose,
        prompted_from=_days_ago(800),
        prompted_to=_days_ago(440),
        cause="A bracket was missing, so the hoses rubbed on the axle.",
        fixed_on=_days_ago(420),
    )
    problem.machines.set(Machine.objects.filter(serial="SYN-T03"))
    ProblemAction.objects.create(problem=problem, description="Fit the bracket.", done_on=problem.fixed_on)
    ProblemAction.objects.create(
        problem=problem, description="Look for it on the other tractors.", due_date=_days_ago(-14)
    )
