"""The coder, with all that this site has taught it."""

from collections.abc import Collection

from maintenance.methods.coding.coder import CodedBy, Coder
from maintenance.methods.coding.vocabulary import Vocabulary
from maintenance.models import FailureRecord, Term
from maintenance.services.history.log_catalogue import parts_sharing_a_name
from reliability_core.models import Item, Part

_MAX_EXAMPLES = 3000


def site_vocabulary() -> Vocabulary:
    return Vocabulary(term.as_decision() for term in Term.objects.select_related("part", "mode"))


def site_coder(model_ids: Collection[int] = ()) -> Coder:
    """For texts about machines of these models. What was learnt of another model's parts does not carry over."""
    confirmed = FailureRecord.objects.filter(
        coded_by__in=[CodedBy.PERSON, CodedBy.FILE], machine__machine_model__in=model_ids, part__isnull=False
    )
    examples = confirmed.exclude(description="").order_by("-pk").values_list("description", "part__number")
    return Coder(site_vocabulary(), _catalogue(model_ids), examples[:_MAX_EXAMPLES], parts_sharing_a_name())


def _catalogue(model_ids: Collection[int]) -> list[tuple[str, str]]:
    """A number means its part anywhere. A name does so unless only other models hold that part."""
    held = set(Item.objects.exclude(part=None).values_list("part", "machine_model"))
    foreign = {part for part, _ in held} - {part for part, model in held if model in model_ids}
    parts = Part.objects.filter(merged_into=None).values_list("pk", "number", "name")
    return [(number, "" if pk in foreign else name) for pk, number, name in parts]
