"""The site's vocabulary, as a list of its decisions."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from maintenance.admin.coding.review import ReviewPages
from maintenance.models import Machine, Term
from maintenance.services.coding import vocabulary
from maintenance.services.coding.suggestions import Suggestion, suggest
from reliability_core.admin.base import EditedAdmin
from reliability_core.i18n import tr
from reliability_core.links import ids_in


@admin.register(Term)
class TermAdmin(ReviewPages, EditedAdmin):
    about = gettext_lazy(
        "What the words in your work orders mean. Each decision applies to the stored records and to later imports."
    )
    autocomplete_fields = ["part"]
    addable_fields = ("mode",)
    change_list_template = "maintenance/term_list.html"
    list_display = ["text", "names", "decision", "means"]
    list_filter = ["names", "decision"]
    list_select_related = ["part", "mode"]
    search_fields = ["text", "name", "part__number", "mode__name"]

    def own_urls(self) -> list[URLPattern]:
        return [self.route("suggest/", self.suggestion, "suggest"), *super().own_urls()]

    @admin.display(description=gettext_lazy("Means"))
    def means(self, term: Term) -> str:
        return "" if term.decision == Term.Verdicts.REJECT else str(term.part or term.meaning or term.text)

    def save_model(self, request: HttpRequest, obj: Term, form: Any, change: bool) -> None:
        vocabulary.save(obj, request.user)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        vocabulary.delete([obj], request.user)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        vocabulary.delete(queryset, request.user)

    def suggestion(self, request: HttpRequest) -> JsonResponse:
        """For the failure form, and so for anyone who may fill that in."""
        self.require(any(request.user.has_perm(f"maintenance.{verb}_failurerecord") for verb in ("add", "change")))
        machine = Machine.objects.filter(pk__in=ids_in(request.GET.get("machine"))).first()
        main = suggest(request.GET.get("text", ""), machine)[0]
        return JsonResponse(_for_the_form(main, "items_only" in request.GET))


def _for_the_form(suggestion: Suggestion, items_only: bool) -> dict[str, Any]:
    unplaced = suggestion.part if suggestion.fitted and not (suggestion.item or items_only) else None
    rows = {
        "item": suggestion.item,
        "suggested_part": unplaced,
        "mode": suggestion.mode,
        "repair_type": suggestion.repair_type,
    }
    values: dict[str, object] = {name: row.pk for name, row in rows.items() if row}
    words = [str(row) for row in rows.values() if row]
    if values and not suggestion.repair_type:
        # A record that says nothing counts as a replacement, and this text names none.
        values["replaced"] = "false"
        words.append(tr("no spare taken"))
    if values and suggestion.coding.quantity > 1:
        values["quantity"] = suggestion.coding.quantity
        words.append(f"× {suggestion.coding.quantity}")
    return {"values": values, "label": tr("Fill in: {values}", values=" · ".join(words))}
