"""Each is sent after the commit."""

from django.dispatch import Signal

# With `record`: a FailureRecord made by the form, the API or `save()`. An import sends the next one instead.
failure_logged = Signal()
# With `batch`: an ImportBatch whose rows have become visible.
import_finished = Signal()
# With `report`: a ScheduledReport whose files are written.
report_ready = Signal()
