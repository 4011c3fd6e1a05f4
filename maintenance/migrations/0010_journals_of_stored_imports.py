"""Give each stored import the journal that an undo reads, from what the first release noted on the batch."""

from itertools import groupby

from django.db import migrations

LINES = ("maintenance.failurerecord", "maintenance.meterreading")


def ranges(ids):
    runs = ([pk for _, pk in run] for _, run in groupby(enumerate(sorted(ids)), lambda pair: pair[1] - pair[0]))
    return [[run[0], run[-1]] for run in runs]


def steps(batch, lines):
    if batch.status != "undone":
        yield from (("created", label, ranges(ids)) for label, ids in batch.created_rows)
    yield from (("batched", label, []) for label, rows in lines.items() if rows.filter(batch=batch.pk).exists())
    if batch.status == "done":
        for label, edits in groupby(batch.edited_rows, lambda edit: edit["model"]):
            yield "edited", label, [[edit["id"], edit["before"], edit["after"]] for edit in edits]
        yield "unread", "", []


def write_journals(apps, schema_editor):
    database = schema_editor.connection.alias
    journal = apps.get_model("reliability_core", "JournalEntry").objects.using(database)
    lines = {label: apps.get_model(label)._base_manager.using(database) for label in LINES}
    batches = apps.get_model("maintenance", "ImportBatch").objects.using(database).exclude(status="waiting")
    for batch in batches.defer("content", "outcome").select_related("job").order_by("pk").iterator():
        written_at = (batch.job and batch.job.finished_at) or batch.created_at
        owner = {"import_model": "maintenance.importbatch", "import_id": batch.pk, "written_at": written_at}
        for action, label, rows in steps(batch, lines):
            journal.create(**owner, action=action, row_model=label, rows=rows)


def drop_journals(apps, schema_editor):
    journal = apps.get_model("reliability_core", "JournalEntry").objects.using(schema_editor.connection.alias)
    journal.filter(import_model="maintenance.importbatch").delete()


class Migration(migrations.Migration):
    dependencies = [("maintenance", "0009_import_flow"), ("reliability_core", "0005_import_flow")]
    operations = [migrations.RunPython(write_journals, drop_journals)]
