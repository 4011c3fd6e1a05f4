from typing import Any

from django.db.models import CharField, TextField
from django.db.models.lookups import IContains


class UnicodeIContains(IContains):
    """SQLite's LIKE knows the case of ASCII letters only. Its GLOB can list each letter's forms."""

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        if not isinstance(self.rhs, str) or self.rhs.isascii():
            return self.as_sql(compiler, connection)
        text, params = compiler.compile(self.lhs)
        return f"{text} GLOB %s", [*params, f"*{''.join(map(_any_case, self.rhs))}*"]


def _any_case(letter: str) -> str:
    cases = (letter, letter.lower(), letter.upper(), letter.upper().lower())
    forms = "".join(sorted({form for form in cases if len(form) == 1}))
    return f"[{forms}]" if len(forms) > 1 or letter in "*?[" else letter


def register() -> None:
    for field in (CharField, TextField):
        field.register_lookup(UnicodeIContains)
