"""Serving a user who is limited to their own sites."""

from collections.abc import Iterator
from contextlib import contextmanager
from inspect import ismethod
from typing import Any

from django.apps import apps
from django.db.models import QuerySet
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.models import Job
from reliability_core.models.site_owned import site_paths
from reliability_core.site_limit import limited_to

# These hold, or draw on, the records of every site at once.
_WHOLE_FLEET_APPS = ("allocation", "simulation")
_WHOLE_FLEET_MODELS = ("importbatch", "checkdecision", "stockreview")


def sites_of(user: Any) -> list[int] | None:
    """None for a user with no limit. A superuser has none."""
    if not (user.is_authenticated and registry.site_limits) or getattr(user, "is_superuser", False):
        return None
    found: list[int] | None = import_string(registry.site_limits[0])(user)
    return found


def stays_within_sites(permission: str) -> bool:
    """Whether a limited user keeps this permission. They may read what the sites share, but not change it."""
    app, _, codename = permission.partition(".")
    verb, _, name = codename.partition("_")
    if app not in ("reliability_core", "maintenance"):
        return app not in _WHOLE_FLEET_APPS
    if verb == "view" or name == "job":
        return name not in _WHOLE_FLEET_MODELS
    model = apps.all_models[app].get(name)
    return model is not None and name != "site" and bool(site_paths(model))


@contextmanager
def acting_as(user: Any) -> Iterator[None]:
    """Inside, queries see only the user's sites, and the user lacks the permissions that reach beyond them."""
    sites = sites_of(user)
    if sites is None:
        yield
        return
    # An authentication backend of our own would need an entry in a host's settings.
    granted = user.has_perm
    user.has_perm = lambda permission, obj=None: stays_within_sites(permission) and granted(permission, obj)
    try:
        with limited_to(sites):
            yield
    finally:
        if ismethod(granted):
            del user.has_perm
        else:
            # An outer block is still acting as this user.
            user.has_perm = granted


def jobs_for(user: Any) -> QuerySet[Job]:
    """A job's title and message may name any site's machines."""
    return Job.objects.all() if sites_of(user) is None else Job.objects.filter(created_by=user)
