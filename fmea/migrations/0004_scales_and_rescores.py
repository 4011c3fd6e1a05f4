import django.db.models.deletion
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import fmea.models.validators


def date_stored_work(apps, schema_editor):
    database = schema_editor.connection.alias
    apps.get_model("fmea", "Score").objects.using(database).update(given_at=models.F("modified_at"))
    done = apps.get_model("fmea", "Action").objects.using(database).filter(status="done")
    done.update(done_at=models.F("modified_at"))


class Migration(migrations.Migration):
    dependencies = [
        ("fmea", "0003_import_flow"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="action",
            name="done_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="historicalaction",
            name="done_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="historicalrow",
            name="detection_controls",
            field=models.TextField(blank=True, help_text="The controls that find the failure, if kept apart."),
        ),
        migrations.AddField(
            model_name="historicalrow",
            name="worse_in_field",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="historicalscore",
            name="carried",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="historicalscore",
            name="given_at",
            field=models.DateTimeField(default=django.utils.timezone.now, editable=False),
        ),
        migrations.AddField(
            model_name="historicalsession",
            name="points",
            field=models.PositiveSmallIntegerField(
                blank=True,
                default=10,
                help_text="Ratings run from 1, the best, to this number, which is from 3 to 10.",
                validators=[fmea.models.validators.scale_points],
                verbose_name="points on the scale",
            ),
        ),
        migrations.AddField(
            model_name="historicalsession",
            name="rates_detection",
            field=models.BooleanField(
                default=True,
                help_text="Otherwise the experts rate severity and occurrence only. Action Priority needs all three ratings, from 1 to 10.",
                verbose_name="detection is rated",
            ),
        ),
        migrations.AddField(
            model_name="row",
            name="detection_controls",
            field=models.TextField(blank=True, help_text="The controls that find the failure, if kept apart."),
        ),
        migrations.AddField(
            model_name="row",
            name="worse_in_field",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="score",
            name="carried",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="score",
            name="given_at",
            field=models.DateTimeField(default=django.utils.timezone.now, editable=False),
        ),
        migrations.AddField(
            model_name="session",
            name="points",
            field=models.PositiveSmallIntegerField(
                blank=True,
                default=10,
                help_text="Ratings run from 1, the best, to this number, which is from 3 to 10.",
                validators=[fmea.models.validators.scale_points],
                verbose_name="points on the scale",
            ),
        ),
        migrations.AddField(
            model_name="session",
            name="rates_detection",
            field=models.BooleanField(
                default=True,
                help_text="Otherwise the experts rate severity and occurrence only. Action Priority needs all three ratings, from 1 to 10.",
                verbose_name="detection is rated",
            ),
        ),
        migrations.AlterField(
            model_name="historicalsession",
            name="occurrence_bands",
            field=models.JSONField(
                blank=True,
                default=list,
                help_text="The rate at which each rating but the last ends, in failures of one machine per million units of usage. If empty, a starting set for the machine model's unit is filled in.",
                validators=[fmea.models.validators.band_limits],
            ),
        ),
        migrations.AlterField(
            model_name="historicalsession",
            name="threshold",
            field=models.FloatField(
                blank=True,
                help_text="If empty, the criticality of the middle rating throughout. For 5, 5, 5 out of ten points that is 21.544 on the geometric scale and 125 on the linear. Here we depart from the method's source, which keeps 125 on the geometric scale too: that would pass 282 of the 447 rating triples that are critical on the linear scale.",
                null=True,
                validators=[fmea.models.validators.threshold_value],
            ),
        ),
        migrations.AlterField(
            model_name="session",
            name="occurrence_bands",
            field=models.JSONField(
                blank=True,
                default=list,
                help_text="The rate at which each rating but the last ends, in failures of one machine per million units of usage. If empty, a starting set for the machine model's unit is filled in.",
                validators=[fmea.models.validators.band_limits],
            ),
        ),
        migrations.AlterField(
            model_name="session",
            name="threshold",
            field=models.FloatField(
                blank=True,
                help_text="If empty, the criticality of the middle rating throughout. For 5, 5, 5 out of ten points that is 21.544 on the geometric scale and 125 on the linear. Here we depart from the method's source, which keeps 125 on the geometric scale too: that would pass 282 of the 447 rating triples that are critical on the linear scale.",
                null=True,
                validators=[fmea.models.validators.threshold_value],
            ),
        ),
        migrations.CreateModel(
            name="HistoricalRescore",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("modified_at", models.DateTimeField(blank=True, db_index=True, editable=False)),
                (
                    "version",
                    models.PositiveIntegerField(
                        default=1,
                        help_text="Send back the version that you read. A change made since then is not overwritten.",
                    ),
                ),
                (
                    "severity",
                    models.SmallIntegerField(blank=True, null=True, validators=[fmea.models.validators.rating_step]),
                ),
                (
                    "occurrence",
                    models.SmallIntegerField(blank=True, null=True, validators=[fmea.models.validators.rating_step]),
                ),
                (
                    "detection",
                    models.SmallIntegerField(blank=True, null=True, validators=[fmea.models.validators.rating_step]),
                ),
                (
                    "compatibility",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text='The kinds assessed, each 1, 2, 3, 4 or the penalty 10, like {"functional": 2}.',
                        validators=[fmea.models.validators.compatibility_levels],
                    ),
                ),
                ("given_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "expert",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="fmea.expert",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "row",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="fmea.row",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical re-score",
                "verbose_name_plural": "historical re-scores",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Rescore",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("modified_at", models.DateTimeField(auto_now=True, db_index=True)),
                (
                    "version",
                    models.PositiveIntegerField(
                        default=1,
                        help_text="Send back the version that you read. A change made since then is not overwritten.",
                    ),
                ),
                (
                    "severity",
                    models.SmallIntegerField(blank=True, null=True, validators=[fmea.models.validators.rating_step]),
                ),
                (
                    "occurrence",
                    models.SmallIntegerField(blank=True, null=True, validators=[fmea.models.validators.rating_step]),
                ),
                (
                    "detection",
                    models.SmallIntegerField(blank=True, null=True, validators=[fmea.models.validators.rating_step]),
                ),
                (
                    "compatibility",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text='The kinds assessed, each 1, 2, 3, 4 or the penalty 10, like {"functional": 2}.',
                        validators=[fmea.models.validators.compatibility_levels],
                    ),
                ),
                ("given_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                (
                    "expert",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="rescores", to="fmea.expert"
                    ),
                ),
                (
                    "row",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="rescores", to="fmea.row"
                    ),
                ),
            ],
            options={
                "verbose_name": "re-score",
                "ordering": ["row_id", "id"],
                "abstract": False,
                "default_permissions": (),
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("severity__range", (1, 10)), ("occurrence__range", (1, 10)), ("detection__range", (1, 10))
                        ),
                        name="fmea_rescore_within_scale",
                    ),
                    models.UniqueConstraint(
                        fields=("row", "expert"),
                        name="fmea_one_rescore_an_expert",
                        violation_error_message="This expert has already scored this row. Change that score instead.",
                    ),
                ],
            },
        ),
        migrations.RunPython(date_stored_work, migrations.RunPython.noop),
    ]
