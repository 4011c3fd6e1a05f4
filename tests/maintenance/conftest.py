import pytest

from maintenance.services import imports
from maintenance.services.history.import_options import FleetImportOptions
from reliability_core.tables import Source, TableOptions


@pytest.fixture
def load(db):
    """Import text as a log and return the outcome."""

    def run(text, name="log.csv", where=None, **options):
        chosen = FleetImportOptions(TableOptions(where=where or {}), **options)
        return imports.import_now(Source(name, text.encode()), chosen).outcome

    return run


@pytest.fixture
def pumps_text(examples):
    return (examples / "pumps.csv").read_text()


@pytest.fixture
def pumps(load, pumps_text):
    load(pumps_text, "pumps.csv")
