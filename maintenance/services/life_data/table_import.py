"""A table of lives, such as a test rig's. Its import adds no rows: it keeps the fit."""

from collections import Counter
from dataclasses import dataclass, field

from reliability_core.importing.changes import BaseImportOptions, Changes
from reliability_core.importing.lists import CountedOutcome, counted_outcome
from reliability_core.importing.writing import Writer
from reliability_core.methods.life_analysis import LifeAnalysis
from reliability_core.methods.life_models import CompoundAnalysis, FitSettings, fit_model
from reliability_core.methods.priors import Prior
from reliability_core.models import TableImport
from reliability_core.readers.life_groups import parse_for_model
from reliability_core.readers.lives import FIELDS
from reliability_core.tables import Table, TableOptions


@dataclass(frozen=True)
class LifeTableOptions(BaseImportOptions):
    table: TableOptions = field(default_factory=TableOptions)
    # If empty, the one that fits best.
    distribution: str = ""
    # A fixed Weibull shape.
    shape: float | None = None
    # Failures of every other mode become suspensions.
    mode: str = ""
    skip_bad_rows: bool = False
    # A Weibull scale known from elsewhere, and how many failures it is worth.
    prior_scale: float | None = None
    prior_failures: float | None = None


class LifeTableOutcome(CountedOutcome):
    analysis: LifeAnalysis | CompoundAnalysis
    unit: str


class LifeTableChanges(Changes):
    fields = FIELDS
    options_class = LifeTableOptions

    def __init__(self, table: Table, options: LifeTableOptions, upload: TableImport) -> None:
        chosen = table.selected()
        self.lives, modes = parse_for_model(chosen, options.distribution, options.mode, skip_bad_rows=True)
        self.rejected, self._columns = chosen.problems, chosen.headings_read
        self._counts = Counter(imported=len(chosen) - len(self.rejected), filtered_out=len(table) - len(chosen))
        prior = Prior.stated(options.prior_scale, options.prior_failures)
        settings = FitSettings(options.distribution or None, options.shape, prior=prior)
        self.analysis = fit_model(self.lives.lives, settings, modes)

    def outcome(self) -> LifeTableOutcome:
        warnings = self.lives.warnings + self.analysis.warnings
        counted = counted_outcome(self._counts, self.rejected, [], self._columns, warnings)
        return {**counted, "analysis": self.analysis, "unit": self.lives.unit}

    def write(self, writer: Writer) -> None:
        pass
