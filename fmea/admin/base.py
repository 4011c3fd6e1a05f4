"""What the admins of sessions, rows and actions share."""

from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import flatten_fieldsets
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import JSONField
from django.http import HttpRequest

from fmea.admin.history import ChangesInWords
from fmea.models.guards import STALE, Guarded
from reliability_core.admin.base import EditedAdmin
from reliability_core.i18n import tr, translatable

SAVE_AGAIN = translatable("Your entries are kept below. Save again to replace the stored version with them.")


class VersionedForm(forms.ModelForm):  # type: ignore[type-arg]
    """Carries the version that the editor saw. After a clash has been shown, a second save goes through."""

    version = forms.IntegerField(label="", widget=forms.HiddenInput, initial=1, min_value=0, max_value=2**31 - 1)

    def full_clean(self) -> None:
        super().full_clean()
        if self.has_error(NON_FIELD_ERRORS, STALE) and (stored := self.instance.stored()):
            self.data = with_version(self.data, stored.version)
            self.add_error(None, tr(SAVE_AGAIN))


def with_version(data: Any, version: int) -> Any:
    changed = data.copy()
    changed["version"] = str(version)
    return changed


class GuardedAdmin(EditedAdmin):
    # By field: what to do first when it has nothing to offer.
    if_no_choice: Mapping[str, object] = {}

    class Media:
        css = {"all": ["fmea/fmea.css"]}

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        fields: dict[str, Any] = form.base_fields
        self.narrow_choices(request, obj, fields)
        for name, advice in self.if_no_choice.items():
            if name in fields and not fields[name].queryset.exists():
                fields[name].help_text = advice
        return form

    def narrow_choices(self, request: HttpRequest, obj: Any, fields: dict[str, Any]) -> None:
        pass

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        # Reverting would bring back an old status and version along with the values.
        self.require(request.method != "POST")
        return super().history_form_view(request, *args, **kwargs)

    def get_historical_record_context_helper(self, request: HttpRequest, historical_record: Any) -> ChangesInWords:
        return ChangesInWords(self.model, historical_record, max_displayed_delta_change_chars=1000)

    def revert_disabled(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def only_viewed(self, request: HttpRequest, obj: Any) -> bool:
        """Whether the page cannot be saved: it shows an old version, or the user may not change this one."""
        old = request.resolver_match and str(request.resolver_match.url_name).endswith("_simple_history")
        return obj is not None and bool(old or not self.has_change_permission(request, obj))

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.viewed_fieldsets() if self.only_viewed(request, obj) else super().get_fieldsets(request, obj)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        if self.only_viewed(request, obj):
            return flatten_fieldsets(self.viewed_fieldsets())
        return self.fixed_fields(obj) if obj else []

    def fixed_fields(self, obj: Any) -> list[str]:
        return [obj.anchor]

    def viewed_fieldsets(self) -> Any:
        """The stored fields, in place of the form's own."""
        fields = [f for f in self.opts.fields if f.editable and not f.primary_key and f.name != "version"]
        return [(None, {"fields": [f"{f.name}_text" if isinstance(f, JSONField) else f.name for f in fields]})]


def in_words(model: type[Guarded], name: str) -> Any:
    """A read-only line for a JSON field. The admin must hold it as `<name>_text`."""
    label = next(field.verbose_name for field in model._meta.fields if field.name == name)
    return admin.display(description=label)(lambda _, row: row.shown(name))


def attempt(request: HttpRequest, step: Callable[[], object], done: str) -> bool:
    """Take a step of the workflow, and tell the user how it went."""
    try:
        step()
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return False
    messages.success(request, done)
    return True
