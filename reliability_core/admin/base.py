"""What our admin pages share."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ChangeList
from django.contrib.admin.widgets import RelatedFieldWidgetWrapper
from django.core.exceptions import BadRequest, PermissionDenied
from django.db import connection, models, transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import translation
from django.utils.functional import Promise
from django.utils.text import capfirst
from simple_history.admin import SimpleHistoryAdmin

from reliability_core.admin.concurrent_edits import keeping_others_edits
from reliability_core.admin.exporting import export_of
from reliability_core.admin.history import ReadableChanges
from reliability_core.admin.site_limits import within_own_sites
from reliability_core.downloads import table_download
from reliability_core.errors import TooManyJobs
from reliability_core.i18n import ENGLISH, tr, tr_as
from reliability_core.links import admin_url, ids_in
from reliability_core.models.site_owned import site_paths
from reliability_core.reports import Link
from reliability_core.services import editing
from reliability_core.services.availability import query_fault
from reliability_core.services.site_limits import acting_as, sites_of
from reliability_core.site_limit import current_limit


def _within_job_limit(view: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(view)
    def limited(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return view(request, *args, **kwargs)
        except TooManyJobs as refusal:
            context = {**admin.site.each_context(request), "title": tr("Too many jobs"), "refusal": refusal}
            return TemplateResponse(request, "reliability/too_many_jobs.html", context, status=429)

    return limited


def _require_ids(*texts: str) -> None:
    if len(ids_in(*texts)) < len(texts):
        raise Http404("No row has such an id.")


def _offer_sites(field: Any) -> None:
    """A limited user must choose one of their sites. Where there are no sites, nobody is asked."""
    sites = list(field.queryset[:2])
    if current_limit() is not None:
        field.required, field.help_text, field.initial = True, "", sites[0] if len(sites) == 1 else None
    elif not sites:
        field.widget = forms.HiddenInput()


class PagesAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    """A model admin with pages of its own. Each view checks its permission through `fetch` or `require`."""

    change_list_template = "reliability/change_list.html"
    # What the list is for and what to do first: a line above it, and its whole page while it is empty.
    about: str | Promise = ""
    delete_confirmation_template = "reliability/delete.html"
    # What to do when other rows keep one from being deleted.
    instead_of_deleting: str | Promise = ""
    addable_fields: tuple[str, ...] = ()
    # The browser's own pickers suit phones, and leave no doubt about day and month.
    formfield_overrides = {
        models.DateField: {"widget": forms.DateInput({"type": "date"}, "%Y-%m-%d")},
        models.TimeField: {"widget": forms.TimeInput({"type": "time", "step": "1"}, "%H:%M:%S")},
        models.TextField: {"widget": forms.Textarea({"rows": 3, "class": "vLargeTextField"})},
    }

    class Media:
        css = {"all": ["reliability/pages.css"]}
        js = ["reliability/fields.js"]

    def formfield_for_dbfield(self, db_field: "models.Field[Any, Any]", request: HttpRequest, **kwargs: Any) -> Any:
        """Choices come without the admin's add, edit and view icons, except where a row is often missing."""
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field and isinstance(field.widget, RelatedFieldWidgetWrapper) and db_field.name not in self.addable_fields:
            field.widget = field.widget.widget
        if field and db_field.null and site_paths(self.model)[:1] == (db_field.name,):
            _offer_sites(field)
        return field

    def own_urls(self) -> list[URLPattern]:
        return []

    def get_urls(self) -> list[URLPattern]:
        urls = [*self.own_urls(), self.route("export.<slug:extension>", self.export, "export"), *super().get_urls()]
        for url in urls:
            url.callback = within_own_sites(url.callback)
        return urls

    def get_search_results(self, request: HttpRequest, queryset: models.QuerySet[Any], search_term: str) -> Any:
        # A host's project lacks the middleware that refuses this on the ready site.
        if fault := query_fault(request.GET):
            raise BadRequest(fault)
        # The admin's autocomplete is not one of our views, so the user's site limit is not in force there.
        if current_limit() is None and (sites := sites_of(request.user)) is not None:
            with acting_as(request.user):
                self.require(self.has_view_permission(request))
            if paths := site_paths(self.model):
                queryset = queryset.filter(**{f"{paths[0]}__in": sites})
        return super().get_search_results(request, queryset, search_term)

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _within_job_limit(super().changeform_view)(request, *args, **kwargs)

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        """Django's titles make the model's name the object of a verb, which in Russian needs another case."""
        name = self.opts.verbose_name
        titles = {
            "Add %s": tr_as("title", "Add {name}", name=name),
            "Change %s": tr_as("title", "Change {name}", name=name),
            "View %s": tr_as("title", "View {name}", name=name),
        }
        for stock, ours in titles.items():
            if context.get("title") == translation.gettext(stock) % name:
                context["title"] = capfirst(ours)
        return super().render_change_form(request, context, *args, **kwargs)

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        context = {"title": capfirst(self.opts.verbose_name_plural), **(extra_context or {})}
        return _within_job_limit(super().changelist_view)(request, context)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        try:
            return super().get_changelist_instance(request)
        except (ValueError, OverflowError) as error:
            # A filter's value that no column could hold, such as the year 99999.
            raise IncorrectLookupParameters(error) from None

    def render_delete_form(self, request: HttpRequest, context: dict[str, Any]) -> Any:
        return super().render_delete_form(request, context | {"instead": self.instead_of_deleting})

    def export(self, request: HttpRequest, extension: str) -> HttpResponseBase:
        """The whole list, with its search and filters."""
        self.require(self.has_view_permission(request))
        try:
            rows = self.get_changelist_instance(request).get_queryset(request)
        except IncorrectLookupParameters:
            raise Http404("The list has no such filter.") from None
        # Importers and scripts read these headings and words.
        with translation.override(ENGLISH):
            return table_download(*export_of(rows), str(self.opts.verbose_name_plural), extension)

    def route(self, pattern: str, view: Callable[..., HttpResponseBase], name: str) -> URLPattern:
        full_name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        return path(pattern, self.admin_site.admin_view(_within_job_limit(view)), name=full_name)

    def require(self, allowed: bool) -> None:
        if not allowed:
            raise PermissionDenied

    def fetch(self, request: HttpRequest, object_id: object) -> Any:
        """A row that the user may view."""
        self.require(self.has_view_permission(request))
        row = self.get_object(request, str(object_id))
        if row is None:
            raise Http404(f"No such {self.opts.verbose_name}.")
        return row

    def page(self, request: HttpRequest, template: str, title: str, **context: object) -> TemplateResponse:
        request.current_app = self.admin_site.name
        shared = {**self.admin_site.each_context(request), "opts": self.opts, "title": title}
        return TemplateResponse(request, template, shared | context)


