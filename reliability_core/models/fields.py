"""Fields that keep the codes of the messages that they hold. What they give back is still the English text."""

import json
from contextlib import suppress
from functools import lru_cache
from typing import Any

from django.db import models

from reliability_core.i18n import Message
from reliability_core.i18n.messages import MessageDecoder, packed

# ASCII's record separator, which JSON always escapes.
_BEFORE_CODE = "\x1e"


class MessageJSONField(models.JSONField):
    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        if isinstance(value, str) and '"$message"' in value:
            return json.loads(value, cls=MessageDecoder)
        return super().from_db_value(value, expression, connection)

    def get_prep_value(self, value: Any) -> Any:
        return super().get_prep_value(packed(value))

    def deconstruct(self) -> Any:
        # Migrations and backups see a plain field, and so carry the stored form as it is.
        name, _, args, kwargs = super().deconstruct()
        return name, "django.db.models.JSONField", args, kwargs


class MessageTextField(models.TextField):
    """The English comes first in the column, so that a search or a report tool still finds it."""

    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> str | None:
        return _read(value) if value and _BEFORE_CODE in value else value

    def get_prep_value(self, value: Any) -> Any:
        if not isinstance(value, Message):
            return super().get_prep_value(value)
        return value + _BEFORE_CODE + json.dumps([value.code, packed(value)["params"]])

    def deconstruct(self) -> Any:
        name, _, args, kwargs = super().deconstruct()
        return name, "django.db.models.TextField", args, kwargs


@lru_cache(maxsize=1024)
def _read(stored: str) -> str:
    text, _, coded = stored.rpartition(_BEFORE_CODE)
    with suppress(ValueError, TypeError):
        return Message.restored(text, *json.loads(coded, cls=MessageDecoder))
    return stored
