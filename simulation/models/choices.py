from collections.abc import Iterable

from django.utils.functional import lazy

from reliability_core.methods.distributions import distribution_title


def family_choices(names: Iterable[str]) -> dict[str, str]:
    return {name: lazy(distribution_title, str)(name) for name in names}
