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


def _burst_hoses(machine: Machine, days: list[int]) -> None:
    """Like one of the fleet's own records, on days between two of the machine's meter readings."""
    like = FailureRecord.objects.filter(
        part__number=_HOSE, machine__machine_model=machine.machine_model, kind="failure"
    )[0]
    shared = {name: getattr(like, name) for name in ("item", "part", "mode", "process", "consequence", "repair_type")}
    FailureRecord.objects.bulk_create(
        FailureRecord(
            machine=machine,
            date=_days_ago(day),
            downtime=2.5,
            cost=Decimal(170),
            description=like.description,
            **shared,
        )
        for day in days
    )


def add_records() -> None:
    """The suppliers are drawn by lot, so a comparison of them rightly finds no difference."""
    random = np.random.default_rng(7)
    _burst_hoses(Machine.objects.get(serial="SYN-T03"), list(range(430, 1750, 38)))
    _burst_hoses(Machine.objects.get(serial="SYN-T05"), list(range(20, 520, 34)))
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
