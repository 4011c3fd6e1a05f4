from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from reliability_core.tables import TableOptions


@dataclass(frozen=True)
class ImportOptions:
    table: TableOptions = field(default_factory=TableOptions)
    # The model of new machines whose rows name none.
    model: str = ""
    # What the meter counts, where its heading does not say.
    unit: str = ""
    # The one part of a log that names none.
    part: str = ""
    from_new: bool = False
    skip_bad_rows: bool = False

    @classmethod
    def from_plain(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{**values, "table": TableOptions(**values.get("table", {}))})
