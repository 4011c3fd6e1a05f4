"""The pages that belong to no model."""

import logging

from django.contrib import admin
from django.db import DatabaseError
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.template.response import TemplateResponse
from django.utils import translation
from django.views.decorators.cache import never_cache

from reliability_core import exports
from reliability_core.downloads import table_download
from reliability_core.i18n import ENGLISH, tr
from reliability_core.jobs import health as health_service
from reliability_core.services import tokens

logger = logging.getLogger(__name__)


def _page(request: HttpRequest, template: str, title: str, **context: object) -> HttpResponse:
    return TemplateResponse(request, template, {**admin.site.each_context(request), "title": title, **context})


def home(request: HttpRequest) -> HttpResponse:
    return _page(request, "reliability/home.html", tr("What needs me today"))


def token(request: HttpRequest) -> HttpResponse:
    """A user issues and revokes their own API token. Its key is shown once."""
    issued = None
    if "issue" in request.POST:
        issued = tokens.issue(request.user)
    elif "revoke" in request.POST:
        tokens.revoke(request.user)
    return _page(
        request, "reliability/token.html", tr("My API token"), issued=issued, since=tokens.issued_at(request.user)
    )


def template(request: HttpRequest, name: str, extension: str) -> HttpResponseBase:
    if name not in exports.templates:
        raise Http404("There is no such template.")
    headings, *rows = exports.templates[name].rows
    with translation.override(ENGLISH):
        return table_download(list(map(str, headings)), rows, name, extension)


@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """For a load balancer or a monitor, so it needs no login and tells nothing else."""
    try:
        stalled = health_service.jobs_are_stalled()
    except DatabaseError:
        logger.exception("The health check cannot reach the database")
        return JsonResponse({"database": "down"}, status=503)
    if health_service.disk_is_full():
        return JsonResponse({"database": "disk full"}, status=503)
    return JsonResponse({"database": "ok", "jobs": "stalled" if stalled else "ok"})
