"""Logging a failure at the machine. The page keeps each entry on the phone until the site has stored it."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import URLPattern
from django.utils.html import format_html

from maintenance.admin.history.entry_notes import duplicate_note, reset_note, reset_warning
from maintenance.admin.history.machine_form import MachineForm, machine_offers, offers, repair_choices
from maintenance.models import FailureRecord, Machine, RepairType
from maintenance.services.history import entries, photos
from reliability_core.admin.base import PagesAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.links import admin_url, ids_in
from reliability_core.models import Item
from reliability_core.services.idempotency import once

_OWN_ENTRIES = 5


def _in_service() -> QuerySet[Machine]:
    return Machine.objects.filter(retired=False).select_related("machine_model")


def _refusal(errors: dict[str, list[str]], ask: str = "") -> JsonResponse:
    """`ask` names the field that the user can set to have the entry stored as it is."""
    return JsonResponse({"errors": errors, "ask": ask}, status=422)


def _own_entries(request: HttpRequest, machine: Machine) -> str:
    records = entries.own_records(machine, request.user, _OWN_ENTRIES)
    rows = [(record, entries.may_withdraw(record, request.user)) for record in records]
    return render_to_string("maintenance/own_entries.html", {"rows": rows})


def _notes(record: FailureRecord, repeated: FailureRecord | None) -> list[str]:
    notes = [reset_note(record), duplicate_note(repeated) if repeated else ""]
    if record.flag:
        notes.append(tr("Its date or meter looks wrong, so analyses leave that out until someone has checked it."))
    if record.item_id is None and record.part_id is None:
        notes.append(tr("This record names no part, so spares plans leave it out."))
    return [note for note in notes if note]


class AtMachineAdmin(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [
            # Printed labels hold this address, so it must never change.
            self.route("at/<int:machine_id>/", self.at_machine, "at_machine"),
            self.route("at/", self.choose_machine, "choose_machine"),
            self.route("at/fleet.json", self.fleet_offers, "fleet_offers"),
            self.route("at/send/", self.send, "send"),
            self.route("at/worker.js", self.worker, "worker"),
            self.route("resets/", self.resets, "resets"),
            *super().own_urls(),
        ]

    def _form_page(self, request: HttpRequest, title: str, **context: object) -> HttpResponse:
        shared = {"form": MachineForm(), "repairs": repair_choices(), "most_photos": photos.MAX_PHOTOS}
        return self.page(request, "maintenance/at_machine.html", title, **shared, **context)

    def choose_machine(self, request: HttpRequest) -> HttpResponse:
        """A phone keeps a copy of this page, which becomes any machine's form when there is no signal."""
        self.require(self.has_add_permission(request))
        return self._form_page(request, tr("Log a failure"), machines=_in_service(), kept="kept" in request.GET)

    def at_machine(self, request: HttpRequest, machine_id: int) -> HttpResponse:
        may_view = request.user.has_perm("maintenance.view_machine")
        self.require(self.has_add_permission(request) or may_view)
        machine = get_object_or_404(Machine, pk=machine_id)
        if not self.has_add_permission(request):
            return redirect(admin_url(Machine, "overview", machine.pk))
        if machine.retired:
            messages.warning(
                request, tr("{machine} is marked as retired. Tell an engineer if it works.", machine=machine)
            )
        context = {"machine": machine, "offers": offers([machine]), "own_entries": _own_entries(request, machine)}
        return self._form_page(request, machine.serial, **context)

    def fleet_offers(self, request: HttpRequest) -> JsonResponse:
        self.require(self.has_add_permission(request))
        return JsonResponse(offers(_in_service()))

    def worker(self, request: HttpRequest) -> HttpResponse:
        """A service worker controls only the addresses below its own, so it cannot be a static file."""
        self.require(self.has_add_permission(request))
        return render(request, "maintenance/worker.js", content_type="text/javascript")

    def send(self, request: HttpRequest) -> JsonResponse:
        self.require(self.has_add_permission(request))
        if request.method != "POST":
            # The page may be a copy from days ago, whose token and user are not today's.
            return JsonResponse({"user": str(request.user.pk), "token": get_token(request)})
        try:
            pictures = photos.cleaned_all(request.FILES.getlist("photo"))
            with once(request.user, request.POST.get("key", "")) as sent:
                if sent.outcome is None:
                    stored = self._store(request, pictures)
                    if isinstance(stored, JsonResponse):
                        return stored
                    sent.outcome = stored
        except InputError as error:
            return _refusal({"photo": [localized(error)]})
        machine = Machine.objects.filter(pk=sent.outcome["machine"]).first()
        fresh = {"offers": machine_offers(machine), "own_entries": _own_entries(request, machine)} if machine else {}
        return JsonResponse(sent.outcome | fresh, status=201)

    def _store(self, request: HttpRequest, pictures: list[bytes]) -> dict[str, Any] | JsonResponse:
        # Nobody is there to answer for an entry that has waited, so its doubts go to the data checks.
        late, separate = "late" in request.POST, "separate" in request.POST
        form = MachineForm(request.POST.dict() | ({"confirm": "on"} if late else {}))
        if not form.is_valid():
            errors = {name: list(map(str, texts)) for name, texts in form.errors.items()}
            return _refusal(errors, "confirm" if form.asks_to_confirm else "")
        record: FailureRecord = form.instance
        record.confirmed = record.confirmed and "confirm" in request.POST
        earlier = entries.repeated_by(record)
        if earlier and not (late or separate):
            return _refusal({"__all__": [duplicate_note(earlier)]}, "separate")
        entries.log_failure(record, request.user, pictures, earlier if separate else None)
        saved = tr("Saved: {record}.", record=record)
        return {"machine": record.machine_id, "saved": saved, "notes": _notes(record, None if separate else earlier)}

    def resets(self, request: HttpRequest) -> JsonResponse:
        """For the full form, as its fields change."""
        self.require(self.has_add_permission(request) or self.has_change_permission(request))
        draft = FailureRecord(
            item=Item.objects.filter(pk__in=ids_in(request.GET.get("item"))).first(),
            repair_type=RepairType.objects.filter(pk__in=ids_in(request.GET.get("repair_type"))).first(),
            replaced={"true": True, "false": False}.get(request.GET.get("replaced", "")),
        )
        return JsonResponse({"warning": reset_warning(entries.ages_reset_by(draft))})

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: str | None = None) -> HttpResponse:
        """The full form points out the same things, once the record is stored."""
        if note := reset_note(obj):
            messages.info(request, note)
        if earlier := entries.repeated_by(obj):
            link = admin_url(FailureRecord, "withdraw", obj.pk), tr("Withdraw the new entry")
            messages.warning(request, format_html('{} <a href="{}">{}</a>', duplicate_note(earlier), *link))
        return super().response_add(request, obj, post_url_continue)