class EditedAdmin(PagesAdmin, SimpleHistoryAdmin):  # type: ignore[misc]
    """For `Edited` rows: every version is listed under History, with who made it."""

    object_history_template = "reliability/history.html"
    object_history_list_template = "reliability/history_list.html"
    object_history_form_template = "reliability/history_form.html"

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        if request.method == "POST" and connection.in_atomic_block and not from_field and ids_in(object_id):
            editing.lock(self.model, object_id)
        return super().get_object(request, object_id, from_field)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        return keeping_others_edits(form) if change and not editing.has_own_version(self.model) else form

    def get_changelist_form(self, request: HttpRequest, **kwargs: Any) -> Any:
        return keeping_others_edits(super().get_changelist_form(request, **kwargs))

    def get_formsets_with_inlines(self, request: HttpRequest, obj: Any = None) -> Iterator[Any]:
        for formset, inline in super().get_formsets_with_inlines(request, obj):
            formset.form = keeping_others_edits(formset.form)
            # The formset puts a field of its own in its place.
            formset.form.base_fields.pop(formset.fk.name, None)
            yield formset, inline

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        _require_ids(object_id)
        return super().history_view(request, object_id, extra_context)

    def history_view_title(self, request: HttpRequest, obj: models.Model) -> str:
        return tr_as("title", "History: {name}", name=obj)

    def get_historical_record_context_helper(self, request: HttpRequest, historical_record: Any) -> ReadableChanges:
        return ReadableChanges(self.model, historical_record)

    def has_view_history_or_change_history_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """The library finds a row's versions by its id alone, past any limit that `get_queryset` sets."""
        allowed = bool(super().has_view_history_or_change_history_permission(request, obj))
        if not allowed or obj is None or self.get_queryset(request).filter(pk=obj.pk).exists():
            return allowed
        return obj.stored() is None and self.may_view_deleted(request, obj)

    def may_view_deleted(self, request: HttpRequest, obj: Any) -> bool:
        """Whether the user may read the history of a deleted row. An admin that hides rows must narrow this."""
        return current_limit() is None or not site_paths(self.model)

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        _require_ids(*args)
        # Posting here reverts the row, and the library asks only for the right to view.
        self.require(request.method != "POST" or self.has_change_permission(request))
        return super().history_form_view(request, *args, **kwargs)

    def delete_model(self, request: HttpRequest, obj: models.Model) -> None:
        editing.delete(obj, request.user)

    def delete_queryset(self, request: HttpRequest, queryset: models.QuerySet[Any]) -> None:
        with transaction.atomic():
            for row in queryset:
                editing.delete(row, request.user)


class _OverviewChangeList(ChangeList):
    def url_for_result(self, result: models.Model) -> str:
        return admin_url(type(result), "overview", result.pk)


class OverviewAdmin(EditedAdmin):
    """The list leads to a page of the panels registered for this model; the form is one click further."""

    change_form_template = "reliability/change_form_with_overview.html"

    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/overview/", self.overview, "overview"), *super().own_urls()]

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return _OverviewChangeList

    def overview_tools(self, request: HttpRequest, row: Any) -> list[Link]:
        edit = tr("Edit") if self.has_change_permission(request, row) else tr("Details")
        return [Link(edit, admin_url(self.model, "change", row.pk))]

    def overview(self, request: HttpRequest, object_id: int) -> HttpResponse:
        row = self.fetch(request, object_id)
        tools = self.overview_tools(request, row)
        return self.page(request, "reliability/overview.html", str(row), subject=row, tools=tools)
