"""In the first release a tree's import had an outcome exactly when it was done."""

from django.db import migrations


def mark_done(apps, schema_editor):
    imports = apps.get_model("allocation", "TreeImport").objects.using(schema_editor.connection.alias)
    for pk, outcome in list(imports.values_list("pk", "outcome")):
        if outcome:
            imports.filter(pk=pk).update(status="done")


class Migration(migrations.Migration):
    dependencies = [("allocation", "0003_import_flow")]
    operations = [migrations.RunPython(mark_done, migrations.RunPython.noop)]
