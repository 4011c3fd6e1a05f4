from typing import Any, Self

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import Max, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy

from fmea.methods.compatibility import describe_levels
from fmea.methods.ratings import FACTORS, Rating
from fmea.methods.scales import STEPS
from fmea.models import validators
from fmea.models.guards import FROZEN, Guarded, Status, locked_status
from fmea.models.sessions import Expert, Session, new_lineage
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr, translatable
from reliability_core.models import FailureMode, Item
from reliability_core.models.validators import zero_or_more
from reliability_core.tables.headings import fold

_WORDING = {"item", "function", "failure_mode", "effect", "cause", "controls", "detection_controls"}
COMPLETE = Q(severity__isnull=False, occurrence__isnull=False) & (
    Q(detection__isnull=False) | Q(row__session__rates_detection=False)
)


class Row(Guarded):
    """One way in which an item can fail."""

    status_lookup, anchor = "session__status", "session"

    session = models.ForeignKey(Session, models.CASCADE, related_name="rows")
    number = models.PositiveIntegerField(editable=False)
    item = models.ForeignKey(Item, models.PROTECT, related_name="fmea_rows")
    function = models.TextField(blank=True, help_text="What the item is there to do.")
    failure_mode = models.ForeignKey(
        FailureMode,
        models.PROTECT,
        related_name="fmea_rows",
        help_text="Failures logged with this item and mode are the row's field data.",
    )
    effect = models.TextField(blank=True)
    cause = models.TextField(blank=True)
    controls = models.TextField("present controls", blank=True)
    detection_controls = models.TextField(blank=True, help_text="The controls that find the failure, if kept apart.")
    failure_rate = models.FloatField(
        "failure rate λ",
        null=True,
        blank=True,
        validators=[zero_or_more],
        help_text="Of the item in all its modes, per million units of one machine's usage. If empty, from the log.",
    )
    mode_ratio = models.FloatField(
        "mode ratio α",
        null=True,
        blank=True,
        validators=[validators.share],
        help_text="This row's share of the item's failures. If empty, from the log.",
    )
    effect_probability = models.FloatField(
        "effect probability β",
        default=1,
        validators=[validators.share],
        help_text="The chance that the failure has this effect.",
    )
    lineage = models.CharField(
        max_length=32, default=new_lineage, editable=False, help_text="The same in every revision."
    )
    reworded_at = models.DateTimeField(null=True, editable=False)
    # It failed more often than rated when this revision was started.
    worse_in_field = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = "FMEA row"
        ordering = ["-session_id", "number"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["session", "number"], name="fmea_row_number_unique")]

    def __str__(self) -> str:
        return f"{self.number}. {self.item}: {self.failure_mode}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            if not self.number:
                locked_status(self.session_id)
                self.number = next_row_number(self.session)
            super().save(*args, **kwargs)

    def clean(self) -> None:
        super().clean()
        if self.session_id and self.item_id and self.item.machine_model_id != self.session.machine_model_id:
            message = translatable("'{item}' is not in the product tree of {machine_model}.")
            raise ValidationError({"item": tr(message, item=self.item, machine_model=self.session.machine_model)})

    def session_key(self) -> int | None:
        return self.session_id

    @property
    def identity(self) -> tuple[object, ...]:
        """Rows that agree in this are one row."""
        return self.item_id, self.failure_mode_id, fold(self.function), fold(self.effect), fold(self.cause)

    @property
    def all_controls(self) -> str:
        return "; ".join(filter(None, [self.controls, self.detection_controls]))

    def before_update(self, stored: Self) -> None:
        # Reordering changes numbers and no version, so an instance that is up to date can hold an old one.
        self.number = stored.number
        if any(field.name in _WORDING for field in self.differences(stored)):
            self.reworded_at = timezone.now()


def next_row_number(session: Session) -> int:
    return int(session.rows.aggregate(last=Max("number"))["last"] or 0) + 1


class Rated(Guarded):
    """Ratings that belong to a row."""

    status_lookup, anchor = "row__session__status", "row"

    severity = models.SmallIntegerField(null=True, blank=True, validators=[validators.rating_step])
    occurrence = models.SmallIntegerField(null=True, blank=True, validators=[validators.rating_step])
    detection = models.SmallIntegerField(null=True, blank=True, validators=[validators.rating_step])
    compatibility = models.JSONField(
        default=dict,
        blank=True,
        validators=[validators.compatibility_levels],
        help_text='The kinds assessed, each 1, 2, 3, 4 or the penalty 10, like {"functional": 2}.',
    )

    row: Any
    row_id: int

    class Meta:
        abstract = True
        default_permissions = ()
        constraints = [
            models.CheckConstraint(
                condition=Q(severity__range=(1, 10)) & Q(occurrence__range=(1, 10)) & Q(detection__range=(1, 10)),
                name="fmea_%(class)s_within_scale",
            )
        ]

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.compatibility = self.compatibility or {}
        super().save(*args, **kwargs)

    def clean(self) -> None:
        super().clean()
        if not self.row_id:
            return
        rules = self.row.session.rules
        for factor in FACTORS:
            # What lies outside every scale has been refused by the field.
            if type(step := getattr(self, factor)) is int and step in STEPS:
                try:
                    rules.check(Rating(**{factor: step}))  # type: ignore[arg-type]
                except InputError as error:
                    raise ValidationError({factor: localized(error.message)}) from None

    def session_key(self) -> int | None:
        return self.row.session_id if self.row_id else None

    def get_compatibility_display(self) -> str:
        return describe_levels(self.compatibility or {})

    def rating(self, expert: str = "") -> Rating:
        return Rating(self.severity, self.occurrence, self.detection, self.compatibility, expert)

    def require_all_factors(self, message: str) -> None:
        factors = self.row.session.rules.factors if self.row_id else FACTORS
        if missing := [factor for factor in factors if getattr(self, factor) is None]:
            message = message if factors == FACTORS else tr("Give both severity and occurrence.")
            raise ValidationError(dict.fromkeys(missing, message))


