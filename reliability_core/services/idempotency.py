"""Carrying out a request once, however often it is sent."""

import datetime
import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.utils import timezone
from django.utils.datastructures import MultiValueDict

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.models.base import User, author
from reliability_core.models.idempotency import IdempotencyKey

MAX_KEY_LENGTH = 255
# A phone that missed the answer may lie in a drawer for a season before it asks again.
_KEPT_FOR = datetime.timedelta(days=365)


def fingerprint_of(*parts: object) -> str:
    whole = [dict(part.lists()) if isinstance(part, MultiValueDict) else part for part in parts]
    return hashlib.sha256(json.dumps(whole, sort_keys=True, default=str).encode()).hexdigest()


@contextmanager
def once(user: User, key: str, fingerprint: str = "") -> Iterator[IdempotencyKey]:
    """If the key's `outcome` is None, do the work and set it. Work that sets none leaves the key unused.

    The work and the key are stored in one transaction, for which a repeat that comes meanwhile waits.

    Raises:
        InputError: The key is malformed, or was used for a request with another fingerprint.
    """
    if not 0 < len(key) <= MAX_KEY_LENGTH or not key.isprintable():
        raise InputError(Message("idempotency_key_malformed", most=MAX_KEY_LENGTH))
    with transaction.atomic():
        used, new = IdempotencyKey.objects.get_or_create(
            user=author(user), key=key, defaults={"fingerprint": fingerprint}
        )
        if used.fingerprint != fingerprint:
            raise InputError(Message("idempotency_key_reused"))
        yield used
        if used.outcome is None:
            used.delete()
        elif new:
            used.save()
            IdempotencyKey.objects.filter(created_at__lt=timezone.now() - _KEPT_FOR).delete()
