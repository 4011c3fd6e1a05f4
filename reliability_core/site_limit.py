"""The sites whose rows the present request or job may read. The default managers of such rows obey it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_site_ids: ContextVar[tuple[int, ...] | None] = ContextVar("site_ids", default=None)


def current_limit() -> tuple[int, ...] | None:
    """The ids of the sites, or None if there is no limit."""
    return _site_ids.get()


@contextmanager
def limited_to(site_ids: Collection[int] | None) -> Iterator[None]:
    """A query obeys the limit under which it is run, not the one under which it was built."""
    token = _site_ids.set(None if site_ids is None else tuple(sorted(site_ids)))
    try:
        yield
    finally:
        _site_ids.reset(token)


@contextmanager
def all_sites() -> Iterator[None]:
    """For work whose answer would be wrong if it saw only some sites."""
    with limited_to(None):
        yield
