from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest
from django.template.response import SimpleTemplateResponse

from reliability_core.services.site_limits import acting_as
from reliability_core.site_limit import current_limit


def within_own_sites(view: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(view)
    def limited(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        with acting_as(request.user):
            response = view(request, *args, **kwargs)
            # A template runs queries too.
            if current_limit() is not None and isinstance(response, SimpleTemplateResponse):
                response.render()
            return response

    return limited
