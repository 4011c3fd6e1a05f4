"""The fleet's overview of a large log: worked out by a job, kept, and renewed when the log has changed."""

import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from maintenance.methods.life_data.bad_actors import MachineScreen
from maintenance.methods.life_data.fleet_figures import Figures
from maintenance.methods.life_data.growth import Growth
from maintenance.models import FailureRecord, FleetSnapshot, Machine, MeterReading, RepairType, Site
from maintenance.models.history.records import hidden_batches
from maintenance.services.life_data.fleet_overview import BadActor, FleetOverview, FleetTrend, Scope, fleet_overview
from reliability_core import __version__
from reliability_core.collector import collector_paused
from reliability_core.errors import TooManyJobs
from reliability_core.i18n import Message
from reliability_core.jobs import queue
from reliability_core.jobs.runner import JobContext
from reliability_core.jsonable import to_jsonable
from reliability_core.methods.arrays import floats
from reliability_core.models import FailureMode, Item, MachineModel, Part
from reliability_core.models.base import User
from reliability_core.models.results import state_of
from reliability_core.services.idempotency import fingerprint_of
from reliability_core.site_limit import all_sites, current_limit, limited_to

MAX_LINES_AT_ONCE = 10_000
# A busy plant's log changes all the time, and renewing at every change would keep a worker from other jobs.
_STANDS_FOR = datetime.timedelta(minutes=5)
_KEPT_FOR = datetime.timedelta(days=30)


def is_large(scope: Scope) -> bool:
    lines = (model.objects.filter(machine__in=scope.machines()).order_by() for model in (FailureRecord, MeterReading))
    return sum(own[: MAX_LINES_AT_ONCE + 1].count() for own in lines) > MAX_LINES_AT_ONCE


def snapshot_of(scope: Scope, user: User, *, renew: bool = False) -> tuple[FleetSnapshot, bool]:
    """The figures as they were last worked out, if ever, and whether the log has changed since.

    It queues newer ones when they are due, or with `renew` as soon as there is a change.
    """
    chosen = {"machine_model": scope.machine_model and scope.machine_model.pk, "site": scope.site and scope.site.pk}
    question = to_jsonable(vars(scope) | chosen | {"limit": current_limit()})
    # Another version of the program may work out other figures, or keep them in another form.
    key = fingerprint_of(question, __version__)
    snapshot, _ = FleetSnapshot.objects.select_related("job").get_or_create(key=key, defaults={"question": question})
    changed = snapshot.fingerprint != _fingerprint()
    job = snapshot.job
    if changed and (job is None or (job.finished_at and (renew or job.finished_at < timezone.now() - _STANDS_FOR))):
        try:
            _queue(snapshot, user)
        except TooManyJobs:
            # Figures that are a little old are better than a refusal.
            if snapshot.read_at is None:
                raise
    return snapshot, changed


@transaction.atomic
def _queue(snapshot: FleetSnapshot, user: User) -> None:
    # Another viewer may just have queued it.
    if FleetSnapshot.objects.select_for_update().filter(pk=snapshot.pk, job=snapshot.job).values_list("pk"):
        snapshot.job = queue.submit("fleet_overview", snapshot, user)
        snapshot.save(update_fields=["job"])
    else:
        snapshot.refresh_from_db()


@all_sites()
def _fingerprint() -> Any:
    tables = (FailureRecord, MeterReading, Machine, MachineModel, Item, Part, FailureMode, RepairType)
    hidden = list(hidden_batches().order_by("pk").values_list("pk", flat=True))
    return to_jsonable([hidden, *(state_of(model._base_manager.order_by()) for model in tables)])


def run(context: JobContext) -> None:
    row = FleetSnapshot.objects.filter(pk=context.subject_id)
    asked, fingerprint, read_at = row.get().question, _fingerprint(), timezone.now()
    context.progress(0.1, Message("reading_log"))
    scope = Scope(
        asked["machine_model"] and MachineModel(pk=asked["machine_model"]),
        asked["site"] and Site(pk=asked["site"]),
        _date(asked["first"]),
        _date(asked["last"]),
        asked["days"],
    )
    with limited_to(asked["limit"]), collector_paused():
        overview = to_jsonable(fleet_overview(scope))
    with context.finishing():
        row.update(overview=overview, fingerprint=fingerprint, read_at=read_at)
        FleetSnapshot.objects.filter(job__finished_at__lt=read_at - _KEPT_FOR).delete()


def overview_in(snapshot: FleetSnapshot) -> FleetOverview:
    kept = snapshot.overview
    return FleetOverview(
        kept["unit"],
        _date(kept["first"]),
        _date(kept["last"]),
        Figures(**kept["total"]),
        machines=[Figures(**row) for row in kept["machines"]],
        parts=[Figures(**row) for row in kept["parts"]],
        modes=[Figures(**row) for row in kept["modes"]],
        bad_actors=[BadActor(**actor | {"screen": MachineScreen(**actor["screen"])}) for actor in kept["bad_actors"]],
        trends=[_trend(**trend) for trend in kept["trends"]],
        warnings=kept["warnings"],
    )


def _trend(unit: str, events: int, growth: dict[str, Any], curve: dict[str, list[float]]) -> FleetTrend:
    return FleetTrend(unit, events, Growth(**growth), {name: floats(values) for name, values in curve.items()})


def _date(text: str | None) -> datetime.date | None:
    return datetime.date.fromisoformat(text) if text else None
