"""What keeps a request from being served, though nothing is wrong with the program."""

import errno

from django.db import OperationalError
from django.http import QueryDict

from reliability_core.i18n import Message

MAX_SEARCH_WORDS, MAX_SEARCH_CHARACTERS = 20, 500
_SEARCHES = ("q", "term", "search")
# By what SQLite and PostgreSQL say.
_CAUSES = {
    "disk_full": ("disk is full", "no space left", "disk i/o error"),
    "database_busy": ("is locked", "deadlock", "lock timeout", "could not obtain lock"),
    "database_down": ("connection", "unable to open"),
}


def outage(error: BaseException) -> Message | None:
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return Message("disk_full")
    said = str(error).lower() if isinstance(error, OperationalError) else ""
    return next((Message(code) for code, signs in _CAUSES.items() if any(sign in said for sign in signs)), None)


def query_fault(query: QueryDict) -> Message | None:
    """Each word of a search adds a condition for each column, and PostgreSQL cannot compare with a NUL."""
    if any("\0" in str(text) for name, values in query.lists() for text in (name, *values)):
        return Message("address_has_nul")
    for text in (text for name in _SEARCHES for text in query.getlist(name)):
        if len(text) > MAX_SEARCH_CHARACTERS or len(text.replace(",", " ").split()) > MAX_SEARCH_WORDS:
            return Message("search_too_long", words=MAX_SEARCH_WORDS, characters=MAX_SEARCH_CHARACTERS)
    return None
