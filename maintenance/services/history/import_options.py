from dataclasses import dataclass, field

from reliability_core.importing.changes import BaseImportOptions
from reliability_core.tables import TableOptions


@dataclass(frozen=True)
class FleetImportOptions(BaseImportOptions):
    """How to import a failure log, meter readings, or a list of machines or parts.

    Attributes:
        table: The sheet, columns, filters and formats of the file.
        model: The machine model of new machines whose rows name none.
        unit: What the meter counts (hours, km, miles, cycles or days), where its heading does not say.
        part: The one part of a log that names none.
        from_new: Every machine was new when its log began.
        skip_bad_rows: Store the good rows although some are bad.
        update_revised: A row with no id updates the imported record that has its machine, part and date.
    """

    table: TableOptions = field(default_factory=TableOptions)
    model: str = ""
    unit: str = ""
    part: str = ""
    from_new: bool = False
    skip_bad_rows: bool = False
    update_revised: bool = False
