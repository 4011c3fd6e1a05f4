"""The demo's policies, repair plan, backtest and scheduled report."""

from maintenance.models import AgeingProcess, Backtest, PartProcess, RepairPlan, ReplacementPolicy, ReportSchedule
from maintenance.services.spares import schedules
from reliability_core.jobs.runner import run_here
from reliability_core.models import MachineModel, Part
from reliability_core.services import results
from reliability_site.demo import LABEL, store
from reliability_site.demo.story import MODELS, PARTS, TRACTOR, TRUCK

# What a failure in the field costs beyond the part, by its consequence.
_LOST_WORK = {"safety": 2500, "stop": 1500, "slowdown": 400, "minor": 60}
_FITTING_COST = 90


def load() -> None:
    models = MachineModel.objects.in_bulk([story.name for story in MODELS], field_name="name")
    parts = Part.objects.in_bulk(list(PARTS), field_name="number")
    ReplacementPolicy.objects.bulk_create(
        (
            ReplacementPolicy(
                part=parts[number],
                replacement_age=spec.preventive_age,
                planned_cost=spec.cost + _FITTING_COST,
                failure_cost=spec.cost + _FITTING_COST + _LOST_WORK[spec.consequence],
            )
            for number, spec in PARTS.items()
            if spec.shape > 2
        ),
        ignore_conflicts=True,
    )
    stated = {"allowed_gamma": 99, "labour_hours": 40, "life": "weibull:shape=2.5,scale=70000"}
    PartProcess.objects.get_or_create(
        part=parts["SYN-309"], process=AgeingProcess.objects.get(name="fatigue"), defaults=stated
    )
    # A part whose failure hardly matters may run until half have failed.
    for number, spec in PARTS.items():
        if spec.consequence == "minor" and spec.process:
            process = AgeingProcess.objects.get(name=spec.process)
            PartProcess.objects.get_or_create(part=parts[number], process=process, defaults={"allowed_gamma": 50})
    results.compute_now(RepairPlan.objects.create(machine_model=models[TRACTOR], parent_cycle=500))

    backtest = Backtest.objects.create(name=f"Grain trucks, half a year ahead {LABEL}", horizon=182, cuts=5)
    backtest.machine_models.set([models[TRUCK]])
    results.compute_now(backtest)

    store.review()
    schedule = ReportSchedule.objects.create(name=f"Spares for the coming year {LABEL}", horizon=365, budget=90_000)
    schedule.machine_models.set(models.values())
    report = schedules.run_now(schedule, wake_worker=False)
    for _ in ("the plan", "its files"):
        assert report.job is not None
        run_here(report.job)
        report.refresh_from_db()
