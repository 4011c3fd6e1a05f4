"""Whether a sample pools parts, models, positions or machines whose lives differ."""

from collections.abc import Callable, Mapping

from maintenance.methods.life_data.grouping import LifeRecord, Sample
from reliability_core.i18n import Message
from reliability_core.methods.distributions import Life
from reliability_core.methods.fit_checks import WARNING_LEVEL, oddest_group


def unlike_groups(sample: Sample, life: Life) -> list[str]:
    """At most one warning, about the broadest grouping that shows a difference."""
    records = sample.known_lives
    models = {interval.machine.name: interval.machine.model for interval in sample.intervals}
    groupings: Mapping[str, Callable[[LifeRecord], str]] = {
        "unlike_part": lambda record: record.part,
        "unlike_model": lambda record: models[record.machine],
        "unlike_position": lambda record: record.position,
        "unlike_machine": lambda record: record.machine,
    }
    lives = sample.lives()
    for code, label in groupings.items():
        odd = oddest_group(lives, life, [label(record) for record in records])
        if odd and odd.p_value < WARNING_LEVEL:
            failures = Message("n_failures", count=odd.failures)
            group = Message(code, name=odd.label)
            return [Message("unlike_groups", group=group, failures=failures, expected=odd.expected)]
    return []
