import uuid
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy, pgettext_lazy

from fmea.methods import meanings
from fmea.methods.comparison import revision_title
from fmea.methods.compatibility import describe_weights
from fmea.methods.field_data import default_bands
from fmea.methods.ratings import FACTORS, Rules
from fmea.methods.scales import Scale
from fmea.models import descriptions, validators
from fmea.models.guards import Guarded, Status, frozen_error
from reliability_core.i18n import format_number, tr
from reliability_core.models import MachineModel
from reliability_core.models.fields import MessageJSONField
from reliability_core.models.validators import above_zero, confidence_level


def new_lineage() -> str:
    return uuid.uuid4().hex


class Session(Guarded):
    """One revision of an FMEA of a machine model."""

    status_lookup, anchor = "status", "machine_model"

    name = models.CharField(max_length=200)
    machine_model = models.ForeignKey(MachineModel, models.PROTECT, related_name="fmea_sessions")
    facilitator = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        related_name="facilitated_fmea_sessions",
        help_text="Opens and closes the scoring, records a consensus and approves.",
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT, editable=False)
    scale = models.CharField(
        max_length=10,
        choices=[
            (Scale.GEOMETRIC.value, pgettext_lazy("scale", "Geometric")),
            (Scale.LINEAR.value, pgettext_lazy("scale", "Linear")),
        ],
        default=Scale.GEOMETRIC.value,
        help_text="Geometric: each rating weighs 1.29 times the one before. Linear: a rating weighs itself.",
    )
    threshold = models.FloatField(
        null=True,
        blank=True,
        validators=[validators.threshold_value],
        help_text="If empty, the criticality of the ratings 5, 5, 5: 21.544 on the geometric scale and 125 on the "
        "linear. Here we depart from the method's source, which keeps 125 on the geometric scale too: that would "
        "pass 282 of the 447 rating triples that are critical on the linear scale.",
    )
    confidence = models.FloatField(
        default=0.95, validators=[confidence_level], help_text="Of the intervals, and of the bounds on field rates."
    )
    fixed_t = models.FloatField(
        "fixed t",
        null=True,
        blank=True,
        validators=[validators.t_value],
        help_text="If empty, Student's t for the number of experts. The method's source uses 2.1.",
    )
    weights = models.JSONField(
        default=dict,
        blank=True,
        validators=[validators.compatibility_weights],
        help_text="Of the kinds of compatibility. A kind that is left out weighs 1.",
    )
    mission_time = models.FloatField(
        default=1000, validators=[above_zero], help_text="The t of Cm, in the machine model's unit of usage."
    )
    occurrence_bands = models.JSONField(
        default=list,
        blank=True,
        validators=[validators.band_limits],
        help_text="The nine rates at which ratings 1 to 9 end, in failures of one machine per million units of "
        "usage. If empty, a starting set for the machine model's unit is filled in.",
    )
    severity_descriptions = models.JSONField(default=descriptions.severity, validators=[validators.ten_descriptions])
    occurrence_descriptions = models.JSONField(
        default=descriptions.occurrence, validators=[validators.ten_descriptions]
    )
    detection_descriptions = models.JSONField(default=descriptions.detection, validators=[validators.ten_descriptions])
    lineage = models.CharField(
        max_length=32, default=new_lineage, editable=False, help_text="The same in every revision."
    )
    revision = models.PositiveIntegerField(default=1, editable=False)
    previous = models.OneToOneField("self", models.PROTECT, null=True, editable=False, related_name="successor")

    class Meta:
        verbose_name = "FMEA session"
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["lineage", "revision"], name="fmea_revision_unique"),
            models.CheckConstraint(condition=Q(status__in=Status.values), name="fmea_status_known"),
        ]

    def __str__(self) -> str:
        return revision_title(self.name, self.revision)

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.occurrence_bands = self.occurrence_bands or default_bands(self.machine_model.usage_unit)
        self.weights = self.weights or {}
        super().save(*args, **kwargs)

    def session_key(self) -> int | None:
        return self.pk

    def shown(self, name: str) -> str:
        if name == "weights":
            return describe_weights(self.weights or {})
        if name == "occurrence_bands":
            return "; ".join(format_number(rate, 6) for rate in self.occurrence_bands)
        if (factor := name.removesuffix("_descriptions")) in FACTORS:
            texts = meanings.shown(factor, self.descriptions[factor])
            return "\n".join(f"{step}. {text}" for step, text in enumerate(texts, start=1))
        return super().shown(name)

    @property
    def frozen(self) -> bool:
        return self.status == Status.APPROVED

    @property
    def blind(self) -> bool:
        """Whether each expert's scores are still that expert's secret."""
        return self.status in (Status.DRAFT, Status.SCORING)

    @property
    def rules(self) -> Rules:
        return Rules.of(self.scale, self.threshold, self.confidence, self.fixed_t, self.weights)

    @property
    def descriptions(self) -> dict[str, list[str]]:
        return {factor: getattr(self, f"{factor}_descriptions") for factor in FACTORS}


class Expert(Guarded):
    """A member of a session's panel. One that came with an imported worksheet may have no account."""

    status_lookup, anchor = "session__status", "session"

    session = models.ForeignKey(Session, models.CASCADE, related_name="experts")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="fmea_seats")
    name = models.CharField(max_length=254)

    class Meta:
        ordering = ["name"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["session", "user"], name="fmea_one_seat_a_user"),
            models.UniqueConstraint(
                fields=["session", "name"],
                name="fmea_one_seat_a_name",
                violation_error_message=gettext_lazy("The panel already has an expert of this name."),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def session_key(self) -> int | None:
        return self.session_id


class Approval(models.Model):
    """The sign-off, with every figure and name as it stood at that moment."""

    session = models.OneToOneField(Session, models.PROTECT, related_name="approval")
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    approved_at = models.DateTimeField()
    analysis = MessageJSONField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return tr("Approval of {session}", session=self.session)

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.pk:
            raise frozen_error()
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        raise ValidationError(tr("An approval cannot be withdrawn. Start a new revision instead."))
