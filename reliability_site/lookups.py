import re
from typing import Any

from django.db.models import CharField, TextField
from django.db.models.lookups import IContains, IRegex


class UnicodeIContains(IContains):
    """SQLite's LIKE knows the case of ASCII letters only."""

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        if isinstance(self.rhs, str) and not self.rhs.isascii():
            return compiler.compile(IRegex(self.lhs, re.escape(self.rhs)))
        return self.as_sql(compiler, connection)


def register() -> None:
    for field in (CharField, TextField):
        field.register_lookup(UnicodeIContains)
