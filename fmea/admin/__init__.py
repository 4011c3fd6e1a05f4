from fmea.admin import actions, rows, sessions  # noqa: F401
