"""Labels whose QR code opens the machine's form."""

from collections.abc import Iterable
from functools import lru_cache
from urllib.parse import urlsplit

from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext_lazy

from maintenance.models import FailureRecord, Machine
from reliability_core.admin.base import PagesAdmin
from reliability_core.i18n import tr
from reliability_core.links import admin_url, ids_in

# Ten sheets.
_LABELS_A_PAGE = 210


@lru_cache(maxsize=_LABELS_A_PAGE)
def qr_code(address: str) -> SafeString:
    import segno

    # Level Q still reads with a quarter of the code scratched or oily.
    return mark_safe(segno.make_qr(address, error="q").svg_inline(omitsize=True, light="#fff"))


class LabelsAdmin(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [self.route("labels/", self.labels, "labels"), *super().own_urls()]

    def labels(self, request: HttpRequest) -> HttpResponse:
        """For some machines (?machine=), or all those in service."""
        self.require(self.has_view_permission(request))
        ids = ids_in(*request.GET.getlist("machine"))
        machines = Machine.objects.filter(pk__in=ids) if ids else Machine.objects.filter(retired=False)
        page = Paginator(machines.select_related("machine_model"), _LABELS_A_PAGE).get_page(request.GET.get("page"))
        return self._sheet(request, page, page=page)

    @admin.action(description=gettext_lazy("Print QR labels for the selected machines"), permissions=["view"])
    def print_labels(self, request: HttpRequest, selected: QuerySet[Machine]) -> HttpResponse:
        return self._sheet(request, selected.select_related("machine_model"))

    def _sheet(self, request: HttpRequest, machines: Iterable[Machine], **context: object) -> HttpResponse:
        site = request.build_absolute_uri("/")
        labels = [
            (machine, qr_code(request.build_absolute_uri(admin_url(FailureRecord, "at_machine", machine.pk))))
            for machine in machines
        ]
        local = urlsplit(site).hostname in ("127.0.0.1", "localhost", "::1")
        context |= {"labels": labels, "site": site, "local": local}
        return self.page(request, "maintenance/labels.html", tr("QR labels"), **context)
