"""A new session's descriptions of the ratings. The migrations name these functions."""

from fmea.methods.meanings import STOCK


def severity() -> list[str]:
    return list(STOCK["severity"])


def occurrence() -> list[str]:
    return list(STOCK["occurrence"])


def detection() -> list[str]:
    return list(STOCK["detection"])
