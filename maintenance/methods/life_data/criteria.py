"""Which events count as alike for a question."""

from dataclasses import dataclass
from enum import StrEnum

from maintenance.methods.history.log import Kind, LogEntry
from reliability_core.errors import InputError
from reliability_core.i18n import Message

POOLING_REFUSED = Message("pooling_refused")


class By(StrEnum):
    SPARE = "spare"
    REPLACEMENT = "replacement"
    CONSEQUENCE = "consequence"
    REPAIR = "repair"
    PROCESS = "process"


@dataclass(frozen=True)
class Criterion:
    """What "the same consequence" means for one question. `value` names a category, repair or process."""

    by: By
    value: str = ""
    # For spares under a stated replacement age, which itself supplies the preventive demand.
    failures_only: bool = False

    def __post_init__(self) -> None:
        if self.by is By.CONSEQUENCE and not self.value:
            raise InputError(POOLING_REFUSED)
        if self.by in (By.REPAIR, By.PROCESS) and not self.value:
            what = Message("a_repair_type") if self.by is By.REPAIR else Message("an_ageing_process")
            raise InputError(Message("group_not_named", what=what))

    def takes(self, entry: LogEntry) -> bool:
        if self.by is By.SPARE:
            return entry.takes_spare and not (self.failures_only and entry.kind is Kind.PREVENTIVE)
        if self.by is By.CONSEQUENCE:
            return entry.kind is Kind.FAILURE and entry.consequence == self.value
        if entry.kind is Kind.PREVENTIVE:
            return False
        if self.by is By.REPLACEMENT:
            return entry.renews
        return self.value == (entry.repair if self.by is By.REPAIR else entry.process)
