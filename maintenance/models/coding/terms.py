from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy

from maintenance.methods.coding.vocabulary import Decision, Verdict, plain_term, term_key
from reliability_core.i18n import tr
from reliability_core.models import Edited, FailureMode, Part


class Term(Edited):
    """One decision of the site's vocabulary."""

    class Names(models.TextChoices):
        PART = "part", gettext_lazy("A part")
        MODE = "mode", gettext_lazy("A failure mode")

    class Verdicts(models.TextChoices):
        ACCEPT = "accept", gettext_lazy("Accepted")
        MERGE = "merge", gettext_lazy("Merged")
        REJECT = "reject", gettext_lazy("Rejected")

    text = models.CharField("term", max_length=200, help_text="As the texts write it, such as 'boom cyl' or 'chatter'.")
    names = models.CharField("it names", max_length=10, choices=Names, default=Names.PART)
    decision = models.CharField(max_length=10, choices=Verdicts, default=Verdicts.ACCEPT)
    name = models.CharField(
        max_length=200,
        blank=True,
        help_text="What to call it, if not by the term. For a merge, the term that it joins.",
    )
    part = models.ForeignKey(
        Part, models.PROTECT, null=True, blank=True, related_name="+", help_text="The catalogue part that it means."
    )
    mode = models.ForeignKey(
        FailureMode,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="failure mode",
        help_text="The failure mode that it means, such as one of an FMEA.",
    )

    class Meta:
        ordering = ["text"]
        constraints = [models.UniqueConstraint(fields=["text", "names"], name="one_decision_a_term")]

    def __str__(self) -> str:
        return self.text

    @property
    def meaning(self) -> str:
        return self.part.number if self.part else self.mode.name if self.mode else self.name

    def as_decision(self) -> Decision:
        return Decision(self.text, Verdict(self.decision), self.meaning, self.names)

    def twin(self) -> "Term | None":
        """The stored decision on the same term, in any spelling."""
        others = Term.objects.filter(names=self.names).exclude(pk=self.pk)
        same = term_key if self.names == self.Names.PART else plain_term
        return next((other for other in others if same(other.text) == same(self.text)), None)

    def clean(self) -> None:
        self.text, self.name = plain_term(self.text or ""), " ".join(self.name.split())
        if not any(map(str.isalpha, self.text)):
            raise ValidationError({"text": tr("A term needs at least one word.")})
        if twin := self.twin():
            raise ValidationError({"text": tr("The vocabulary has this term already, as '{term}'.", term=twin)})
        if self.mode_id if self.names == self.Names.PART else self.part_id:
            raise ValidationError(tr("A term names a part or a failure mode. Link it only to the kind that it names."))
        if self.decision != self.Verdicts.ACCEPT and (self.part_id or self.mode_id):
            raise ValidationError({"decision": tr("Only an accepted term can be linked to the catalogue.")})
        if self.decision == self.Verdicts.MERGE and term_key(self.name) in ((), term_key(self.text)):
            raise ValidationError({"name": tr("Give the other term that this one joins.")})
