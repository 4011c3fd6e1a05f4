from django.db import models

from reliability_core.models.jobs import Job


class ReportFile(models.Model):
    """A download that is too large to make within a request. It is a copy, and is deleted after a day.

    Its job's subject is the result, and its job's author is the only user who may fetch it.
    """

    job = models.OneToOneField(Job, models.CASCADE, related_name="report_file")
    # The id of a second result of the same kind, if the report compares two.
    compared_with = models.BigIntegerField(null=True)
    extension = models.CharField(max_length=10)
    language = models.CharField(max_length=20)
    title = models.TextField()
    content = models.BinaryField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.title}.{self.extension}"
