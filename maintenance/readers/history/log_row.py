import datetime
from typing import NamedTuple

from maintenance.methods.history.log import EVENT_KINDS, Kind


class LogRow(NamedTuple):
    number: int
    # False where the user's filter leaves the row out.
    selected: bool
    machine: str
    model: str
    kind: Kind
    date: datetime.date | None
    time: datetime.time | None
    meter: float | None
    id: str
    part: str
    position: str
    consequence: str
    repair: str
    replaced: bool | None
    process: str
    mode: str
    quantity: int
    downtime: float | None
    cost: float | None
    description: str
    # Of the part that was fitted.
    supplier: str = ""
    batch: str = ""

    @property
    def is_record(self) -> bool:
        return self.selected and self.kind in EVENT_KINDS

    @property
    def content(self) -> tuple[object, ...]:
        """All that the row says, less its place in the file."""
        return self[2:]