class Opinion(Rated):
    """One expert's ratings of one row. They are stored as they are typed, and count once all are there."""

    # A copy keeps it, unlike `modified_at`.
    given_at = models.DateTimeField(default=timezone.now, editable=False)

    expert: Any
    expert_id: int

    class Meta(Rated.Meta):
        abstract = True

    def clean(self) -> None:
        super().clean()
        if self.row_id and self.expert_id and self.expert.session_id != self.row.session_id:
            raise ValidationError(tr("{expert} is not on the panel of this session.", expert=self.expert))

    def before_update(self, stored: Self) -> None:
        self.given_at = timezone.now()


class Score(Opinion):
    """An expert's opinion that counts towards the row's verdict."""

    row = models.ForeignKey(Row, models.CASCADE, related_name="scores")
    expert = models.ForeignKey(Expert, models.RESTRICT, related_name="scores")
    # Copied from another session or revision, and not yet confirmed by its expert.
    carried = models.BooleanField(default=False, editable=False)

    class Meta(Opinion.Meta):
        ordering = ["row_id", "id"]
        constraints = [
            *Rated.Meta.constraints,
            models.UniqueConstraint(
                fields=["row", "expert"],
                name="fmea_one_score_an_expert",
                violation_error_message=gettext_lazy(
                    "This expert has already scored this row. Change that score instead."
                ),
            ),
        ]

    def __str__(self) -> str:
        # The admin lists this before a deletion, so it must not tell the ratings.
        return tr("Score {number}", number=self.pk)

    def before_update(self, stored: Self) -> None:
        super().before_update(stored)
        self.carried = False

    def check_status(self, status: str, stored: Self | None) -> None:
        super().check_status(status, stored)
        if status == Status.DRAFT:
            raise ValidationError(tr("Scoring has not been opened yet."), code=FROZEN)
        if status != Status.SCORING:
            raise ValidationError(tr("Scoring is closed: the session is in review."), code=FROZEN)


class Rescore(Opinion):
    """An expert's opinion once an action on the row is done. It stands beside the figures, and changes none."""

    row = models.ForeignKey(Row, models.CASCADE, related_name="rescores")
    expert = models.ForeignKey(Expert, models.CASCADE, related_name="rescores")

    class Meta(Opinion.Meta):
        verbose_name = "re-score"
        ordering = ["row_id", "id"]
        constraints = [
            *Rated.Meta.constraints,
            models.UniqueConstraint(
                fields=["row", "expert"],
                name="fmea_one_rescore_an_expert",
                violation_error_message=gettext_lazy(
                    "This expert has already scored this row. Change that score instead."
                ),
            ),
        ]

    def __str__(self) -> str:
        return tr("Score {number}", number=self.pk)

    def check_status(self, status: str, stored: Self | None) -> None:
        """Like an action's status, it goes on after the sign-off, until a later revision takes the row over."""
        if Session.objects.filter(previous=self.row.session_id).exists():
            raise ValidationError(tr("A later revision exists. Score the row there."), code=FROZEN)
        if status not in (Status.REVIEW, Status.APPROVED):
            raise ValidationError(tr("Until the review, change your score itself."), code=FROZEN)
        if not self.row.actions.filter(status="done").exists():
            raise ValidationError(tr("No action on this row is done yet."), code=FROZEN)


class Consensus(Rated):
    """What the panel agreed on. It decides the row, and the experts' own scores stay."""

    row = models.OneToOneField(
        Row,
        models.CASCADE,
        related_name="consensus",
        error_messages={"unique": gettext_lazy("This row already has a consensus. Change that one instead.")},
    )
    reason = models.TextField()
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, editable=False, related_name="+")

    class Meta(Rated.Meta):
        verbose_name_plural = "consensuses"
        ordering = ["row_id"]

    def __str__(self) -> str:
        return tr("Consensus")

    def clean(self) -> None:
        super().clean()
        self.require_all_factors(tr("A consensus needs all three ratings."))

    def check_status(self, status: str, stored: Self | None) -> None:
        super().check_status(status, stored)
        if status != Status.REVIEW:
            raise ValidationError(tr("A consensus can be recorded only in review."), code=FROZEN)
