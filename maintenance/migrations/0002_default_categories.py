from typing import Any

from django.db import migrations

CONSEQUENCES = [
    ("safety", "People or the surroundings are put at risk."),
    ("stop", "The machine cannot work until it is repaired."),
    ("slowdown", "The machine works on, with less output or worse quality."),
    ("minor", "The work is not affected, and the repair can wait."),
]
# Name, labour hours, renews the item, takes a spare.
REPAIRS = [
    ("replace", 2.0, True, True),
    ("overhaul", 16.0, True, False),
    ("repair", 3.0, False, False),
    ("adjust", 0.5, False, False),
]


def add_defaults(apps: Any, schema_editor: Any) -> None:
    database = schema_editor.connection.alias
    consequences = apps.get_model("maintenance", "ConsequenceCategory").objects.using(database)
    for order, (name, description) in enumerate(CONSEQUENCES, start=1):
        consequences.get_or_create(name=name, defaults={"description": description, "order": 10 * order})
    repairs = apps.get_model("maintenance", "RepairType").objects.using(database)
    for name, hours, renews, spare in REPAIRS:
        repairs.get_or_create(name=name, defaults={"labour_hours": hours, "renews_item": renews, "takes_spare": spare})


class Migration(migrations.Migration):
    dependencies = [("maintenance", "0001_initial")]
    operations = [migrations.RunPython(add_defaults, migrations.RunPython.noop)]
