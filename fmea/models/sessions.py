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
from fmea.methods.field_data import check_bands, default_bands
from fmea.methods.ratings import FACTORS, Rules, factors_rated
from fmea.methods.scales import MAX_POINTS, MIN_POINTS, Scale
from fmea.models import descriptions, validators
from fmea.models.guards import Guarded, Status, frozen_error
from reliability_core.errors import InputError
from reliability_core.i18n import format_number, localized, tr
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
    points = models.PositiveSmallIntegerField(
        "points on the scale",
        default=MAX_POINTS,
        blank=True,
        validators=[validators.scale_points],
        help_text="Ratings run from 1, the best, to this number, which is from 3 to 10.",
    )
    rates_detection = models.BooleanField(
        "detection is rated",
        default=True,
        help_text="Otherwise the experts rate severity and occurrence only. Action Priority needs all three "
        "ratings, from 1 to 10.",
    )
    threshold = models.FloatField(
        null=True,
        blank=True,
        validators=[validators.threshold_value],
        help_text="If empty, the criticality of the middle rating throughout. For 5, 5, 5 out of ten points that is "
        "21.544 on the geometric scale and 125 on the linear. Here we depart from the method's source, which keeps "
        "125 on the geometric scale too: that would pass 282 of the 447 rating triples that are critical on the "
        "linear scale.",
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
        help_text="The rate at which each rating but the last ends, in failures of one machine per million units of "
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
        self._fit_to_scale()
        self.weights = self.weights or {}
        super().save(*args, **kwargs)

    def clean(self) -> None:
        super().clean()
        if not self.machine_model_id or (self.points or MAX_POINTS) not in range(MIN_POINTS, MAX_POINTS + 1):
            return
        self._fit_to_scale()
        self._check_rescaling()
        for factor, texts in self.descriptions.items():
            if factor in factors_rated(self.rates_detection) and isinstance(texts, list) and len(texts) != self.points:
                message = tr("Give {points:d} descriptions, one for each rating in order.", points=self.points)
                raise ValidationError({f"{factor}_descriptions": message})
        try:
            check_bands(self.occurrence_bands, self.points)
        except InputError as error:
            if isinstance(self.occurrence_bands, list) and len(self.occurrence_bands) != self.points - 1:
                raise ValidationError({"occurrence_bands": localized(error.message)}) from None

    def _fit_to_scale(self) -> None:
        """Bands and descriptions that nobody has changed follow the number of points."""
        self.points, unit = self.points or MAX_POINTS, self.machine_model.usage_unit
        scales = range(MIN_POINTS, MAX_POINTS + 1)
        if not self.occurrence_bands or self.occurrence_bands in [default_bands(unit, points) for points in scales]:
            self.occurrence_bands = default_bands(unit, self.points)
        for factor, texts in self.descriptions.items():
            if texts in [meanings.stock(factor, points) for points in scales]:
                setattr(self, f"{factor}_descriptions", meanings.stock(factor, self.points))

    def _check_rescaling(self) -> None:
        stored = self.stored()
        if stored and stored.rating_scale != self.rating_scale and self.has_ratings():
            raise ValidationError(
                tr(
                    "The session holds ratings on its present scale, so the points and the rating of detection cannot "
                    "change. Copy it without its scores, and change the copy."
                )
            )

    def has_ratings(self) -> bool:
        kinds = ("scores", "consensus", "actions")
        rated = (Q(**{f"{kind}__{factor}__isnull": False}) for kind in kinds for factor in FACTORS)
        return any(self.rows.filter(condition).exists() for condition in rated)

    @property
    def rating_scale(self) -> tuple[int, bool]:
        """Ratings mean the same in two sessions only if this is the same."""
        return self.points, self.rates_detection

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
        return Rules.of(self.scale, self.threshold, self.confidence, self.fixed_t, self.weights, *self.rating_scale)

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


class _Signed(models.QuerySet["Approval"]):
    def update(self, **values: Any) -> int:
        raise frozen_error()

    def delete(self) -> Any:
        raise frozen_error()


class Approval(models.Model):
    """The sign-off, with every figure and name as it stood at that moment."""

    session = models.OneToOneField(Session, models.PROTECT, related_name="approval")
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    approved_at = models.DateTimeField()
    analysis = MessageJSONField()

    objects = _Signed.as_manager()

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
