from collections.abc import Iterable

from django.utils.functional import lazy

from simulation.methods.words import family_words


def family_choices(names: Iterable[str]) -> dict[str, str]:
    return {name: lazy(family_words, str)(name) for name in names}
