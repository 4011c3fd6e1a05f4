from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from reliability_core.i18n import localized
from reliability_core.services.availability import outage, query_fault


class Refusals:
    """Says why a page cannot be served. It does not touch the database, which may be the cause."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        fault = query_fault(request.GET) if request.path.startswith("/admin/") else None
        return _refusal(request, fault, 400) if fault else self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        cause = outage(error)
        return _refusal(request, cause, 503) if cause else None


def _refusal(request: HttpRequest, reason: str, status: int) -> HttpResponse:
    if not request.accepts("text/html"):
        return JsonResponse({"detail": reason}, status=status)
    return HttpResponse(render_to_string("reliability_site/refusal.html", {"reason": localized(reason)}), status=status)


def client_address(request: HttpRequest) -> str:
    """For the login lockout. Only the entries that our own proxies added can be believed."""
    hops = [hop.strip() for hop in request.headers.get("X-Forwarded-For", "").split(",") if hop.strip()]
    with suppress(ValueError):
        if 0 < settings.PROXIES <= len(hops):
            return str(ip_address(hops[-settings.PROXIES]))
    return str(request.META.get("REMOTE_ADDR", ""))
