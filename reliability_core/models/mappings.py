from django.db import models


class SavedMapping(models.Model):
    """How the last file of a kind with these headings was read."""

    kind = models.CharField(max_length=30)
    # A digest of the headings.
    layout = models.CharField(max_length=32)
    file_name = models.CharField(max_length=255)
    table_options = models.JSONField()
    # The importer's own choices, such as the machine model.
    choices = models.JSONField(default=dict)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["kind", "layout"], name="one_mapping_a_layout")]

    def __str__(self) -> str:
        return self.file_name
