"""A worksheet as it has been read."""

import datetime
import math
from dataclasses import dataclass, field

from fmea.methods.ratings import Rating
from reliability_core.i18n import Message
from reliability_core.tables import Problem, Table
from reliability_core.tables.values import cell_text


@dataclass(frozen=True)
class SheetAction:
    description: str
    done: bool
    owner: str
    due_date: datetime.date | None
    rescore: Rating | None
    # Empty if the sheet has no column for it.
    stated_status: str = ""

    @property
    def status(self) -> str:
        return self.stated_status or ("done" if self.done else "open")


@dataclass
class SheetRow:
    # Where it first stands in the file.
    line: int
    assembly: str
    item: str
    function: str
    failure_mode: str
    effect: str
    cause: str
    controls: str
    ratings: list[Rating] = field(default_factory=list)
    actions: list[SheetAction] = field(default_factory=list)
    # The end of `controls`, if the sheet keeps it in a column of its own.
    detection_controls: str = ""
    consensus: Rating | None = None
    consensus_reason: str = ""
    # Those of λ, α and β that the sheet gives.
    rate_inputs: dict[str, float] = field(default_factory=dict)

    @property
    def controls_by_kind(self) -> tuple[str, str]:
        """Those that prevent the failure, and those that find it."""
        if not (self.detection_controls and self.controls.endswith(self.detection_controls)):
            return self.controls, ""
        return self.controls.removesuffix(self.detection_controls).removesuffix("; "), self.detection_controls


@dataclass(frozen=True)
class Worksheet:
    name: str
    rows: list[SheetRow]
    warnings: list[str]
    # Field name to the heading that it was read from.
    columns: dict[str, str]
    # The lines that were skipped.
    rejected: list[Problem] = field(default_factory=list)
    # False for a sheet that rates only severity and occurrence.
    rates_detection: bool = True
    # As a heading or the user names it. Otherwise the ratings were read as 1 to 10.
    points: int | None = None
    # The one under which an exported worksheet had its verdicts.
    threshold: float | None = None

    @property
    def is_rated(self) -> bool:
        rescored = any(action.rescore for row in self.rows for action in row.actions)
        return rescored or any(row.ratings or row.consensus for row in self.rows)

    def threshold_warning(self, threshold: float) -> list[str]:
        if not (self.threshold and self.is_rated) or math.isclose(self.threshold, threshold, rel_tol=1e-3):
            return []
        return [Message("exported_under_other_threshold", stated=self.threshold, threshold=threshold)]


def texts_of(table: Table, *names: str) -> list[str]:
    """The fields' cells, joined. Unlike in a column of numbers, a word such as "None" is kept."""
    columns = [table.cells[table.columns[name]] for name in names if table.has(name)]
    joined = ("; ".join(filter(None, (cell_text(column[n]) for column in columns))) for n in range(len(table)))
    return [text.replace("\N{NO-BREAK SPACE}", " ") for text in joined]
