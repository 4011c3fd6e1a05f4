"""A recurring failure that someone has taken on, and what is being done about it."""

from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy

from maintenance.models.history.machines import Machine, not_before_1901, not_in_the_future
from maintenance.models.history.records import FailureRecord
from maintenance.models.history.site_limits import site_ids_of
from maintenance.models.history.sites import ForSite
from reliability_core.i18n import tr
from reliability_core.models import Edited, FailureMode, MachineModel, Part
from reliability_core.models.site_owned import SiteOwned

_PAST = [not_before_1901, not_in_the_future]


class Problem(Edited, ForSite):
    title = models.CharField(max_length=200)
    machines = models.ManyToManyField(
        Machine, blank=True, related_name="problems", help_text="Choose none if it concerns all of them."
    )
    machine_model = models.ForeignKey(MachineModel, models.PROTECT, null=True, blank=True, related_name="+")
    part = models.ForeignKey(
        Part, models.PROTECT, null=True, blank=True, related_name="problems", help_text="If empty, every part."
    )
    mode = models.ForeignKey(
        FailureMode, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="failure mode"
    )
    prompted_from = models.DateField(
        "bad period from", null=True, blank=True, validators=_PAST, help_text="If empty, from the start of the log."
    )
    prompted_to = models.DateField(
        "bad period to",
        default=timezone.localdate,
        validators=_PAST,
        help_text="The period whose failures drew attention. The fix is not judged against it, because a bad period "
        "often ends by itself.",
    )
    cause = models.TextField("root cause", blank=True)
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="reliability_problems"
    )
    fixed_on = models.DateField(
        "date of the fix", null=True, blank=True, validators=_PAST, help_text="Later records show whether it worked."
    )
    closed_on = models.DateField(
        null=True, blank=True, validators=_PAST, help_text="A failure after this day is still flagged."
    )
    fmea_row = models.CharField(
        "FMEA row", max_length=32, blank=True, help_text="The row's lineage, which is the same in every revision."
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(prompted_to__gte=F("prompted_from")),
                name="problem_period_in_order",
                violation_error_message=gettext_lazy("The bad period cannot end before it starts."),
            ),
        ]

    def __str__(self) -> str:
        return self.title

    def clean(self) -> None:
        self.check_owner(self.owner)
        if self.fixed_on and self.closed_on and self.closed_on < self.fixed_on:
            raise ValidationError({"closed_on": tr("A problem cannot be closed before its fix.")})
        if self.fixed_on and self.prompted_from and self.fixed_on < self.prompted_from:
            raise ValidationError({"fixed_on": tr("The fix cannot come before the bad period.")})

    def check_owner(self, user: Any) -> None:
        sites = site_ids_of(user) if user and not getattr(user, "is_superuser", False) else None
        if sites is not None and self.site_id not in sites:
            refusal = tr(
                "{user} is limited to some sites, and would see the problem only if it had one of them.", user=user
            )
            raise ValidationError({"owner": refusal})

    def watched_machines(self) -> QuerySet[Machine]:
        """At its site: its own machines; failing that, those of its model, or all that hold its part."""
        machines = Machine.objects.filter(site=self.site_id) if self.site_id else Machine.objects.all()
        # A machine that has left the site is still named, and must not make it a problem of all the others.
        if named := list(Problem.machines.through.objects.filter(problem=self.pk).values_list("machine", flat=True)):
            return machines.filter(pk__in=named)
        if self.machine_model_id:
            return machines.filter(machine_model=self.machine_model_id)
        if self.part_id:
            return machines.filter(machine_model__in=MachineModel.objects.filter(items__part=self.part_id))
        return machines

    def failures(self) -> QuerySet[FailureRecord]:
        about = {name: value for name, value in (("part", self.part_id), ("mode", self.mode_id)) if value}
        records = FailureRecord.objects.filter(machine__in=self.watched_machines(), counted_with_repair=False, **about)
        return records.exclude(kind=FailureRecord.Kind.PREVENTIVE)

    def recurrences(self) -> QuerySet[FailureRecord]:
        """Failures after the fix, or after it was closed. One on the day of the fix is taken to have led to it."""
        since = self.closed_on or self.fixed_on
        return self.failures().filter(date__gt=since) if since else FailureRecord.objects.none()


class ProblemAction(Edited, SiteOwned):
    site_paths = ("problem__site",)

    problem = models.ForeignKey(Problem, models.CASCADE, related_name="actions")
    description = models.CharField("what to do", max_length=500)
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="reliability_problem_actions"
    )
    due_date = models.DateField(null=True, blank=True, validators=[not_before_1901])
    done_on = models.DateField(null=True, blank=True, validators=_PAST)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return Truncator(self.description).chars(80)

    def clean(self) -> None:
        if not self.done_on and hasattr(self, "problem"):
            self.problem.check_owner(self.owner)
